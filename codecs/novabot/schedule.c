/* The mower's timed tasks. Each has a time of day, but no weekday, and the mower's time zone is not sent. So
 * which of two times comes next cannot be told. */
#include <stdio.h>

#include "base/text.h"
#include "codecs/novabot/reports.h"
#include "codecs/novabot/values.h"

enum {
    MINUTES_IN_DAY = 24 * 60,
    TIME_LENGTH = sizeof "08:00" - 1
};

/* The minute of the day, or -1. */
static int start_minute(const cJSON *task)
{
    const char *text = cJSON_GetStringValue(json_member(task, "start_time"));
    double hour;
    double minute;
    const char *colon = text ? strchr(text, ':') : NULL;
    if (!colon || !text_to_number(text, (size_t)(colon - text), &hour) ||
        !text_to_number(colon + 1, strcspn(colon + 1, ":"), &minute))
        return -1;
    return novabot_unsigned(hour) < 24 && novabot_unsigned(minute) < 60 ? (int)(hour * 60 + minute) : -1;
}

void novabot_read_schedule(struct report *report, const cJSON *tasks)
{
    /* Real mowers send the number 0 for an empty list. */
    if (!cJSON_IsArray(tasks) && json_number(tasks) != 0)
        return;
    report_set_number(report, FIELD_SCHEDULE_COUNT, cJSON_GetArraySize(tasks));

    bool starts[MINUTES_IN_DAY] = { false };
    bool all_read = true;
    for (const cJSON *task = tasks->child; task; task = task->next) {
        if (novabot_flag(task, "is_timer") == 0)
            continue;
        int minute = start_minute(task);
        if (minute >= 0)
            starts[minute] = true;
        else
            all_read = false;
    }

    char times[TEXT_MAX + 1];
    size_t length = 0;
    for (int minute = 0; tasks->child && minute < MINUTES_IN_DAY; minute++)
        if (starts[minute] && length + 1 + TIME_LENGTH < sizeof times)
            length += (size_t)snprintf(times + length, sizeof times - length, "%s%02d:%02d",
                                       length ? "," : "", minute / 60, minute % 60);

    report_remove(report, FIELD_SCHEDULE_START_TIMES, PART_WHOLE);
    report_remove(report, FIELD_NEXT_START_TIME, PART_WHOLE);
    report_set_text(report, FIELD_SCHEDULE_START_TIMES, PART_WHOLE, times, length);
    if (all_read && length == TIME_LENGTH)
        report_set_text(report, FIELD_NEXT_START_TIME, PART_WHOLE, times, length);
}
