#include "gateway/profiles/declared_fields.h"

#include <ctype.h>
#include <stdio.h>

#include "codecs/registry.h"

#define NAME_LENGTH_MAX 48

static const char *const type_names[] = { "number", "flag", "word", "text", NULL };
static const enum field_type types[] = { TYPE_NUMBER, TYPE_FLAG, TYPE_WORD, TYPE_TEXT };

/* Keys of a profile's reports, of our own messages, and names of entities that every robot has. */
static const char *const taken_names[] = {
    "topic",    "when",    "partial", "retained", "lasts", "payload", "fault",       "error_faults",
    "online",   "device",  "gateway", "report",   "time",  "id",      "label",       "serial",
    "problem",  "event",   "events",  "incident", "muted", "mute",    "acknowledge", "position",
    "location", "tracker", "mower",   "and",      "or",    "not",     "if",          NULL,
};
static const char *const taken_prefixes[] = { "alert", "fault_",   "gateway_", "device_",
                                              "part_", "overall_", "event_",   NULL };
/* How the name of a metric ends, so a field of such a name could take another's metric. */
static const char *const metric_endings[] = {
    "_ratio",   "_celsius", "_volts", "_amperes",  "_coulombs", "_meters", "_second", "_squared", "_degrees",
    "_seconds", "_hertz",   "_bytes", "_quantity", "_info",     "_total",  "_sum",    "_bucket",  NULL,
};

static bool ends_in(const char *text, const char *end)
{
    return strlen(text) > strlen(end) && same_text(text + strlen(text) - strlen(end), end);
}

static enum unit_id unit_of(const char *name)
{
    for (enum unit_id unit = UNIT_NONE; unit < UNIT_COUNT; unit++)
        if (*units[unit].suffix && ends_in(name, units[unit].suffix))
            return unit;
    return UNIT_NONE;
}

static int stem_length(const struct field *field)
{
    return (int)(strlen(field->name) - strlen(units[field->unit].suffix));
}

/* Metrics have one unit for each quantity, so these would get the same name. */
static bool are_twins(const struct field *a, const struct field *b)
{
    uint64_t pair = UINT64_C(1) << a->unit | UINT64_C(1) << b->unit;
    return (pair == (1 << UNIT_METER | 1 << UNIT_CENTIMETER) ||
            pair == (1 << UNIT_DEGREE | 1 << UNIT_COORDINATE)) &&
           stem_length(a) == stem_length(b) && strncmp(a->name, b->name, (size_t)stem_length(a)) == 0;
}

static int check_name(struct builder *builder, const struct field *field)
{
    bool taken = false;
    for (const char *const *name = taken_names; *name; name++)
        taken |= same_text(field->name, *name);
    for (const char *const *prefix = taken_prefixes; *prefix; prefix++)
        taken |= after_prefix(field->name, *prefix) != NULL;
    if (taken)
        return REFUSE(builder, "the gateway uses the name %s itself; choose another", field->name);
    for (const char *const *ending = metric_endings; *ending; ending++)
        if (ends_in(field->name, *ending))
            return REFUSE(builder,
                          "names that end in %s are kept for metrics; end it in a short unit such as "
                          "_percent, _v or _s, or in _count",
                          *ending);
    for (enum field_id other = FIELD_NONE + 1; other < catalogue_end; other++)
        if (are_twins(field, &catalogue[other]))
            return REFUSE(builder, "there is a field %s; use that, or choose another name",
                          catalogue[other].name);
    return 0;
}

static int refuse_unitless(struct builder *builder, const char *name)
{
    CLEANUP(buffer_done) struct buffer suffixes = { 0 };
    for (enum unit_id unit = UNIT_NONE; unit < UNIT_COUNT; unit++)
        if (*units[unit].suffix)
            buffer_printf(&suffixes, "%s, ", units[unit].suffix);
    return REFUSE(
        builder,
        "%s has no unit; end its name in %s_count or _code, or add `type =` with flag, word, text or number",
        name, buffer_text(&suffixes));
}

static int parse_type(const struct input *input, void *target)
{
    int index = find_choice(input, type_names);
    if (index >= 0)
        *(enum field_type *)target = types[index];
    return SMALLER(index, 0);
}

static const struct config_key keys[] = {
    { "type", parse_type, offsetof(struct field, type) },
    { "label", parse_text, offsetof(struct field, label), .max = 64, .prose = true },
    { "meaning", parse_text, offsetof(struct field, meaning), .max = 200, .prose = true },
    { "main", parse_yes_no, offsetof(struct field, main) },
    { 0 },
};

/* brush_current_a becomes "Brush current". */
static const char *label_from_name(struct builder *builder, const struct field *field)
{
    char *label = arena_copy(builder->reader->arena, field->name, (size_t)stem_length(field));
    for (char *at = label; at && *at; at++)
        *at = *at == '_' ? ' ' : at == label ? (char)toupper((unsigned char)*at) : *at;
    return label;
}

static int add(struct builder *builder, struct field *field)
{
    bool counts = ends_in(field->name, "_count") || ends_in(field->name, "_code");
    if (field->type == TYPE_NUMBER && !counts && field->unit != UNIT_PERCENT && field->unit != UNIT_SECOND)
        field->precision = field->unit == UNIT_CELSIUS ? 1 : 2;
    if (field->type == TYPE_NUMBER && ends_in(field->name, "_code"))
        field->role = ROLE_IDENTIFIER;
    field->label = field->label ? field->label : label_from_name(builder, field);
    field->meaning = field->meaning ? field->meaning : field->label;
    if (!field->label || keep_text(builder->reader, field->name, &field->name) < 0)
        return -ENOMEM;
    if (registry_add_field(field) == FIELD_NONE)
        return REFUSE(builder, "all profiles together may declare at most %d fields; leave some out",
                      FIELD_COUNT - FIELD_FIRST_DECLARED);
    return 0;
}

int declared_field_read(struct builder *builder, struct section *section)
{
    const char *name = to_lowercase((char *)section->name);
    if (!is_snake_case(name, NAME_LENGTH_MAX) || isdigit((unsigned char)name[0]))
        return REFUSE(builder,
                      "%s cannot name a field; use up to %d lowercase letters, digits and _, as in [field "
                      "brush_current_a]",
                      shown(builder->reader, name), NAME_LENGTH_MAX);
    struct field field = { name, .unit = unit_of(name) };
    int result = keys_read_table(builder->reader, section, keys, &field);
    if (result < 0)
        return result;

    /* Another profile, or a later release, may have the same field. Then the two share it. */
    bool typed = section_find(section, "type");
    enum field_id known = field_find(name).field;
    enum field_type type = catalogue[known].type == TYPE_STATE ? TYPE_WORD : catalogue[known].type;
    if (known && typed && type != field.type)
        return REFUSE(builder,
                      "%s is already a field of another type, and a name means one thing for all robots; "
                      "choose another name",
                      name);
    if (known)
        return 0;

    if (field.type != TYPE_NUMBER && field.unit)
        return REFUSE(builder, "only a number has a unit; take %s off the name, or remove `type`",
                      units[field.unit].suffix);
    if (!typed && !field.unit && !ends_in(name, "_count") && !ends_in(name, "_code"))
        return refuse_unitless(builder, name);
    result = check_name(builder, &field);
    return result < 0 ? result : add(builder, &field);
}
