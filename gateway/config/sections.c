#include "gateway/config/sections.h"

#include "gateway/config/broker.h"
#include "gateway/config/defaults_section.h"
#include "gateway/config/device_keys.h"
#include "gateway/config/devices.h"
#include "gateway/config/gateway.h"
#include "gateway/config/homeassistant.h"
#include "gateway/config/http.h"
#include "gateway/config/logbook.h"
#include "gateway/config/maintenance.h"
#include "gateway/config/makes.h"
#include "gateway/config/notify.h"
#include "gateway/config/rules.h"
#include "gateway/config/suggestion.h"
#include "gateway/config/zones.h"

/* Their `check` and `finish` functions run in this order. */
static const struct section_kind *const kinds[] = {
    // clang-format off
    &mqtt_section,
    &gateway_section,
    &defaults_section,
    &device_section,
    &zone_section,
    &alert_section,
    &logbook_section,
    &maintenance_section,
    &homeassistant_section,
    &http_section,
    &notify_section,
    // clang-format on
};

static const struct section_kind *find_kind(const char *name)
{
    for (size_t i = 0; i < LENGTH_OF(kinds); i++)
        if (same_text(kinds[i]->name, name))
            return kinds[i];
    const struct codec *codec = codec_find(name);
    return codec && codec->mqtt ? &make_section : NULL;
}

const char *sections_kind_name(size_t index, bool *ret_named)
{
    *ret_named = index < LENGTH_OF(kinds) && kinds[index]->named;
    if (index < LENGTH_OF(kinds))
        return kinds[index]->name;
    index -= LENGTH_OF(kinds);
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if ((*codec)->mqtt && index-- == 0)
            return (*codec)->name;
    return NULL;
}

static void list_sections_with_key(const char *key, struct buffer *out)
{
    for (size_t i = 0; i < LENGTH_OF(kinds); i++)
        for (const struct config_key *const *table = kinds[i]->tables; *table; table++)
            if (keys_find(*table, key))
                buffer_printf(out, "%s[%s%s]", out->size ? " or " : "", kinds[i]->name,
                              kinds[i]->named ? " NAME" : "");
    for (const struct codec *const *codec = codecs; *codec; codec++) {
        if (device_type_has_key(*codec, key))
            buffer_printf(out, "%sa device of type %s", out->size ? " or " : "", (*codec)->name);
        if ((*codec)->mqtt && make_has_key(*codec, key))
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
        suggestion_offer(&suggestion, kinds[i]->name);
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if ((*codec)->mqtt)
            suggestion_offer(&suggestion, (*codec)->name);
    const struct section_kind *nearest = suggestion.nearest ? find_kind(suggestion.nearest) : NULL;
    if (nearest && nearest->named)
        return mistake(reader, section->line, "unknown section %s; did you mean [%s NAME]?",
                       shown(reader, section->kind), nearest->name);
    return mistake(reader, section->line, "unknown section %s; %s", shown(reader, section->kind),
                   suggestion_advice(&suggestion, "see the manual for the sections"));
}

static int read_section(struct reader *reader, struct section *section)
{
    const struct section_kind *kind = find_kind(section->kind);
    if (!kind)
        return refuse_kind(reader, section);
    if (kind->named && section->name[0] == '\0')
        return mistake(reader, section->line, "this section needs a name, as in [%s NAME]", section->kind);
    if (!kind->named && !kind->may_have_name && section->name[0] != '\0')
        return mistake(reader, section->line, "[%s] takes no name; a robot's section is [device NAME]",
                       section->kind);
    if (kind->read)
        return kind->read(reader, section);
    return keys_read_table(reader, section, kind->tables[0], reader->config);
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

static size_t count_sections(const struct reader *reader, const struct section_kind *kind)
{
    size_t count = 0;
    for (size_t i = 0; i < reader->section_count; i++)
        count += same_text(reader->sections[i].kind, kind->name);
    return count;
}

static int finish_kind(struct reader *reader, const struct section_kind *kind)
{
    int result = 0;
    for (size_t i = 0; result == 0 && kind->check && i < reader->section_count; i++)
        if (same_text(reader->sections[i].kind, kind->name))
            result = kind->check(reader, &reader->sections[i]);
    return result == 0 && kind->finish ? kind->finish(reader) : result;
}

int sections_read(struct reader *reader)
{
    reader->list_sections_with_key = list_sections_with_key;
    unsigned repeat = 0;
    unsigned earlier = 0;
    int result = find_repeat(reader, &repeat, &earlier);
    for (size_t i = 0; result == 0 && i < LENGTH_OF(kinds); i++)
        if (kinds[i]->prepare)
            result = kinds[i]->prepare(reader, count_sections(reader, kinds[i]));

    for (size_t i = 0; result == 0 && i < reader->section_count; i++) {
        struct section *section = &reader->sections[i];
        struct error place;
        if (section->line == repeat)
            return mistake(reader, repeat, "[%s%s%s] is already %s; merge the two%s", section->kind,
                           section->name[0] ? " " : "", section->name,
                           other_place(reader, earlier, repeat, &place),
                           section->name[0] ? ", or rename one" : "");
        result = read_section(reader, section);
    }

    for (size_t i = 0; result == 0 && i < LENGTH_OF(kinds); i++)
        result = finish_kind(reader, kinds[i]);
    return result;
}
