#include "gateway/storage/logbook/run.h"

#include "base/json_write.h"
#include "gateway/storage/logbook/run_state.h"

/* How long a robot must be home, idle or halted before its run is over. */
#define HOME_AFTER (3 * SECOND)
#define IDLE_AFTER MINUTE
#define HALTED_AFTER DAY

static const char *const result_names[RESULT_COUNT] = { NULL, "finished", "interrupted", "failed",
                                                        "unknown" };

static void put_entry(struct tracker *tracker)
{
    const struct run *run = tracker->run;
    TRACKER_ADD(tracker, PUT_RUN, AS_TIME(run->span.start),
                AS_REAL(round_to_decimals(run->sums[USAGE_WORKING], 1)),
                AS_REAL(run->has_distance ? round_to_decimals(run->sums[USAGE_DISTANCE], 1) : NAN),
                AS_REAL(isnan(run->area_counter) ? NAN : round_to_decimals(run->sums[USAGE_AREA], 1)),
                AS_REAL(run->span.battery_start), AS_REAL(run->span.battery_end),
                AS_INTEGER(run->alert_count), AS_TEXT(run->zone), AS_TEXT(run->task));
}

static struct run *run_new(void)
{
    struct run *run = malloc(sizeof *run);
    if (run)
        *run = (struct run){ .halted_at = NEVER,
                             .back_at = NEVER,
                             .progress_percent = NAN,
                             .lowest_battery = NAN,
                             .area_counter = NAN };
    return run;
}

void run_free(struct tracker *tracker)
{
    if (!tracker->run)
        return;
    free(tracker->run->zone);
    free(tracker->run->task);
    free(TAKE(tracker->run));
}

static bool end(struct tracker *tracker, enum result result)
{
    struct run *run = tracker->run;
    bool confirmed = run->span.confirmed;
    if (confirmed) {
        run_stop_odometer(tracker);
        put_entry(tracker);
        run_flush_track(tracker, true);
        span_end(&run->span, tracker, "run", result_names[result]);
        tracker->totals[TOTAL_RUNS]++;
    }
    run_free(tracker);
    return confirmed;
}

static void keep_text(char **kept, const char *text)
{
    if (!text || same_text(*kept, text))
        return;
    free(*kept);
    *kept = strdup(text);
}

static void note_task(struct tracker *tracker)
{
    struct run *run = tracker->run;
    const struct cell *zone = source_cell(tracker->sources, tracker->device, SOURCE_ZONE);
    const struct cell *progress = source_cell(tracker->sources, tracker->device, SOURCE_PROGRESS);
    keep_text(&run->task, cell_text(source_cell(tracker->sources, tracker->device, SOURCE_TASK)));
    if (zone && !same_text(cell_text(zone), "outside"))
        keep_text(&run->zone, cell_text(zone));
    /* A robot that does not count leaves it at 0. */
    if (progress && progress->number > 0)
        run->progress_percent = progress->number;
}

/* How long the robot must stay as it is for the run to be over. NEVER while it goes on. */
static usec_t rest_needed(const struct tracker *tracker, enum activity activity)
{
    if (is_under_way(activity))
        return NEVER;
    if (activity == ACTIVITY_DOCKED || activity == ACTIVITY_CHARGING || activity == ACTIVITY_SLEEPING ||
        tracker_number(tracker, FIELD_CHARGING) == 1)
        return HOME_AFTER;
    return activity == ACTIVITY_IDLE ? IDLE_AFTER : NEVER;
}

/* Whether the robot, back from a gap, is no longer on the same run. */
static bool has_moved_on(const struct tracker *tracker, const struct sample *sample)
{
    const struct span *span = &tracker->run->span;
    return span_gap_was_long(span, sample->time) &&
           (span->ended_at != NEVER || rest_needed(tracker, sample->activity) != NEVER ||
            sample->battery_percent > span->battery_end + LEVEL_NOISE_PERCENT ||
            sample->time - span->seen_at > GAP_IN_ENTRY_MAX);
}

static bool end_unheard(struct tracker *tracker)
{
    const struct run *run = tracker->run;
    bool is_known =
        run->span.ended_at != NEVER || run->result == RESULT_FAILED || run->result == RESULT_FINISHED;
    return end(tracker, is_known ? run_result_now(tracker) : RESULT_UNKNOWN);
}

static bool confirm(struct tracker *tracker)
{
    struct run *run = tracker->run;
    run->span.confirmed = true;
    for (enum usage usage = 0; usage < USAGE_COUNT; usage++)
        tracker_count(tracker, usage, run->sums[usage]);
    put_entry(tracker);
    return true;
}

static bool go_on(struct tracker *tracker, const struct sample *sample)
{
    struct run *run = tracker->run;
    struct span *span = &run->span;
    usec_t now = sample->time;
    usec_t rest = rest_needed(tracker, sample->activity);
    bool under_way = is_under_way(sample->activity);
    span->seen_at = now;
    if (span->ended_at == NEVER || rest == NEVER)
        run_measure_battery(tracker, sample->battery_percent);
    run_measure_area(tracker, now);
    run_note_result(tracker, sample->activity);
    if (is_at_work(sample->activity))
        note_task(tracker);
    if (under_way || is_under_way(tracker->activity))
        run_measure_way(tracker, sample);
    if (!under_way)
        run_stop_odometer(tracker);

    run->halted_at = under_way ? NEVER : SMALLER(run->halted_at, now);
    span->ended_at = rest == NEVER ? NEVER : SMALLER(span->ended_at, now);
    if (!span->confirmed) {
        /* A robot that fails as it sets out has had a run. */
        if (rest != NEVER)
            return end(tracker, RESULT_NONE);
        return now - span->began_at >= CONFIRM_AFTER && confirm(tracker);
    }
    if (rest != NEVER)
        return now - span->ended_at >= rest && end(tracker, run_result_now(tracker));
    if (under_way || now - run->halted_at < HALTED_AFTER)
        return false;
    span->ended_at = run->halted_at;
    return end(tracker, run_result_now(tracker));
}

bool run_follow(struct tracker *tracker, const struct sample *sample)
{
    struct run *run = tracker->run;
    bool changed = false;
    if (run && is_at_work(tracker->activity))
        run_count(tracker, USAGE_WORKING, to_seconds(sample->elapsed));
    if (sample->activity == ACTIVITY_UNKNOWN)
        return run && !run->span.after_gap && tracker->activity != ACTIVITY_UNKNOWN && run_pause(tracker);

    if (run && run->span.after_gap) {
        run->back_at = SMALLER(run->back_at, sample->time);
        if (isnan(sample->battery_percent) && !isnan(run->span.battery_end) &&
            sample->time - run->back_at < REPORTS_WAIT)
            return false;
        if (has_moved_on(tracker, sample)) {
            changed = end_unheard(tracker);
        } else {
            run->span.after_gap = run->span.unknown_gap = false;
            run->span.battery_end = fmin(run->span.battery_end, sample->battery_percent);
            run->lowest_battery = NAN;
        }
    }
    if (!tracker->run && is_under_way(sample->activity) && (tracker->run = run_new()))
        span_begin(&tracker->run->span, tracker, sample);
    return (tracker->run && go_on(tracker, sample)) || changed;
}

bool run_pause(struct tracker *tracker)
{
    struct run *run = tracker->run;
    if (!run)
        return false;
    if (!run->span.confirmed || run->span.ended_at != NEVER)
        return end(tracker, run_result_now(tracker));
    run_stop_odometer(tracker);
    run_flush_track(tracker, true);
    run->span.after_gap = true;
    run->back_at = NEVER;
    return false;
}

void run_expire(struct tracker *tracker)
{
    if (tracker->run && span_has_expired(&tracker->run->span, tracker_clock(tracker)->now))
        end_unheard(tracker);
}

void run_note_alert(struct tracker *tracker)
{
    if (tracker->run)
        tracker->run->alert_count++;
}

void run_hide(struct tracker *tracker)
{
    struct run *run = tracker->run;
    const struct device *device = tracker->device;
    const int *slots = tracker->sources->slots;
    if (!run)
        return;
    if (field_is_hidden(device, frame_fields[run->track.frame][0]) ||
        field_is_hidden(device, frame_fields[run->track.frame][1]))
        run->track = (struct track){ 0 };
    if (field_is_hidden(device, FIELD_BATTERY_PERCENT))
        run->span.battery_start = run->span.battery_end = NAN;
    if (slot_is_hidden(device, slots[SOURCE_AREA]))
        run->area_counter = NAN;
    if (slot_is_hidden(device, slots[SOURCE_ZONE]))
        free(TAKE(run->zone));
    if (slot_is_hidden(device, slots[SOURCE_TASK]))
        free(TAKE(run->task));
}

struct span *run_span(const struct tracker *tracker)
{
    return tracker->run ? &tracker->run->span : NULL;
}

void run_save(struct tracker *tracker, struct buffer *resume)
{
    struct run *run = tracker->run;
    if (!run || !run->span.confirmed)
        return;
    put_entry(tracker);
    run_flush_track(tracker, false);
    json_open(resume, "run", '{');
    span_put_json(resume, &run->span, tracker_clock(tracker)->now);
    put_known_number(resume, "working_s", run->sums[USAGE_WORKING]);
    put_known_number(resume, "distance_m", run->has_distance ? run->sums[USAGE_DISTANCE] : NAN);
    put_known_number(resume, "area_m2", run->sums[USAGE_AREA]);
    put_known_number(resume, "area_counter", run->area_counter);
    put_known_number(resume, "progress", run->progress_percent);
    json_put_integer(resume, "alerts", run->alert_count);
    json_put_text(resume, "result", result_names[run->result]);
    json_put_text(resume, "zone", run->zone);
    json_put_text(resume, "task", run->task);
    json_close(resume, '}');
}

static double number_of(const cJSON *json, const char *key)
{
    return json_number(json_member(json, key));
}

void run_restore(struct tracker *tracker, const cJSON *resume, usec_t down)
{
    const cJSON *json = json_member(resume, "run");
    struct run *run = tracker->run = json ? run_new() : NULL;
    if (!run || !span_restore(&run->span, json, tracker_clock(tracker)->now, down)) {
        run_free(tracker);
        return;
    }
    run->sums[USAGE_WORKING] = fmax(number_of(json, "working_s"), 0);
    run->sums[USAGE_DISTANCE] = fmax(number_of(json, "distance_m"), 0);
    run->sums[USAGE_AREA] = fmax(number_of(json, "area_m2"), 0);
    run->has_distance = !isnan(number_of(json, "distance_m"));
    run->area_counter = number_of(json, "area_counter");
    run->area_at = run->span.seen_at;
    run->progress_percent = number_of(json, "progress");
    run->alert_count = (unsigned)fmin(fmax(number_of(json, "alerts"), 0), 1e9);
    for (enum result result = RESULT_NONE; result < RESULT_COUNT; result++)
        if (same_text(result_names[result], json_member_text(json, "result")))
            run->result = result;
    keep_text(&run->zone, json_member_text(json, "zone"));
    keep_text(&run->task, json_member_text(json, "task"));
    run_hide(tracker);
}
