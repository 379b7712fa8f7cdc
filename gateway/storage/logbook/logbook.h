/* The logbook: what each robot did, worked out from its fields and events, and written to logbook.db.
 * Nothing here makes the loop wait for the disk. Thread: the loop only. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/storage/logbook/readers.h"

struct logbook {
    struct observer observer;
    struct fleet *fleet;
    struct loop *loop;
    struct backlog backlog;
    struct sources *sources;
    bool enabled;
    bool replaying;
    bool has_maintenance;
    size_t trend_count;  /* Of the whole fleet. */
    usec_t clock_offset; /* From the monotonic to the wall clock, to notice a step. */

    /* Each minute a sweep takes every device's sums. One in five also saves the devices, and writes. */
    struct timer sweep;
    usec_t period_start; /* Monotonic: since when the sums have been gathered. */
    usec_t saved_at;
    bool save_all;     /* The next sweep saves, whichever minute it is. */
    usec_t swept_time; /* Wall clock: the time that the sums of this sweep count for. */
    bool sweep_saves;
    char swept[DEVICE_NAME_MAX + 1]; /* The last device of a sweep that is under way. */

    uint64_t repeated; /* In a replay: reports from a time that the file has already. */
    struct readers *readers;
};

/* Before the first device is added. With a NULL loop it writes from the clock's timers, which blocks.
 * `folder` is NULL, except in a replay. */
int logbook_init(struct logbook *logbook, struct loop *loop, struct fleet *fleet, const char *folder);
/* After each fleet_configure(). */
void logbook_configure(struct logbook *logbook);
/* Has all that is known written. The events that this brings follow once the loop has run. */
void logbook_flush(struct logbook *logbook);
/* False while a write is under way or due, unless the disk fails. */
bool logbook_is_written(const struct logbook *logbook);
/* Before fleet_done(). Blocks, for a few seconds at most. */
void logbook_done(struct logbook *logbook);

/* For a replay. Nothing is heard from here on, as if the gateway had stopped. */
void logbook_interrupt(struct logbook *logbook);
/* Goes on after that, at the clock's new time. */
void logbook_resume(struct logbook *logbook);

/* Erases a device that is not in the fleet. One that is goes with fleet_remove(). */
void logbook_forget(struct logbook *logbook, const char *name);
/* Starts a [maintenance] anew. The event `serviced` follows once that is on disk. Fails with -ENOENT if the
 * device has none of that name, or -EIO while the file cannot be written. */
int logbook_note_service(struct logbook *logbook, struct device *device, const char *name);
/* Runs a query off the loop, on a file that is at most a minute behind. On success its done() is called
 * later. Fails with -EBUSY if too many are waiting. It needs a loop. */
int logbook_read(struct logbook *logbook, struct logbook_query *query);
/* Why the file cannot be written, or NULL. */
const char *logbook_problem(const struct logbook *logbook);
