#include "codecs/alert.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

#include "base/hash.h"
#include "base/json_write.h"
#include "base/text.h"

#define DECIMAL_DIGITS "0123456789"

const char *const severity_names[SEVERITY_COUNT] = { "none", "info", "warning", "error", "critical" };

enum severity severity_from_name(const char *name)
{
    for (enum severity severity = SEVERITY_INFO; severity < SEVERITY_COUNT; severity++)
        if (same_text(name, severity_names[severity]))
            return severity;
    return SEVERITY_NONE;
}

static bool is_digits(const char *text, const char *digits)
{
    return text[0] != '\0' && text[strspn(text, digits)] == '\0';
}

/* Negative unless all of the text is one number. */
static long long code_number(const char *code)
{
    bool hex = strncasecmp(code, "0x", 2) == 0;
    if (hex ? !is_digits(code + 2, DECIMAL_DIGITS "abcdefABCDEF") : !is_digits(code, DECIMAL_DIGITS))
        return -1;
    long long number = strtoll(code, NULL, hex ? 16 : 10);
    return number == LLONG_MAX ? -1 : number;
}

static bool range_holds(const char *range, const char *code)
{
    char *end = NULL;
    long long first = strtoll(range, &end, 10);
    if (end == range || *end != '-')
        return false;
    long long number = code_number(code);
    return number >= 0 && number >= first && number <= code_number(end + 1);
}

static bool family_holds(const char *family, const char *code)
{
    const char *mark = strrchr(family, '_');
    if (!mark || strcasecmp(mark, "_N") != 0)
        return false;
    size_t length = (size_t)(mark - family) + 1;
    return strncasecmp(family, code, length) == 0 && is_digits(code + length, DECIMAL_DIGITS);
}

bool code_stands_for(const char *written, const char *code)
{
    long long number = code_number(written);
    if (number >= 0)
        return number == code_number(code);
    return strcasecmp(written, code) == 0 || range_holds(written, code) || family_holds(written, code);
}

const struct fault *fault_find(const struct fault *faults, const char *code)
{
    for (; faults->code; faults++)
        if (same_text(faults->code, code) || range_holds(faults->code, code))
            return faults;
    return NULL;
}

void alert_code_from_text(char code[ALERT_CODE_MAX], const char *text, size_t size)
{
    char whole[2 * ALERT_CODE_MAX];
    size_t length = text_copy_printable(whole, sizeof whole, text, size);
    size_t suffix_size = length < ALERT_CODE_MAX ? 0 : strlen("~12345678");
    length = text_copy_valid(code, ALERT_CODE_MAX - suffix_size, whole, length);
    if (suffix_size > 0)
        snprintf(code + length, ALERT_CODE_MAX - length, "~%08" PRIx32, hash32(HASH32_START, text, size));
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
