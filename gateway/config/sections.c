#include "gateway/config/sections.h"

#include "gateway/config/suggestion.h"

#define KEY_TABLES(...) ((const struct config_key *const[]){ __VA_ARGS__, NULL })

/* Beside these, each make that publishes to a broker has a section of its own name. */
static const struct kind {
    const char *name;
    int (*read)(struct reader *reader, struct section *section);
    const struct config_key *const *tables;
    bool named;
} kinds[] = {
    { "mqtt", read_mqtt, KEY_TABLES(broker_keys, mqtt_keys) },
    { "gateway", read_gateway, KEY_TABLES(gateway_keys) },
    { "device", read_device, KEY_TABLES(device_keys, robot_keys), .named = true },
    { "alert", read_rule, KEY_TABLES(rule_keys), .named = true },
    { "homeassistant", read_homeassistant, KEY_TABLES(homeassistant_keys) },
    { "http", read_http, KEY_TABLES(http_keys) },
};

static const struct kind *find_kind(const char *name)
{
    static const struct kind make = { .read = read_make };
    for (size_t i = 0; i < LENGTH_OF(kinds); i++)
        if (same_text(kinds[i].name, name))
            return &kinds[i];
    const struct codec *codec = codec_find(name);
    return codec && codec->mqtt ? &make : NULL;
}

static bool has_option(const struct codec *codec, bool shared, const char *key)
{
    struct config_key options[OPTIONS_MAX + 1];
    keys_from_options(codec, shared, options);
    return keys_find(options, key);
}

void sections_list_homes(const char *key, struct buffer *out)
{
    for (size_t i = 0; i < LENGTH_OF(kinds); i++)
        for (const struct config_key *const *table = kinds[i].tables; *table; table++)
            if (keys_find(*table, key))
                buffer_printf(out, "%s[%s%s]", out->size ? " or " : "", kinds[i].name,
                              kinds[i].named ? " NAME" : "");
    for (const struct codec *const *codec = codecs; *codec; codec++) {
        if (keys_find(transport_keys(*codec), key) || has_option(*codec, false, key))
            buffer_printf(out, "%sa device of type %s", out->size ? " or " : "", (*codec)->name);
        if ((*codec)->mqtt && (keys_find(make_keys, key) || has_option(*codec, true, key)))
            buffer_printf(out, "%s[%s]", out->size ? " or " : "", (*codec)->name);
    }
}

static int refuse_kind(struct reader *reader, const struct section *section)
{
    if (codec_find(section->kind))
        return mistake(reader, section->line,
                       "there is no [%s] section; give each such robot a [device NAME] with `type = %s`",
                       section->kind, section->kind);

    struct suggestion suggestion = { section->kind };
    for (size_t i = 0; i < LENGTH_OF(kinds); i++)
        suggestion_offer(&suggestion, kinds[i].name);
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if ((*codec)->mqtt)
            suggestion_offer(&suggestion, (*codec)->name);
    const struct kind *nearest = suggestion.nearest ? find_kind(suggestion.nearest) : NULL;
    if (nearest && nearest->named)
        return mistake(reader, section->line, "unknown section %s; did you mean [%s NAME]?",
                       shown(reader, section->kind), nearest->name);
    return mistake(reader, section->line, "unknown section %s; %s", shown(reader, section->kind),
                   suggestion_advice(&suggestion, "see the manual for the sections"));
}

static int read_section(struct reader *reader, struct section *section)
{
    const struct kind *kind = find_kind(section->kind);
    if (!kind)
        return refuse_kind(reader, section);
    if (kind->named && section->name[0] == '\0')
        return mistake(reader, section->line, "this section needs a name, as in [%s NAME]", section->kind);
    if (!kind->named && section->name[0] != '\0')
        return mistake(reader, section->line, "[%s] takes no name; a robot's section is [device NAME]",
                       section->kind);
    return kind->read(reader, section);
}

static int compare_headings(const struct section *a, const struct section *b)
{
    int order = strcmp(a->kind, b->kind);
    return order != 0 ? order : strcasecmp(a->name, b->name);
}

static int compare_sections(const void *left, const void *right)
{
    const struct section *a = left;
    const struct section *b = right;
    int order = compare_headings(a, b);
    return order != 0 ? order : (a->line > b->line) - (a->line < b->line);
}

/* Finds the first section that repeats an earlier one. Both lines stay 0 if there is none. */
static int find_repeat(const struct reader *reader, unsigned *ret_line, unsigned *ret_earlier)
{
    size_t count = reader->section_count;
    if (count == 0)
        return 0;
    CLEANUP(freep) struct section *sorted = calloc(count, sizeof *sorted);
    if (!sorted)
        return -ENOMEM;
    qsort(memcpy(sorted, reader->sections, count * sizeof *sorted), count, sizeof *sorted, compare_sections);
    for (size_t i = 1; i < count; i++)
        if (compare_headings(&sorted[i - 1], &sorted[i]) == 0 && (!*ret_line || sorted[i].line < *ret_line)) {
            *ret_line = sorted[i].line;
            *ret_earlier = sorted[i - 1].line;
        }
    return 0;
}

static int make_room(struct reader *reader)
{
    size_t devices = 0;
    size_t rules = 0;
    size_t makes = 0;
    for (size_t i = 0; i < reader->section_count; i++) {
        devices += same_text(reader->sections[i].kind, "device");
        rules += same_text(reader->sections[i].kind, "alert");
    }
    while (codecs[makes])
        makes++;

    struct config *config = reader->config;
    config->devices = arena_array(reader->arena, devices, sizeof *config->devices);
    config->rules = arena_array(reader->arena, rules, sizeof *config->rules);
    config->makes = arena_array(reader->arena, makes, sizeof *config->makes);
    return config->devices && config->rules && config->makes ? 0 : -ENOMEM;
}

int sections_read(struct reader *reader)
{
    static int (*const last_steps[])(struct reader *) = { finish_gateway, finish_devices, finish_rules };
    unsigned repeat = 0;
    unsigned earlier = 0;
    if (make_room(reader) < 0 || find_repeat(reader, &repeat, &earlier) < 0)
        return -ENOMEM;
    broker_set_defaults(&reader->config->mqtt);
    gateway_set_defaults(reader->config);

    int result = 0;
    for (size_t i = 0; result == 0 && i < reader->section_count; i++) {
        struct section *section = &reader->sections[i];
        if (section->line == repeat)
            return mistake(reader, repeat, "[%s%s%s] is already on line %u; merge the two%s", section->kind,
                           section->name[0] ? " " : "", section->name, earlier,
                           section->name[0] ? ", or rename one" : "");
        result = read_section(reader, section);
    }
    for (size_t i = 0; result == 0 && i < LENGTH_OF(last_steps); i++)
        result = last_steps[i](reader);
    return result;
}
