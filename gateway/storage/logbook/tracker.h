/* What the logbook remembers of one device, and what its parts share. Private to this folder.
 *
 * Lengths of time come from the monotonic clock alone, so no step of the wall clock can change one. */
#pragma once

#include <math.h>

#include "gateway/model/model.h"
#include "gateway/storage/logbook/backlog.h"
#include "gateway/storage/logbook/outlines.h"
#include "gateway/storage/logbook/sources.h"

/* How long a run or a charge must last to be one. One odd report is none. */
#define CONFIRM_AFTER (3 * SECOND)
/* After this, an open run or charge is over, whatever the robot says next. */
#define GAP_IN_ENTRY_MAX (3 * HOUR)
/* After a gap, one value may come in a later report than another. */
#define REPORTS_WAIT (10 * SECOND)
/* How far a battery's level wobbles. */
#define LEVEL_NOISE_PERCENT 2
/* What a person would look for is on disk this soon. */
#define WRITE_SOON (500 * MILLISECOND)

/* What a robot says at one moment. */
struct sample {
    usec_t time;
    usec_t elapsed; /* Since the last one. 0 after a gap. */
    enum activity activity;
    double battery_percent; /* NaN if it is not known. */
};

/* The time that an open run or charge has taken. */
struct span {
    usec_t start; /* Wall clock. */
    usec_t began_at;
    usec_t seen_at;  /* When the robot last said how it stands. */
    usec_t ended_at; /* When it seemed to end, or NEVER. It may still go on. */
    bool confirmed;
    bool resumed;         /* It began in an earlier run of the gateway. */
    bool unknown_gap;     /* The clock cannot tell how long the gateway was down. */
    bool after_gap;       /* The robot has not said how it stands since a gap. */
    double battery_start; /* These two are NaN until a level is known. */
    double battery_end;
};

struct tracker {
    struct device *device;
    struct backlog *backlog;
    struct sources *sources; /* NULL while the logbook is off. */
    usec_t next_sample_at;
    bool loaded; /* Nothing is counted until the file has said where the last run of the gateway stopped. */
    bool listening; /* It has been online since the last sample. */
    bool in_gap;
    bool stopped;
    enum activity activity;
    usec_t sampled_at;
    usec_t lost_at, back_at; /* The two ends of the last gap. */
    usec_t last_heard;       /* Wall clock. 0: never. */
    usec_t down_since;       /* Wall clock: the start of a gap whose end the clock cannot tell yet. Else 0. */
    usec_t loaded_at;
    usec_t known_until; /* In a replay: the wall time up to which the file has this device already. Else 0. */

    double totals[TOTAL_COUNT];
    float usage[USAGE_COUNT]; /* Since the last sweep. */
    struct alignment alignment;
    struct run *run;
    struct charge *charge;
    struct trend *trends;
    struct service_mark *services;
    size_t service_count;
};

#define TRACKER_ADD(tracker, ...) BACKLOG_ADD((tracker)->backlog, (tracker)->device->name, __VA_ARGS__)

static inline struct clock *tracker_clock(const struct tracker *tracker)
{
    return tracker->device->fleet->clock;
}

static inline usec_t tracker_wall_time(const struct tracker *tracker, usec_t time)
{
    return tracker_clock(tracker)->wall - (tracker_clock(tracker)->now - time);
}

static inline bool slot_is_hidden(const struct device *device, int slot)
{
    return slot != SLOT_NONE && device->cells[slot].hidden;
}

static inline bool field_is_hidden(const struct device *device, enum field_id field)
{
    return slot_is_hidden(device, layout_find(device->layout, (struct field_ref){ field }));
}

static inline double to_seconds(usec_t duration)
{
    return (double)duration / SECOND;
}

static inline bool is_at_work(enum activity activity)
{
    return activity == ACTIVITY_WORKING || activity == ACTIVITY_MAPPING;
}

static inline bool is_under_way(enum activity activity)
{
    return is_at_work(activity) || activity == ACTIVITY_RETURNING;
}

/* A visible number, or NaN. Just after a gap, what the robot said before that does not count. */
double tracker_number(const struct tracker *tracker, enum field_id field);
/* Adds to the usage, and to the total that goes with it. */
void tracker_count(struct tracker *tracker, enum usage usage, double amount);

void span_begin(struct span *span, const struct tracker *tracker, const struct sample *sample);
void span_note_battery(struct span *span, double percent);
/* Whether the gap that the robot is back from was long enough to hide an end. */
bool span_gap_was_long(const struct span *span, usec_t now);
/* Whether it has waited too long for its robot to be heard again. */
bool span_has_expired(const struct span *span, usec_t now);
/* Has its entry closed, and announced once that is on disk. */
void span_end(const struct span *span, struct tracker *tracker, const char *kind, const char *result);
/* The wall clock has stepped by `step`. */
void span_follow_clock(struct span *span, usec_t step, bool was_unset);

/* For `resume`: these write and read members of an object. `down` is how long ago that was saved, or -1. */
void span_put_json(struct buffer *out, const struct span *span, usec_t now);
bool span_restore(struct span *span, const cJSON *json, usec_t now, usec_t down);
/* NaN is left out. */
void put_known_number(struct buffer *out, const char *key, double number);
/* A count of milliseconds, or `otherwise` if there is none in range. */
usec_t member_time(const cJSON *json, const char *key, usec_t otherwise);
