#include "gateway/storage/logbook/run.h"

#include "base/json_write.h"
#include "gateway/storage/logbook/odometer.h"
#include "gateway/storage/logbook/track.h"

/* How long a robot must be home, idle or halted before its run is over. */
#define HOME_AFTER (3 * SECOND)
#define IDLE_AFTER MINUTE
#define HALTED_AFTER DAY
#define DONE_PERCENT 90
#define AREA_RATE_MAX_M2PS 5
#define TRACK_SPEED_MAX_MPS 6
#define TRACK_MOWER_SPEED_MAX_MPS 1.5

enum result {
    RESULT_NONE,
    RESULT_FINISHED,
    RESULT_INTERRUPTED,
    RESULT_FAILED,
    RESULT_UNKNOWN,
    RESULT_COUNT
};

static const char *const result_names[RESULT_COUNT] = { NULL, "finished", "interrupted", "failed",
                                                        "unknown" };

struct run {
    struct span span;
    usec_t halted_at; /* When it last ceased to be under way, or NEVER. */
    usec_t back_at;   /* When it was first heard after a gap, or NEVER. */
    double sums[USAGE_COUNT];
    bool has_distance;
    unsigned alert_count;
    enum result result;  /* What it would be if the run ended now. */
    const char *outcome; /* The last word of SOURCE_OUTCOME. */
    double progress_percent;
    double lowest_battery;
    char *zone, *task;

    /* The robot's counter, NaN until it gives one, and what that had reached before it fell. */
    double area_counter, area_before_fall;
    usec_t area_at;
    struct odometer odometer;
    struct track track;
    usec_t moved_at; /* When the position last changed. */
    struct point position;
};

static void count(struct tracker *tracker, enum usage usage, double amount)
{
    tracker->run->sums[usage] += amount;
    if (tracker->run->span.confirmed)
        tracker_count(tracker, usage, amount);
}

static void put_track(void *context, enum frame frame, const char *points)
{
    struct tracker *tracker = context;
    if (tracker->run->span.confirmed)
        TRACKER_ADD(tracker, PUT_TRACK, AS_TEXT(frame == FRAME_MAP ? "map" : "gps"), AS_TEXT(points));
}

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

static bool has_own_error(const struct tracker *tracker)
{
    const struct device *device = tracker->device;
    for (size_t i = 0; i < device->alert_count; i++) {
        const struct active_alert *active = &device->alerts[i];
        if (active->alert.severity >= SEVERITY_ERROR && active->clear_at == NEVER &&
            active->since >= tracker->run->span.start)
            return true;
    }
    return false;
}

static enum result judge(const struct tracker *tracker)
{
    const struct run *run = tracker->run;
    if (run->result != RESULT_NONE)
        return run->result;
    if (has_own_error(tracker))
        return RESULT_FAILED;
    return run->progress_percent < DONE_PERCENT ? RESULT_INTERRUPTED : RESULT_FINISHED;
}

static bool end(struct tracker *tracker, enum result result)
{
    struct run *run = tracker->run;
    bool confirmed = run->span.confirmed;
    if (confirmed) {
        count(tracker, USAGE_DISTANCE, odometer_stop(&run->odometer));
        put_entry(tracker);
        track_flush(&run->track, true, put_track, tracker);
        span_end(&run->span, tracker, "run", result_names[result]);
        tracker->totals[TOTAL_RUNS]++;
    }
    run_free(tracker);
    return confirmed;
}

static bool read_position(const struct device *device, enum frame frame, struct point *ret, bool *ret_hidden)
{
    const struct cell *x = device_raw_field(device, frame_fields[frame][0]);
    const struct cell *y = device_raw_field(device, frame_fields[frame][1]);
    if (!x || !y)
        return false;
    *ret = (struct point){ x->number, y->number };
    *ret_hidden = x->hidden || y->hidden;
    return true;
}

/* A hidden position still gives a distance, which does not show where the robot was. */
static void follow_way(struct tracker *tracker, const struct sample *sample)
{
    const struct device *device = tracker->device;
    struct run *run = tracker->run;
    struct point here = { 0 };
    bool hidden = false;
    enum frame frame = FRAME_MAP;
    while (frame < FRAME_COUNT && !read_position(device, frame, &here, &hidden))
        frame++;
    bool precise = frame == FRAME_MAP || cell_number(device_raw_field(device, FIELD_RTK_FIX)) == 1;

    /* A mower's wheels slip, and it knows its place to centimetres. */
    const struct cell *speed = device_raw_field(device, FIELD_SPEED_MPS);
    bool is_mower = device->type->body == BODY_MOWER;
    bool by_speed = speed && (frame == FRAME_COUNT || !is_mower);
    enum odometer_source source = frame == FRAME_MAP ? ODOMETER_MAP : precise ? ODOMETER_RTK : ODOMETER_GPS;
    run->has_distance |= speed || frame < FRAME_COUNT;
    count(tracker, USAGE_DISTANCE,
          by_speed              ? odometer_take_speed(&run->odometer, sample->time, speed->number)
          : frame < FRAME_COUNT ? odometer_take_position(&run->odometer, sample->time, source, here)
                                : odometer_stop(&run->odometer));

    if (frame == FRAME_COUNT || hidden) {
        track_flush(&run->track, true, put_track, tracker);
    } else if (here.x != run->position.x || here.y != run->position.y || !run->track.begun) {
        double tolerance_m = precise ? 0.15 : 3;
        double reach_m = (is_mower ? TRACK_MOWER_SPEED_MAX_MPS : TRACK_SPEED_MAX_MPS) *
                             to_seconds(SMALLER(sample->time - run->moved_at, MINUTE) + SECOND) +
                         4 * tolerance_m;
        /* The jitter of a robot that stands would fill the track. */
        bool goes = run->odometer.moving || (precise && (!by_speed || run->odometer.steps > 0));
        if (goes || !run->track.begun) {
            track_add(&run->track, frame, here, tolerance_m, reach_m, put_track, tracker);
            run->position = here;
            run->moved_at = sample->time;
        }
    }
}

/* The counter starts anew with each task, lingers after one, and may drop out for a report. */
static void follow_area(struct tracker *tracker, usec_t now)
{
    struct run *run = tracker->run;
    double counter = cell_number(source_cell(tracker->sources, tracker->device, SOURCE_AREA));
    if (isnan(counter))
        return;
    double most = AREA_RATE_MAX_M2PS * to_seconds(SMALLER(now - run->area_at, GAP_IN_ENTRY_MAX) + 2 * SECOND);
    double gain = counter - run->area_counter;
    run->area_at = now;
    if (gain < 0 && counter > run->area_counter / 2)
        return;
    if (gain < 0) {
        run->area_before_fall = run->area_counter;
    } else if (gain > 0) {
        bool is_back = run->area_before_fall > 0 && counter >= run->area_before_fall;
        gain = is_back ? counter - run->area_before_fall : gain;
        count(tracker, USAGE_AREA, gain <= most ? gain : 0);
        run->area_before_fall = 0;
    }
    run->area_counter = counter;
}

/* One reading that is too low is not taken for use. */
static void follow_battery(struct tracker *tracker, double percent)
{
    struct run *run = tracker->run;
    double level = fmax(percent, run->span.battery_end);
    if (isnan(percent))
        return;
    if (level < run->lowest_battery)
        count(tracker, USAGE_USED, run->lowest_battery - level);
    bool is_new_pack = fmin(percent, run->span.battery_end) > run->lowest_battery + 5 * LEVEL_NOISE_PERCENT;
    run->lowest_battery = is_new_pack ? percent : fmin(run->lowest_battery, level);
    span_note_battery(&run->span, percent);
}

static void keep_text(char **kept, const char *text)
{
    if (!text || same_text(*kept, text))
        return;
    free(*kept);
    *kept = strdup(text);
}

static void follow_task(struct tracker *tracker)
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

static void follow_result(struct tracker *tracker, enum activity activity)
{
    static const struct {
        const char *word;
        enum result result;
    } outcomes[] = {
        { "finished", RESULT_FINISHED },
        { "completed", RESULT_FINISHED },
        { "cancelled", RESULT_INTERRUPTED },
        { "user_recharge", RESULT_INTERRUPTED },
        { "low_battery_stop", RESULT_INTERRUPTED },
        { "time_limit_stop", RESULT_INTERRUPTED },
        { "failed", RESULT_FAILED },
    };
    struct run *run = tracker->run;
    if (activity == ACTIVITY_ERROR)
        run->result = RESULT_FAILED;
    else if (is_at_work(activity) && !is_at_work(tracker->activity))
        run->result = RESULT_NONE;
    else if (run->result == RESULT_NONE &&
             (activity == ACTIVITY_PAUSED || activity == ACTIVITY_EMERGENCY_STOP))
        run->result = RESULT_INTERRUPTED;

    /* The word lingers from the last task, so only a change counts. */
    const struct cell *cell = source_cell(tracker->sources, tracker->device, SOURCE_OUTCOME);
    if (!cell || cell_text(cell) == run->outcome)
        return;
    bool is_change = run->outcome && !same_text(run->outcome, cell_text(cell));
    run->outcome = cell_text(cell);
    if (is_change && is_at_work(activity))
        run->result = RESULT_NONE;
    for (size_t i = 0; is_change && activity != ACTIVITY_ERROR && i < LENGTH_OF(outcomes); i++)
        if (same_text(cell_text(cell), outcomes[i].word) &&
            !(run->result == RESULT_FAILED && outcomes[i].result == RESULT_INTERRUPTED))
            run->result = outcomes[i].result;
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
    return end(tracker, is_known ? judge(tracker) : RESULT_UNKNOWN);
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
        follow_battery(tracker, sample->battery_percent);
    follow_area(tracker, now);
    follow_result(tracker, sample->activity);
    if (is_at_work(sample->activity))
        follow_task(tracker);
    if (under_way || is_under_way(tracker->activity))
        follow_way(tracker, sample);
    if (!under_way)
        count(tracker, USAGE_DISTANCE, odometer_stop(&run->odometer));

    run->halted_at = under_way ? NEVER : SMALLER(run->halted_at, now);
    span->ended_at = rest == NEVER ? NEVER : SMALLER(span->ended_at, now);
    if (!span->confirmed) {
        /* A robot that fails as it sets out has had a run. */
        if (rest != NEVER)
            return end(tracker, RESULT_NONE);
        return now - span->began_at >= CONFIRM_AFTER && confirm(tracker);
    }
    if (rest != NEVER)
        return now - span->ended_at >= rest && end(tracker, judge(tracker));
    if (under_way || now - run->halted_at < HALTED_AFTER)
        return false;
    span->ended_at = run->halted_at;
    return end(tracker, judge(tracker));
}

bool run_follow(struct tracker *tracker, const struct sample *sample)
{
    struct run *run = tracker->run;
    bool changed = false;
    if (run && is_at_work(tracker->activity))
        count(tracker, USAGE_WORKING, to_seconds(sample->elapsed));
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
        return end(tracker, judge(tracker));
    count(tracker, USAGE_DISTANCE, odometer_stop(&run->odometer));
    track_flush(&run->track, true, put_track, tracker);
    run->span.after_gap = true;
    run->back_at = NEVER;
    return false;
}

void run_expire(struct tracker *tracker)
{
    if (tracker->run && tracker_clock(tracker)->now - tracker->run->span.seen_at > GAP_IN_ENTRY_MAX &&
        tracker->run->span.after_gap)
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
    track_flush(&run->track, false, put_track, tracker);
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
