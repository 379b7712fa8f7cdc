#include "gateway/storage/logbook/selection.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>
#include <time.h>

#include "gateway/config/values.h"
#include "gateway/runtime/timestamp.h"
#include "gateway/storage/logbook/entries.h"

#define TIME_FORMS \
    "a date (2026-03-01), a time (14:30, or 2026-03-01T14:30), today, yesterday, or a duration such as 7d"

static usec_t local_time(struct tm parts, int days_later)
{
    parts.tm_mday += days_later;
    parts.tm_isdst = -1;
    return (usec_t)mktime(&parts) * SECOND;
}

static bool is_real_date(struct tm parts)
{
    int month = parts.tm_mon;
    timegm(&parts);
    return parts.tm_mon == month && parts.tm_year >= 70;
}

/* A time without a zone is local. As `is_end`, a whole day stands for its end. */
static bool parse_time(const char *text, usec_t now, bool is_end, usec_t *ret)
{
    static const char *const forms[] = { "%Y-%m-%d",       "%Y-%m-%dT%H:%M",    "%Y-%m-%dT%H:%M:%S",
                                         "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S", "%H:%M",
                                         "%H:%M:%S" };
    struct tm today = { 0 };
    tzset();
    localtime_r(&(time_t){ (time_t)(now / SECOND) }, &today);
    today.tm_hour = today.tm_min = today.tm_sec = 0;
    bool is_today = strcasecmp(text, "today") == 0;
    if (is_today || strcasecmp(text, "yesterday") == 0) {
        *ret = local_time(today, is_end - !is_today);
        return true;
    }
    for (size_t i = 0; i < LENGTH_OF(forms); i++) {
        struct tm parts = today;
        const char *rest = strptime(text, forms[i], &parts);
        if (rest && !*rest) {
            *ret = local_time(parts, i == 0 && is_end);
            return is_real_date(parts);
        }
    }
    if (timestamp_parse(text, ret))
        return true;

    /* A bare number could be a year as well as seconds. */
    usec_t ago = 0;
    bool has_unit = text[strspn(text, "0123456789. ")];
    if (strcasecmp(text, "now") != 0 && !(has_unit && text_to_duration(text, HOUR * 24 * 365 * 1000, &ago)))
        return false;
    *ret = LARGER(now - ago, 0);
    return true;
}

int logbook_selection_parse(const char *device, const char *kind, const char *since, const char *until,
                            usec_t now, usec_t length, struct logbook_selection *ret, struct error *error)
{
    *ret = (struct logbook_selection){ .until = NEVER, .now = now };
    /* People write a discovered robot's name as its serial, in capitals. */
    for (size_t i = 0; device && device[i] && i < DEVICE_NAME_MAX; i++)
        ret->device[i] = (char)tolower((unsigned char)device[i]);
    if (device && (strlen(device) > DEVICE_NAME_MAX || !is_device_name(ret->device)))
        return error_set(error, -EINVAL, "a device's name has lowercase letters, digits, - and _");
    for (const char *const *each = entry_kinds; kind && *each; each++)
        ret->kind = strcasecmp(*each, kind) == 0 ? *each : ret->kind;
    if (kind && !ret->kind)
        return error_set(error, -EINVAL, "`kind` is run, charge, alert or gap");
    if (until && !parse_time(until, now, true, &ret->until))
        return error_set(error, -EINVAL, "`until` takes " TIME_FORMS);
    if (since && !parse_time(since, now, false, &ret->since))
        return error_set(error, -EINVAL, "`since` takes " TIME_FORMS);
    if (!since && length > 0)
        ret->since = (until ? ret->until : now) - length;
    ret->since = LARGER(ret->since, 0);
    return ret->since < ret->until ? 0 : error_set(error, -EINVAL, "`since` must be before `until`");
}
