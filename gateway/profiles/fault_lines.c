#include "gateway/profiles/fault_lines.h"

#include "gateway/profiles/value_line.h"

#define EACH "[]"

static int parse_name(const struct input *input, void *target)
{
    if (!is_snake_case(to_lowercase(input->text), ALERT_CODE_MAX - 1))
        return refuse_value(input, "lowercase words with _ between them, such as wheel_blocked");
    return parse_text(input, target);
}

static const struct config_key keys[] = {
    { "name", parse_name, offsetof(struct fault, name) },
    { "severity", parse_severity, offsetof(struct fault, severity) },
    { "message", parse_text, offsetof(struct fault, message), .max = TEXT_MAX, .prose = true },
    { 0 },
};

int fault_section_read(struct builder *builder, struct section *section)
{
    char code[ALERT_CODE_MAX];
    alert_code_from_text(code, section->name, strlen(section->name));
    if (!same_text(code, section->name))
        return REFUSE(builder, "a fault's code is plain text of at most %d bytes", ALERT_CODE_MAX - 1);
    struct fault *fault = builder->faults;
    while (fault->code)
        fault++;
    int result = keep_text(builder->reader, code, &fault->code);
    if (result == 0)
        result = keys_read_table(builder->reader, section, keys, fault);
    if (!fault->name && is_snake_case(code, sizeof code) && !strchr(DIGITS, code[0]))
        fault->name = fault->code;
    if (result == 0 && !(fault->name && fault->severity && fault->message))
        return REFUSE(builder, "[fault %s] has no %s", code,
                      !fault->name       ? "name; add one, as in `name = wheel_blocked`"
                      : !fault->severity ? "severity; add one of info, warning, error and critical"
                                         : "message; add a sentence that says what is wrong and what to do");
    return result;
}

/* Splits errors[].code into the array and the path in each entry. `ret_array` is NULL without []. */
static int split_path(struct builder *builder, const char *written, const char **ret_array,
                      const char **ret_path)
{
    const char *each = strstr(written, EACH);
    *ret_array = *ret_path = NULL;
    if (!each)
        return builder_clean_path(builder, written, ret_path);
    const char *array = arena_copy(builder->reader->arena, written, (size_t)(each - written));
    int result = !array ? -ENOMEM : *array ? builder_clean_path(builder, array, ret_array) : 0;
    if (!*ret_array)
        *ret_array = "";
    const char *rest = each + strlen(EACH);
    return result < 0 || *rest == '\0' ? result
                                       : builder_clean_path(builder, rest + (*rest == '.'), ret_path);
}

static int read_list(struct builder *builder, char *text, struct profile_line *line)
{
    const char *path = NULL;
    line->role = LINE_LISTS_FAULTS;
    line->faults.default_severity = SEVERITY_WARNING;
    int result = value_line_read_path(builder, text, line, &path);
    if (result == 0 && line->key.words)
        return REFUSE(builder, "`fault =` takes no table; describe each code in a [fault CODE] section");
    if (result == 0)
        result = split_path(builder, path, &line->faults.array, &line->faults.code);
    if (result < 0)
        return result;
    struct profile_report *report = &builder->profile->reports[line->report];
    report->bare |= !line->faults.array && !line->faults.code;
    line->scope = arena_printf(builder->reader->arena, "%s: %s", report->type.name, path);
    return 0;
}

static int read_flag(struct builder *builder, const char *code, char *text, struct profile_line *line)
{
    struct suggestion suggestion = { code };
    const struct fault *fault = builder->faults;
    for (; fault->code && strcasecmp(fault->code, code) != 0; fault++)
        suggestion_offer(&suggestion, fault->code);
    if (!fault->code)
        return REFUSE(builder, "no [fault] section has the code %s; %s", shown(builder->reader, code),
                      suggestion_is_close(&suggestion) ? suggestion_advice(&suggestion, "")
                                                       : "add one, with its severity and message");
    line->role = LINE_FLAGS_FAULT;
    line->fault = fault;
    line->scope = arena_printf(builder->reader->arena, "fault %s", fault->code);
    return value_line_read(builder, text, TYPE_FLAG, line);
}

int fault_line_read(struct builder *builder, const char *key, char *text, struct profile_line *line)
{
    const char *code = after_prefix(key, "fault ");
    int result = code ? read_flag(builder, code, text, line) : read_list(builder, text, line);
    if (result < 0 || !line->scope)
        return result < 0 ? result : -ENOMEM;

    size_t count = 0;
    for (size_t i = 0; i < builder->profile->line_count; i++) {
        const char *scope = builder->profile->lines[i].scope;
        count += scope != NULL;
        if (same_text(scope, line->scope))
            return REFUSE(builder,
                          "an earlier line raises the same; keep one line, and join conditions with `or`");
    }
    if (count == REPORT_SCOPES_MAX)
        return REFUSE(builder, "a profile has at most %d `fault` lines; leave some out", REPORT_SCOPES_MAX);
    return 0;
}

static int check_severities(struct builder *builder, const struct word *words)
{
    bool sound = words != NULL;
    for (; sound && words->word; words++)
        sound = severity_from_name(words->word) != SEVERITY_NONE;
    return sound ? 0
                 : REFUSE(builder, "fault_severity is info, warning, error or critical, or a path with a "
                                   "table of those, as in `errors[].level: WARN warning, FATAL error`");
}

int fault_detail_read(struct builder *builder, const char *key, char *text)
{
    struct profile *profile = builder->profile;
    struct profile_line *line = profile->line_count > 0 ? &profile->lines[profile->line_count - 1] : NULL;
    if (!line || line->role != LINE_LISTS_FAULTS || line->report != profile->report_count - 1)
        return REFUSE(builder, "%s must come right after a line `fault = PATH`", shown(builder->reader, key));

    struct fault_paths *paths = &line->faults;
    const char **target = same_text(key, "fault_message")     ? &paths->message
                          : same_text(key, "fault_hint")      ? &paths->hint
                          : same_text(key, "fault_component") ? &paths->component
                          : same_text(key, "fault_severity")  ? &paths->severity
                                                              : NULL;
    if (!target)
        return REFUSE(
            builder, "unknown key %s; use one of: fault_message, fault_hint, fault_severity, fault_component",
            shown(builder->reader, key));
    if (*target)
        return REFUSE(builder, "%s is already set for this `fault` line; keep one of the two", key);
    if (target == &paths->severity && severity_from_name(text)) {
        paths->default_severity = severity_from_name(text);
        return 0;
    }

    struct profile_line detail = { 0 };
    const char *path = NULL, *array = NULL;
    int result = value_line_read_path(builder, text, &detail, &path);
    if (result == 0)
        result = split_path(builder, path, &array, target);
    if (result < 0)
        return result;
    if (!same_text(array, paths->array) || !*target || detail.condition || detail.key.invalid ||
        (detail.key.words && target != &paths->severity))
        return REFUSE(
            builder, "%s takes only a path beside that of the code, as errors[].text is beside errors[].code",
            key);
    if (target != &paths->severity)
        return 0;
    paths->severities = detail.key.words;
    return check_severities(builder, paths->severities);
}
