#include "gateway/storage/logbook/tracker.h"

#include "base/json_write.h"
#include "gateway/runtime/wall_time.h"

/* A robot that was not heard for longer than this may have done anything meanwhile. */
#define SHORT_GAP_MAX MINUTE

double tracker_number(const struct tracker *tracker, enum field_id field)
{
    const struct device *device = tracker->device;
    const struct cell *cell = device_field(device, field);
    bool is_old = cell && device->heard_at - tracker->back_at < REPORTS_WAIT &&
                  cell->source < device->layout->report_count &&
                  device->report_times[cell->source].last <= tracker->lost_at;
    return is_old ? NAN : cell_number(cell);
}

void tracker_count(struct tracker *tracker, enum usage usage, double amount)
{
    if (!(amount > 0))
        return;
    tracker->usage[usage] += (float)amount;
    if (usage == USAGE_WORKING)
        tracker->totals[TOTAL_WORKING] += amount;
    else if (usage == USAGE_DISTANCE)
        tracker->totals[TOTAL_DISTANCE] += amount;
    else if (usage == USAGE_AREA)
        tracker->totals[TOTAL_AREA] += amount;
    else if (usage == USAGE_CHARGED)
        tracker->totals[TOTAL_CYCLES] += amount / 100;
}

void span_begin(struct span *span, const struct tracker *tracker, const struct sample *sample)
{
    *span = (struct span){ tracker_wall_time(tracker, sample->time),
                           sample->time,
                           sample->time,
                           NEVER,
                           .battery_start = sample->battery_percent,
                           .battery_end = sample->battery_percent };
}

void span_note_battery(struct span *span, double percent)
{
    if (isnan(percent))
        return;
    span->battery_end = percent;
    if (isnan(span->battery_start))
        span->battery_start = percent;
}

bool span_gap_was_long(const struct span *span, usec_t now)
{
    return span->unknown_gap || now - span->seen_at > SHORT_GAP_MAX;
}

bool span_has_expired(const struct span *span, usec_t now)
{
    return span->after_gap && now - span->seen_at > GAP_IN_ENTRY_MAX;
}

void span_end(const struct span *span, struct tracker *tracker, const char *kind, const char *result)
{
    usec_t length = SMALLER(span->ended_at, span->seen_at) - span->began_at;
    TRACKER_ADD(tracker, END_ENTRY, AS_TEXT(kind), AS_TIME(span->start + length), AS_TEXT(result));
}

void span_follow_clock(struct span *span, usec_t step, bool was_unset)
{
    if (!span->resumed || (was_unset && !wall_time_is_plausible(span->start)))
        span->start += step;
}

void put_known_number(struct buffer *out, const char *key, double number)
{
    if (isfinite(number))
        json_put_number(out, key, number, 3);
}

usec_t member_time(const cJSON *json, const char *key, usec_t otherwise)
{
    double milliseconds = json_number(json_member(json, key));
    return milliseconds >= 0 && milliseconds < 1e14 ? (usec_t)milliseconds * MILLISECOND : otherwise;
}

void span_put_json(struct buffer *out, const struct span *span, usec_t now)
{
    json_put_integer(out, "start_ms", span->start / MILLISECOND);
    json_put_integer(out, "began_ms_ago", (now - span->began_at) / MILLISECOND);
    json_put_integer(out, "seen_ms_ago", (now - span->seen_at) / MILLISECOND);
    if (span->ended_at != NEVER)
        json_put_integer(out, "ended_ms_ago", (now - span->ended_at) / MILLISECOND);
    put_known_number(out, "battery_start", span->battery_start);
    put_known_number(out, "battery_end", span->battery_end);
}

bool span_restore(struct span *span, const cJSON *json, usec_t now, usec_t down)
{
    usec_t saved_at = now - LARGER(down, 0);
    usec_t began = member_time(json, "began_ms_ago", -1);
    usec_t ended = member_time(json, "ended_ms_ago", -1);
    *span = (struct span){ member_time(json, "start_ms", -1),
                           saved_at - began,
                           saved_at - member_time(json, "seen_ms_ago", began),
                           ended < 0 ? NEVER : saved_at - ended,
                           .confirmed = true,
                           .resumed = true,
                           .unknown_gap = down < 0,
                           .after_gap = true,
                           .battery_start = json_number(json_member(json, "battery_start")),
                           .battery_end = json_number(json_member(json, "battery_end")) };
    return span->start >= 0 && began >= 0;
}
