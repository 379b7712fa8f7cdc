#include "codecs/m20/body.h"

#include "codecs/m20/xml.h"

#define STYLE (JSON_ANY_CASE | JSON_LOOSE | JSON_WIRE_ORDER)

enum refusal m20_body_parse(enum m20_format format, const char *text, size_t size, cJSON **ret)
{
    return format == M20_XML ? m20_xml_parse(text, size, ret) : json_parse_allowing_nan(text, size, ret);
}

static bool has_type(const cJSON *node, int types)
{
    return node && (node->type & types);
}

bool m20_is_object(const cJSON *node)
{
    return has_type(node, cJSON_Object) || (has_type(node, JSON_UNTYPED) && node->valuestring[0] == '\0');
}

const cJSON *m20_first_member(const cJSON *object)
{
    return has_type(object, cJSON_Object) ? object->child : NULL;
}

const cJSON *m20_member(const cJSON *object, const char *name)
{
    const cJSON *member = m20_first_member(object);
    while (member && !m20_same_name(member->string, name))
        member = member->next;
    return member;
}

const cJSON *m20_member_or(const cJSON *object, const char *name, const char *other_name)
{
    const cJSON *member = m20_member(object, name);
    return member ? member : m20_member(object, other_name);
}

const cJSON *m20_first_entry(const cJSON *list)
{
    return has_type(list, cJSON_Array) ? list->child : list;
}

const cJSON *m20_next_entry(const cJSON *list, const cJSON *entry)
{
    return entry && entry != list ? entry->next : NULL;
}

double m20_number(const cJSON *node)
{
    return json_as_number(node, STYLE);
}

void m20_map(struct report *report, const cJSON *object, const struct key *keys)
{
    json_read_keys(report, object, keys, STYLE);
}

#define NAMES_PER_STEP 4

/* Which of the prefixes starts *name, which is moved past it. -1 for none. */
static int take_prefix(const char **name, const char *const prefixes[NAMES_PER_STEP])
{
    for (int i = 0; i < NAMES_PER_STEP; i++) {
        const char *rest = *name;
        const char *prefix = prefixes[i];
        for (; *prefix && (*rest | 0x20) == *prefix; prefix++)
            rest++;
        if (*prefix == '\0') {
            *name = rest;
            return i;
        }
    }
    return -1;
}

/* The index of the joint that starts a name such as LeftFrontKneeMotor, or -1. */
static int take_joint(const char **name)
{
    static const char *const legs[LEG_COUNT] = { "leftfront", "rightfront", "leftback", "rightback" };
    static const char *const joints[JOINT_COUNT] = { "hipx", "hipy", "knee", "wheel" };
    int leg = take_prefix(name, legs);
    int joint = leg < 0 ? -1 : take_prefix(name, joints);
    return joint < 0 ? -1 : leg * JOINT_COUNT + joint;
}

/* A named member wins, wherever it stands. An array of another length has no known order. */
static void fill_from_array(struct m20_joint_values *quantity, const cJSON *array)
{
    if (!has_type(array, cJSON_Array) || cJSON_GetArraySize(array) != M20_JOINTS)
        return;
    const cJSON **slot = quantity->of;
    for (const cJSON *entry = array->child; entry; entry = entry->next, slot++)
        if (!*slot)
            *slot = entry;
}

void m20_find_joints(const cJSON *object, struct m20_joint_values *quantities, size_t count)
{
    for (const cJSON *member = m20_first_member(object); member; member = member->next) {
        const char *suffix = member->string;
        int joint = take_joint(&suffix);
        for (struct m20_joint_values *quantity = quantities; quantity < quantities + count; quantity++) {
            if (joint >= 0 && m20_same_name(suffix, quantity->suffix))
                quantity->of[joint] = member;
            else if (joint < 0 && m20_same_name(member->string, quantity->array))
                fill_from_array(quantity, member);
        }
    }
}
