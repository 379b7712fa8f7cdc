#include "codecs/profile_faults.h"

#include <stdio.h>

#include "codecs/json_keys.h"

static const cJSON *find(const cJSON *node, const char *path)
{
    return path && *path ? json_find(node, path, JSON_STRICT) : node;
}

/* The text at a path, or NULL. */
static const char *text_at(const cJSON *entry, const char *path, struct reading *scratch)
{
    reading_from_json(scratch, path ? find(entry, path) : NULL);
    const char *text = reading_text(scratch);
    return text && *text ? text : NULL;
}

static const struct fault *find_fault(const struct profile *profile, const char *code)
{
    const struct fault_table *table = profile->codec.faults;
    const struct fault *found = NULL;
    /* A code of its own counts before a range that holds it. */
    for (const struct fault *fault = table ? table->faults : NULL; fault && fault->code; fault++)
        if (code_stands_for(fault->code, code) && (!found || code_stands_for(code, fault->code)))
            found = fault;
    return found;
}

static enum severity severity_of(const struct fault_paths *paths, const cJSON *entry)
{
    struct reading level;
    reading_from_json(&level, paths->severity ? find(entry, paths->severity) : NULL);
    enum severity severity = severity_from_name(reading_word(&level, paths->severities));
    return severity ? severity : paths->default_severity;
}

static const char *describe(const struct fault_paths *paths, const cJSON *entry, const char *code,
                            struct report *report)
{
    struct reading scratch[2];
    const char *message = text_at(entry, paths->message, &scratch[0]);
    const char *hint = text_at(entry, paths->hint, &scratch[1]);
    char text[3 * TEXT_MAX];
    int length = message ? snprintf(text, sizeof text, "%s", message)
                         : snprintf(text, sizeof text, "The robot reports the fault %s%s", code,
                                    hint ? "" : "; look it up in its manual.");
    if (hint)
        length += snprintf(text + length, sizeof text - (size_t)length, "%s %s",
                           strchr(".!?", text[length - 1]) ? "" : ".", hint);
    const char *kept = report_keep_text(report, text, (size_t)length);
    return kept ? kept : "The robot reports a fault; look its code up in its manual.";
}

/* Returns whether it is an error or worse. */
static bool add_fault(const struct profile *profile, const struct profile_line *line, const cJSON *entry,
                      struct report *report)
{
    const struct fault_paths *paths = &line->faults;
    struct reading reading;
    const cJSON *node = find(entry, paths->code);
    reading_from_json(&reading, node);
    const char *text = reading_text(&reading);
    if (!text || !*text || reading.number == 0 || key_marks_invalid(&line->key, reading.number) ||
        reading_is_one_of(&reading, line->source.invalid_texts))
        return false;

    char code[ALERT_CODE_MAX];
    text = json_as_text(node) ? json_as_text(node) : text;
    alert_code_from_text(code, text, strlen(text));
    const struct fault *known = find_fault(profile, code);
    struct fault fault = known ? *known
                               : (struct fault){ code, ALERT_UNKNOWN, severity_of(paths, entry),
                                                 describe(paths, entry, code, report) };
    /* The profile's spelling, unless that is a range. */
    if (!code_stands_for(code, fault.code))
        fault.code = code;
    const char *component = text_at(entry, paths->component, &reading);
    report_add_alert(report, &fault,
                     component ? report_keep_text(report, component, strlen(component)) : NULL);
    return fault.severity >= SEVERITY_ERROR;
}

int profile_add_faults(const struct profile *profile, const struct profile_line *line, const cJSON *message,
                       struct report *report)
{
    const struct fault_paths *paths = &line->faults;
    const cJSON *node = find(message, paths->array ? paths->array : paths->code);
    bool is_list = node && cJSON_IsArray(node);
    bool wrong_type = paths->array ? !is_list && !cJSON_IsNull(node) : cJSON_IsObject(node);
    if (node ? wrong_type : profile->reports[line->report].partial)
        return -1;

    report_covers(report, line->scope);
    if (!is_list)
        return node && add_fault(profile, line, message, report);

    /* `fault = errors` takes an array of plain codes, too. */
    struct profile_line of_entries = *line;
    if (!paths->array)
        of_entries.faults = (struct fault_paths){ .default_severity = paths->default_severity };
    int errors = 0;
    size_t left = 2 * (size_t)ALERTS_MAX;
    for (const cJSON *entry = node->child; entry && left > 0; entry = entry->next, left--)
        errors += add_fault(profile, &of_entries, entry, report);
    return errors;
}
