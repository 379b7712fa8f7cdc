/* What run.c, run_measure.c and run_result.c share. Private to this folder. Each function needs an open run.
 */
#pragma once

#include "gateway/storage/logbook/odometer.h"
#include "gateway/storage/logbook/track.h"
#include "gateway/storage/logbook/tracker.h"

enum result {
    RESULT_NONE,
    RESULT_FINISHED,
    RESULT_INTERRUPTED,
    RESULT_FAILED,
    RESULT_UNKNOWN,
    RESULT_COUNT
};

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

/* run_measure.c */

/* Adds to the run's sum, and once the run is confirmed, to the tracker's too. */
void run_count(struct tracker *tracker, enum usage usage, double amount);
/* The distance and the track. */
void run_measure_way(struct tracker *tracker, const struct sample *sample);
void run_measure_area(struct tracker *tracker, usec_t now);
void run_measure_battery(struct tracker *tracker, double percent);
/* Counts the metres that the odometer still held back. */
void run_stop_odometer(struct tracker *tracker);
/* `breaks` is as for track_flush(). */
void run_flush_track(struct tracker *tracker, bool breaks);

/* run_result.c */

void run_note_result(struct tracker *tracker, enum activity activity);
/* Never RESULT_NONE. */
enum result run_result_now(const struct tracker *tracker);
