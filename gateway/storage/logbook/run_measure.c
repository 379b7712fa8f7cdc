/* What a run adds up: its distance and track, its area, and the charge that it uses. */
#include "gateway/storage/logbook/run_state.h"

#define AREA_RATE_MAX_M2PS 5
#define TRACK_SPEED_MAX_MPS 6
#define TRACK_MOWER_SPEED_MAX_MPS 1.5

void run_count(struct tracker *tracker, enum usage usage, double amount)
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

void run_flush_track(struct tracker *tracker, bool breaks)
{
    track_flush(&tracker->run->track, breaks, put_track, tracker);
}

void run_stop_odometer(struct tracker *tracker)
{
    run_count(tracker, USAGE_DISTANCE, odometer_stop(&tracker->run->odometer));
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
void run_measure_way(struct tracker *tracker, const struct sample *sample)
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
    run_count(tracker, USAGE_DISTANCE,
              by_speed              ? odometer_take_speed(&run->odometer, sample->time, speed->number)
              : frame < FRAME_COUNT ? odometer_take_position(&run->odometer, sample->time, source, here)
                                    : odometer_stop(&run->odometer));

    if (frame == FRAME_COUNT || hidden) {
        run_flush_track(tracker, true);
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
void run_measure_area(struct tracker *tracker, usec_t now)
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
        run_count(tracker, USAGE_AREA, gain <= most ? gain : 0);
        run->area_before_fall = 0;
    }
    run->area_counter = counter;
}

/* A single reading that is too low does not count as charge used. */
void run_measure_battery(struct tracker *tracker, double percent)
{
    struct run *run = tracker->run;
    double level = fmax(percent, run->span.battery_end);
    if (isnan(percent))
        return;
    if (level < run->lowest_battery)
        run_count(tracker, USAGE_USED, run->lowest_battery - level);
    bool is_new_pack = fmin(percent, run->span.battery_end) > run->lowest_battery + 5 * LEVEL_NOISE_PERCENT;
    run->lowest_battery = is_new_pack ? percent : fmin(run->lowest_battery, level);
    span_note_battery(&run->span, percent);
}
