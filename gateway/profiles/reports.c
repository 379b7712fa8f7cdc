#include "gateway/profiles/reports.h"

#include "codecs/derived.h"
#include "codecs/layout.h"
#include "codecs/mqtt_topics.h"
#include "gateway/profiles/conditions.h"
#include "gateway/profiles/fault_lines.h"
#include "gateway/profiles/value_line.h"

#define NAME_LENGTH_MAX 48

static int parse_topic(const struct input *input, void *target)
{
    const char *problem = topic_pattern_problem(input->text);
    if (!problem && after_prefix(input->text, "$share/"))
        problem = "a shared subscription would get only some of a robot's messages";
    if (problem)
        return mistake(input->reader, input->line,
                       "this topic cannot be used: %s, as in robots/{serial}/status", problem);
    return parse_text(input, target);
}

static int parse_lasts(const struct input *input, void *target)
{
    struct report_type *type = target;
    if (strcasecmp(input->text, "forever") != 0)
        return parse_duration(input, &type->lifetime);
    type->kind = REPORT_OCCASIONAL;
    return 0;
}

static const struct config_key keys[] = {
    { "topic", parse_topic, offsetof(struct profile_report, topic) },
    { "partial", parse_yes_no, offsetof(struct profile_report, partial) },
    { "retained", parse_yes_no, offsetof(struct profile_report, retained) },
    { "lasts", parse_lasts, offsetof(struct profile_report, type), MILLISECOND, DURATION_MAX },
    { 0 },
};

static int refuse_field(struct builder *builder, const char *name)
{
    struct suggestion suggestion = { name };
    for (const struct config_key *key = keys; key->name; key++)
        suggestion_offer(&suggestion, key->name);
    for (const char *const *key = CHOICES("when", "online", "fault", "fault_message", "fault_hint",
                                          "fault_severity", "fault_component");
         *key; key++)
        suggestion_offer(&suggestion, *key);
    for (enum field_id field = FIELD_NONE + 1; field < catalogue_end; field++)
        suggestion_offer(&suggestion, catalogue[field].name);
    return REFUSE(builder, "%s is not a field; %s If it is a new one, declare it with [field NAME]",
                  shown(builder->reader, name),
                  suggestion_advice(&suggestion, "`robot2mqtt fields` lists them."));
}

/* Whether the report already has a constant for the field, with no `if`. */
static bool is_settled(const struct profile *profile, struct field_ref ref, size_t report)
{
    for (const struct profile_line *line = profile->lines; line < profile->lines + profile->line_count;
         line++)
        if (line->key.field == ref.field && line->key.part == ref.part && line->report == report &&
            profile_line_is_constant(line) && !line->condition)
            return true;
    return false;
}

static int read_field(struct builder *builder, const char *name, char *text, struct profile_line *line)
{
    struct field_ref ref = field_find(name);
    if (!ref.field)
        return refuse_field(builder, name);
    for (const struct derived_field *derived = derived_fields; derived->field; derived++)
        if (derived->field == ref.field)
            return REFUSE(
                builder,
                "the gateway works out %s itself; remove the line, or declare a field of another name", name);
    if (catalogue[ref.field - 1].type == TYPE_STATE)
        return REFUSE(builder, "%s comes with %s; set that with a table of numbers", name,
                      catalogue[ref.field - 1].name);

    if (is_settled(builder->profile, ref, line->report))
        return REFUSE(builder, "a line above always gives %s a value, so this one never counts; move it up",
                      name);

    line->key = (struct key){ ref.field, .part = ref.part };
    int result = value_line_read(builder, text, catalogue[ref.field].type, line);
    struct profile_line *first = builder_find_line(builder, ref);
    if (first) {
        line->first = first->first;
        first->reports |= line->reports;
    }
    builder->profile->reports[line->report].needs_value |= result == 0 && !profile_line_is_constant(line);
    return result;
}

static int read_line(struct builder *builder, const char *key, char *text)
{
    struct profile *profile = builder->profile;
    if (after_prefix(key, "fault_"))
        return fault_detail_read(builder, key, text);
    if (profile->line_count == PROFILE_LINES_MAX)
        return REFUSE(builder, "a profile has at most %d lines of fields and faults; leave some out",
                      PROFILE_LINES_MAX);

    size_t report = profile->report_count - 1;
    struct profile_line line = { .report = report,
                                 .reports = UINT32_C(1) << report,
                                 .first = profile->line_count };
    int result = 0;
    if (same_text(key, "fault") || after_prefix(key, "fault ")) {
        result = fault_line_read(builder, key, text, &line);
    } else if (same_text(key, "online")) {
        line.role = LINE_SAYS_ONLINE;
        profile->reports[report].needs_value = true;
        result = value_line_read(builder, text, TYPE_FLAG, &line);
    } else {
        result = read_field(builder, key, text, &line);
    }
    profile->lines[profile->line_count++] = line;
    return result;
}

/* A field may have several lines, but not the same one twice. */
static int check_repeat(struct builder *builder, const struct section *section, const struct entry *entry)
{
    for (const struct entry *earlier = section->entries; earlier < entry; earlier++)
        if (same_text(earlier->key, entry->key) &&
            (keys_find(keys, entry->key) || same_text(entry->key, "when") ||
             (!after_prefix(entry->key, "fault_") && same_text(earlier->value, entry->value))))
            return REFUSE(builder, "%s is already set on line %u; keep one of the two",
                          shown(builder->reader, entry->key), earlier->line);
    return 0;
}

static int read_entry(struct builder *builder, const struct section *section, struct entry *entry)
{
    struct profile_report *report = &builder->profile->reports[builder->profile->report_count - 1];
    builder->line = entry->line;
    int result = check_repeat(builder, section, entry);
    if (result == 0 && keys_find(keys, entry->key)) {
        struct section single = *section;
        single.entries = entry;
        single.entry_count = 1;
        return keys_read_table(builder->reader, &single, keys, report);
    }
    char *text = result == 0 ? builder_value(builder, entry, &result) : NULL;
    if (!text)
        return result;
    return same_text(entry->key, "when") ? profile_condition_read_of_message(builder, text, &report->when)
                                         : read_line(builder, entry->key, text);
}

int report_section_read(struct builder *builder, struct section *section)
{
    struct profile *profile = builder->profile;
    const char *name = to_lowercase((char *)section->name);
    if (!is_snake_case(name, NAME_LENGTH_MAX))
        return REFUSE(
            builder,
            "%s cannot name a report; use up to %d lowercase letters, digits and _, as in [report status]",
            shown(builder->reader, name), NAME_LENGTH_MAX);
    if (profile->report_count == LAYOUT_REPORTS_MAX)
        return REFUSE(builder, "a profile has at most %d reports; leave some out", LAYOUT_REPORTS_MAX);

    struct profile_report *report = &profile->reports[profile->report_count++];
    report->type.complete = true;
    int result = keep_text(builder->reader, name, &report->type.name);
    for (size_t i = 0; result == 0 && i < section->entry_count; i++)
        result = read_entry(builder, section, &section->entries[i]);
    if (result == 0 && !report->topic)
        return mistake(builder->reader, section->line,
                       "[report %s] has no topic; add one, as in `topic = robots/{serial}/status`", name);
    report->needs_value &= !report->partial && !report->when;
    return result;
}
