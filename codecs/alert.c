#include "codecs/alert.h"

#include "codecs/json_write.h"

const char *const severity_names[SEVERITY_COUNT] = { "none", "info", "warning", "error", "critical" };

enum severity severity_from_name(const char *name)
{
    for (enum severity severity = SEVERITY_INFO; severity < SEVERITY_COUNT; severity++)
        if (same_text(name, severity_names[severity]))
            return severity;
    return SEVERITY_NONE;
}

bool fault_range_holds(const struct fault *fault, const char *code)
{
    char *end = NULL;
    long long number = strtoll(code, &end, 10);
    if (end == code || *end != '\0')
        return false;
    long long first = strtoll(fault->code, &end, 10);
    return end != fault->code && *end == '-' && number >= first && number <= strtoll(end + 1, NULL, 10);
}

const struct fault *fault_find(const struct fault *faults, const char *code)
{
    for (; faults->code; faults++)
        if (same_text(faults->code, code) || fault_range_holds(faults, code))
            return faults;
    return NULL;
}

bool alert_is_same(const struct alert *a, const struct alert *b)
{
    return same_text(a->code, b->code) && same_text(a->component, b->component);
}

void alert_put_json(struct buffer *out, const struct alert *alert)
{
    json_put_text(out, "code", alert->code);
    json_put_text(out, "name", alert->name);
    json_put_text(out, "severity", severity_names[alert->severity]);
    json_put_text(out, "component", alert->component);
    json_put_text(out, "message", alert->message);
}
