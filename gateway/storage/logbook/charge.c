#include "gateway/storage/logbook/charge.h"

#include "base/json_write.h"

/* A dock's contacts may bounce, and a charger may pause. */
#define OVER_AFTER (15 * SECOND)

struct charge {
    struct span span;
    double counted_percent; /* The level up to which the gain is in the totals. */
    double temperature_c;
};

static void put_entry(struct tracker *tracker)
{
    const struct charge *charge = tracker->charge;
    TRACKER_ADD(tracker, PUT_CHARGE, AS_TIME(charge->span.start), AS_REAL(charge->span.battery_start),
                AS_REAL(charge->span.battery_end), AS_REAL(charge->temperature_c));
}

static void count_up_to(struct tracker *tracker, double percent)
{
    struct charge *charge = tracker->charge;
    tracker_count(tracker, USAGE_CHARGED, percent - charge->counted_percent);
    charge->counted_percent = fmax(charge->counted_percent, percent);
}

static bool end(struct tracker *tracker)
{
    bool confirmed = tracker->charge->span.confirmed;
    if (confirmed) {
        count_up_to(tracker, tracker->charge->span.battery_end);
        put_entry(tracker);
        span_end(&tracker->charge->span, tracker, "charge", NULL);
    }
    free(TAKE(tracker->charge));
    return confirmed;
}

/* 1, 0, or NaN if the robot does not say. */
static double charging_now(const struct tracker *tracker, enum activity activity)
{
    if (activity == ACTIVITY_CHARGING || is_at_work(activity))
        return activity == ACTIVITY_CHARGING;
    double flag = tracker_number(tracker, FIELD_CHARGING);
    /* The flag may come in a later report than the activity. */
    bool awaited = activity == ACTIVITY_UNKNOWN || activity == ACTIVITY_DOCKED;
    return isnan(flag) && !awaited ? 0 : flag;
}

static bool has_moved_on(const struct span *span, const struct sample *sample, bool charging)
{
    return span_gap_was_long(span, sample->time) &&
           (!charging || span->ended_at != NEVER || sample->time - span->seen_at > GAP_IN_ENTRY_MAX ||
            sample->battery_percent < span->battery_end - LEVEL_NOISE_PERCENT);
}

static bool go_on(struct tracker *tracker, const struct sample *sample, bool charging)
{
    struct charge *charge = tracker->charge;
    struct span *span = &charge->span;
    if (span->confirmed && span->ended_at == NEVER && !span->after_gap)
        tracker_count(tracker, USAGE_CHARGING, to_seconds(sample->time - span->seen_at));
    span->after_gap = span->unknown_gap = false;
    span->seen_at = sample->time;
    if (charging || span->ended_at == NEVER) {
        /* A single reading that is too high does not count as a gain. */
        double level = fmin(sample->battery_percent, span->battery_end);
        span_note_battery(span, sample->battery_percent);
        if (isnan(charge->counted_percent))
            charge->counted_percent = span->battery_start;
        if (span->confirmed)
            count_up_to(tracker, level);
        charge->temperature_c = fmax(charge->temperature_c,
                                     cell_number(device_field(tracker->device, FIELD_BATTERY_TEMPERATURE_C)));
    }
    span->ended_at = charging ? NEVER : SMALLER(span->ended_at, sample->time);
    if (!charging)
        return (!span->confirmed || sample->time - span->ended_at >= OVER_AFTER ||
                is_under_way(sample->activity)) &&
               end(tracker);
    if (span->confirmed || sample->time - span->began_at < CONFIRM_AFTER)
        return false;
    span->confirmed = true;
    tracker_count(tracker, USAGE_CHARGING, to_seconds(sample->time - span->began_at));
    put_entry(tracker);
    return true;
}

bool charge_follow(struct tracker *tracker, const struct sample *sample)
{
    double charging = charging_now(tracker, sample->activity);
    struct charge *charge = tracker->charge;
    /* A robot that never sends the flag has said all that it will. */
    if (isnan(charging) && sample->activity == ACTIVITY_DOCKED && tracker->activity == ACTIVITY_CHARGING)
        charging = 0;
    if (isnan(charging) && charge && charge->span.ended_at != NEVER)
        charging = 0;
    if (isnan(charging))
        return charge_pause(tracker);

    bool changed = charge && charge->span.after_gap && has_moved_on(&charge->span, sample, charging == 1) &&
                   end(tracker);
    if (!tracker->charge && charging == 1 && (tracker->charge = malloc(sizeof *charge))) {
        *tracker->charge = (struct charge){ .counted_percent = NAN, .temperature_c = NAN };
        span_begin(&tracker->charge->span, tracker, sample);
    }
    return (tracker->charge && go_on(tracker, sample, charging == 1)) || changed;
}

bool charge_pause(struct tracker *tracker)
{
    struct charge *charge = tracker->charge;
    if (!charge)
        return false;
    charge->span.after_gap = true;
    return (!charge->span.confirmed || charge->span.ended_at != NEVER) && end(tracker);
}

void charge_expire(struct tracker *tracker)
{
    const struct span *span = charge_span(tracker);
    if (span && span_has_expired(span, tracker_clock(tracker)->now))
        end(tracker);
}

void charge_hide(struct tracker *tracker)
{
    struct charge *charge = tracker->charge;
    if (charge && field_is_hidden(tracker->device, FIELD_BATTERY_PERCENT))
        charge->span.battery_start = charge->span.battery_end = charge->counted_percent = NAN;
    if (charge && field_is_hidden(tracker->device, FIELD_BATTERY_TEMPERATURE_C))
        charge->temperature_c = NAN;
}

struct span *charge_span(const struct tracker *tracker)
{
    return tracker->charge ? &tracker->charge->span : NULL;
}

void charge_save(struct tracker *tracker, struct buffer *resume)
{
    const struct charge *charge = tracker->charge;
    if (!charge || !charge->span.confirmed)
        return;
    put_entry(tracker);
    json_open(resume, "charge", '{');
    span_put_json(resume, &charge->span, tracker_clock(tracker)->now);
    put_known_number(resume, "counted", charge->counted_percent);
    put_known_number(resume, "temperature", charge->temperature_c);
    json_close(resume, '}');
}

void charge_restore(struct tracker *tracker, const cJSON *resume, usec_t down)
{
    const cJSON *json = json_member(resume, "charge");
    struct charge *charge = tracker->charge = json ? malloc(sizeof *charge) : NULL;
    if (!charge || !span_restore(&charge->span, json, tracker_clock(tracker)->now, down)) {
        free(TAKE(tracker->charge));
        return;
    }
    charge->counted_percent = json_number(json_member(json, "counted"));
    charge->temperature_c = json_number(json_member(json, "temperature"));
    charge_hide(tracker);
}
