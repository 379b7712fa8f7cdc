#include "gateway/profiles/conditions.h"

#include "codecs/layout.h"

struct names {
    struct expression_names base;
    struct builder *builder;
    uint32_t reports;
    uint32_t first_line_id; /* The id of the field of line 0. */
};

static void *allocate(struct expression_names *base, size_t size)
{
    return arena_array(CONTAINER_OF(base, struct names, base)->builder->reader->arena, 1, size);
}

static enum name_type type_of(enum field_id field)
{
    return field_is_text(field) ? NAME_TEXT : catalogue[field].type == TYPE_FLAG ? NAME_FLAG : NAME_NUMBER;
}

/* The functions below that find a name write to the reader's error, with the line in front. */

static int find_path(struct expression_names *base, const char *name, uint32_t *ret_id,
                     enum name_type *ret_type, struct error *error)
{
    size_t path = 0;
    int result = builder_add_path(CONTAINER_OF(base, struct names, base)->builder, name, &path);
    *ret_id = (uint32_t)path;
    *ret_type = NAME_ANY;
    return result;
}

/* The line further down that sets a field of this name from something else, or 0. */
static unsigned set_below(const struct builder *builder, const char *name)
{
    const struct reader *reader = builder->reader;
    for (const struct section *section = reader->sections; section < reader->sections + reader->section_count;
         section++) {
        const struct entry *entry = same_text(section->kind, "report") ? section_find(section, name) : NULL;
        if (entry && entry->line > builder->line && !after_prefix(entry->value, name))
            return entry->line;
    }
    return 0;
}

static int find_field_or_path(struct expression_names *base, const char *name, uint32_t *ret_id,
                              enum name_type *ret_type, struct error *error)
{
    struct names *names = CONTAINER_OF(base, struct names, base);
    struct builder *builder = names->builder;
    const struct profile *profile = builder->profile;
    if (same_text(name, "error_faults")) {
        for (size_t i = 0; i < profile->line_count; i++)
            names->reports |= profile->lines[i].scope ? profile->lines[i].reports : 0;
        if (!names->reports)
            return REFUSE(builder,
                          "error_faults counts the faults of the `fault` lines above it; move those up");
        *ret_id = NAME_ERROR_FAULTS;
        *ret_type = NAME_NUMBER;
        return 0;
    }

    struct field_ref ref =
        same_text(name, builder->key) ? (struct field_ref){ FIELD_NONE } : field_find(name);
    const struct profile_line *line = builder_find_line(builder, ref);
    if (!line && ref.field && set_below(builder, name))
        return REFUSE(builder,
                      "%s is set only on line %u; move that line above this one, or write $.%s for the path",
                      name, set_below(builder, name), name);
    if (!line)
        return find_path(base, name, ret_id, ret_type, error);
    names->reports |= line->reports;
    *ret_id = NAME_FIRST_LINE + (uint32_t)line->first;
    *ret_type = type_of(ref.field);
    return 0;
}

int profile_find_field(struct builder *builder, const char *name, size_t *ret)
{
    const struct profile *profile = builder->profile;
    struct field_ref ref = field_find(name);
    bool is_code = ref.field && catalogue[ref.field - 1].type == TYPE_STATE;
    ref.field -= is_code;
    const struct profile_line *line = builder_find_line(builder, ref);
    if (line) {
        *ret = line->first + (is_code ? TEST_NAME_CODE : 0);
        return 0;
    }
    struct suggestion suggestion = { name };
    for (size_t i = 0; i < profile->line_count; i++)
        if (profile->lines[i].role == LINE_SETS_FIELD && profile->lines[i].first == i)
            suggestion_offer(&suggestion, catalogue[profile->lines[i].key.field].name);
    return REFUSE(builder, "%s is not a field that this profile sets; %s", shown(builder->reader, name),
                  suggestion_advice(&suggestion, "see the lines of its reports"));
}

static int find_in_state(struct expression_names *base, const char *name, uint32_t *ret_id,
                         enum name_type *ret_type, struct error *error)
{
    struct builder *builder = CONTAINER_OF(base, struct names, base)->builder;
    size_t id = TEST_NAME_ONLINE;
    if (!same_text(name, "online") && profile_find_field(builder, name, &id) < 0)
        return -EINVAL;
    *ret_id = (uint32_t)id;
    *ret_type = id == TEST_NAME_ONLINE ? NAME_FLAG : type_of(field_find(name).field);
    return 0;
}

/* A word that the field never has would make the condition false for ever. */
static int check_word(struct expression_names *base, uint32_t id, char *text, struct error *error)
{
    struct names *names = CONTAINER_OF(base, struct names, base);
    const struct profile *profile = names->builder->profile;
    size_t first = id - names->first_line_id;
    if (id < names->first_line_id || first >= profile->line_count || !profile->lines[first].key.words ||
        same_text(to_lowercase(text), WORD_UNKNOWN))
        return 0;
    struct suggestion suggestion = { text };
    for (const struct profile_line *line = profile->lines; line < profile->lines + profile->line_count;
         line++) {
        for (const struct word *word = line->key.words; line->first == first && word->word; word++) {
            if (same_text(word->word, text))
                return 0;
            suggestion_offer(&suggestion, word->word);
        }
    }
    return REFUSE(names->builder, "no line makes %s %s; %s", catalogue[profile->lines[first].key.field].name,
                  shown(names->builder->reader, text), suggestion_advice(&suggestion, "see its table"));
}

/* A robot's "4" is read as a number, so `status == "4"` must compare numbers too. */
static void unquote_numbers(struct expression *expression)
{
    struct expression_step *steps = (struct expression_step *)expression->steps;
    for (size_t i = 1; i < expression->count; i++) {
        struct reading reading;
        if (steps[i].operation != EXPRESSION_TEXT || steps[i - 1].id >= PROFILE_PATHS_MAX)
            continue;
        reading_from_text(&reading, steps[i].text);
        if (!isnan(reading.number))
            steps[i] = (struct expression_step){ EXPRESSION_NUMBER, .number = reading.number };
    }
}

static int parse(struct names *names, const char *text, const struct expression **ret)
{
    struct reader *reader = names->builder->reader;
    struct expression *expression = arena_array(reader->arena, 1, sizeof *expression);
    if (!expression)
        return -ENOMEM;
    names->base.allocate = allocate;
    names->base.check_text = check_word;
    struct error of_parser = { "" };
    int result = expression_parse(text, &names->base, expression, &of_parser);
    if (result == -EINVAL && of_parser.message[0])
        return REFUSE(names->builder, "%s", of_parser.message);
    if (result == 0 && names->first_line_id > 0)
        unquote_numbers(expression);
    *ret = expression;
    return result;
}

int profile_condition_read(struct builder *builder, const char *text, uint32_t *reports,
                           const struct expression **ret)
{
    struct names names = { { find_field_or_path }, builder, .first_line_id = NAME_FIRST_LINE };
    int result = parse(&names, text, ret);
    *reports |= names.reports;
    return result;
}

int profile_condition_read_of_message(struct builder *builder, const char *text,
                                      const struct expression **ret)
{
    return parse(&(struct names){ { find_path }, builder, .first_line_id = NAME_FIRST_LINE }, text, ret);
}

int profile_condition_read_of_state(struct builder *builder, const char *text, const struct expression **ret)
{
    return parse(&(struct names){ { find_in_state }, builder }, text, ret);
}
