#include "codecs/json_keys.h"

#include <math.h>
#include <strings.h>

#include "base/text.h"

static bool has_type(const cJSON *node, int types)
{
    return node && (node->type & types);
}

static double untyped_number(const char *text)
{
    double number = NAN;
    if (text_to_number(text, strlen(text), &number))
        return number;
    return strcasecmp(text, "true") == 0 ? 1 : strcasecmp(text, "false") == 0 ? 0 : NAN;
}

double json_as_number(const cJSON *node, enum json_style style)
{
    if ((style & JSON_LOOSE) && has_type(node, cJSON_True | cJSON_False))
        return has_type(node, cJSON_True);
    const char *untyped = has_type(node, JSON_UNTYPED) ? node->valuestring : NULL;
    return untyped ? untyped_number(untyped) : json_number(node);
}

double json_as_flag(const cJSON *node, enum json_style style)
{
    double number = json_as_number(node, JSON_LOOSE);
    if (number == 0 || number == 1)
        return number;
    return (style & JSON_LOOSE) && !isnan(number) ? 1 : NAN;
}

const char *json_as_text(const cJSON *node)
{
    return has_type(node, cJSON_String | JSON_UNTYPED) ? node->valuestring : NULL;
}

/* If the path starts with this name, returns its rest: "" or ".more". Else NULL. */
static inline const char *after_name(const char *path, const char *name, enum json_style style)
{
    /* Most names differ in their first letter, which spares the calls. */
    if ((path[0] | 0x20) != (name[0] | 0x20))
        return NULL;
    size_t size = strlen(name);
    if ((style & JSON_ANY_CASE ? strncasecmp(path, name, size) : strncmp(path, name, size)) != 0)
        return NULL;
    return path[size] == '\0' || path[size] == '.' ? path + size : NULL;
}

static const cJSON *follow(const cJSON *node, const char *rest, enum json_style style)
{
    return *rest == '\0' ? node : json_find(node, rest + 1, style);
}

static const cJSON *find_in_array(const cJSON *array, const char *path, enum json_style style)
{
    size_t digits = strspn(path, "0123456789");
    if (digits == 0 || (path[digits] != '\0' && path[digits] != '.'))
        return NULL;
    const cJSON *entry = array->child;
    for (unsigned long index = strtoul(path, NULL, 10); entry && index > 0; index--)
        entry = entry->next;
    return follow(entry, path + digits, style);
}

const cJSON *json_find(const cJSON *node, const char *path, enum json_style style)
{
    if (has_type(node, cJSON_Array))
        return find_in_array(node, path, style);
    if (!node || !has_type(node, cJSON_Object))
        return NULL;
    for (const cJSON *member = node->child; member; member = member->next) {
        const char *rest = after_name(path, member->string, style);
        const cJSON *found = rest ? follow(member, rest, style) : NULL;
        if (found)
            return found;
    }
    return NULL;
}

void json_read_key(struct report *report, const cJSON *node, const struct key *key, enum json_style style)
{
    if (!node)
        return;
    enum field_type type = catalogue[key->field].type;
    const char *text = json_as_text(node);
    const char *word = text && key->words ? word_for_text(key->words, text) : NULL;
    if (word)
        report_set_word(report, key->field, key->part, word);
    else if (type == TYPE_TEXT)
        report_set_text(report, key->field, key->part, text, text ? strlen(text) : 0);
    else if (type == TYPE_FLAG && !key->convert && !key_marks_invalid(key, json_number(node)))
        report_set_key(report, key, json_as_flag(node, style));
    else
        report_set_key(report, key, json_as_number(node, style));
}

static void read_member(struct report *report, const cJSON *member, const struct key *keys,
                        enum json_style style)
{
    for (const struct key *key = keys; key->field; key++) {
        const char *rest = key->wire ? after_name(key->wire, member->string, style) : NULL;
        if (rest)
            json_read_key(report, follow(member, rest, style), key, style);
    }
}

void json_read_keys(struct report *report, const cJSON *object, const struct key *keys, enum json_style style)
{
    if ((style & JSON_WIRE_ORDER) && has_type(object, cJSON_Object)) {
        for (const cJSON *member = object->child; member; member = member->next)
            read_member(report, member, keys, style);
        return;
    }
    for (const struct key *key = keys; key->field; key++)
        if (key->wire)
            json_read_key(report, json_find(object, key->wire, style), key, style);
}
