/* Gives base/expression.h the names and words of the catalogue. */
#include "gateway/config/condition_parse.h"

#include "gateway/config/condition.h"
#include "gateway/config/normalize.h"
#include "gateway/config/vocabulary.h"

#define ONLINE "online"

struct field_names {
    struct expression_names names;
    struct reader *reader;
};

static struct reader *reader_of(struct expression_names *names)
{
    return CONTAINER_OF(names, struct field_names, names)->reader;
}

int condition_find_field(struct reader *reader, const char *name, struct field_ref *ret, struct error *error)
{
    bool happening = false;
    for (const struct vocabulary *each = reader->vocabulary; each->layout.codec; each++) {
        const struct slot *slot = vocabulary_find(each, name);
        happening |= slot && slot->happening;
        if (slot && !slot->happening) {
            *ret = slot->ref;
            return 0;
        }
    }
    if (happening)
        return error_set(error, -EINVAL, "%s tells of a one-off happening, and rules see only the state",
                         name);

    struct suggestion suggestion = { name };
    for (const struct vocabulary *each = reader->vocabulary; each->layout.codec; each++)
        vocabulary_offer(each, &suggestion);
    suggestion_offer(&suggestion, ONLINE);
    return error_set(error, -EINVAL, "%s is not a field of any robot; %s", shown(reader, name),
                     suggestion_advice(&suggestion, "`robot2mqtt fields` lists them"));
}

static int find(struct expression_names *names, const char *name, uint32_t *ret_id, enum name_type *ret_type,
                struct error *error)
{
    struct field_ref ref = { FIELD_NONE };
    if (strcasecmp(name, ONLINE) != 0 && condition_find_field(reader_of(names), name, &ref, error) < 0)
        return -EINVAL;
    enum field_type type = ref.field == FIELD_NONE ? TYPE_FLAG : catalogue[ref.field].type;
    *ret_id = condition_id(ref);
    *ret_type = type == TYPE_NUMBER ? NAME_NUMBER : type == TYPE_FLAG ? NAME_FLAG : NAME_TEXT;
    return 0;
}

/* A word is right if any make has it for this field. */
static int check_word(struct reader *reader, struct field_ref ref, char *given, struct error *error)
{
    struct suggestion suggestion = { given };
    const char *offered[SLOT_WORDS_MAX * 4];
    struct text_list seen = { offered };
    for (const struct vocabulary *each = reader->vocabulary; each->layout.codec; each++) {
        int slot = layout_find(&each->layout, ref);
        const char *words[SLOT_WORDS_MAX];
        size_t count = slot == SLOT_NONE ? 0 : slot_words(&each->layout.slots[slot], words);
        for (size_t i = 0; i < count; i++) {
            if (strcasecmp(given, words[i]) == 0) {
                memcpy(given, words[i], strlen(given));
                return 0;
            }
            if (seen.count < LENGTH_OF(offered) && !text_list_has(&seen, words[i]))
                suggestion_offer(&suggestion, seen.items[seen.count++] = words[i]);
        }
    }
    char name[FIELD_NAME_MAX];
    field_name(ref, name);
    if (catalogue[ref.field].type == TYPE_STATE && is_made_of(given, DIGITS))
        return error_set(error, -EINVAL, "%s is a word; for the robot's own number, use %s_code", name, name);
    return error_set(error, -EINVAL, "%s is never %s; %s", name, shown(reader, given),
                     suggestion_advice(&suggestion, "`robot2mqtt fields` lists its words"));
}

/* A zone's name is checked once the whole file is read. */
static int check_text(struct expression_names *names, uint32_t id, char *text, struct error *error)
{
    struct field_ref ref = condition_field(id);
    if (ref.field == FIELD_ZONE)
        to_lowercase(text);
    return catalogue[ref.field].type == TYPE_TEXT ? 0 : check_word(reader_of(names), ref, text, error);
}

static void *allocate(struct expression_names *names, size_t size)
{
    return arena_array(reader_of(names)->arena, 1, size);
}

int parse_condition(const struct input *input, void *target)
{
    if (!vocabularies(input->reader))
        return -ENOMEM;
    struct condition *condition = target;
    struct field_names fields = { { find, check_text, allocate }, input->reader };
    struct error error;
    int result = expression_parse(input->text, &fields.names, &condition->expression, &error);
    if (result < 0)
        return result == -ENOMEM ? result : mistake(input->reader, input->line, "%s", error.message);
    condition->names_online = condition_names(condition, FIELD_NONE);
    return keep_text(input->reader, input->text, &condition->text);
}
