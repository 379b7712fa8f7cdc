/* When the trackers are saved: each minute in a sweep over the fleet, and at once for what a person would
 * look for. Private to this folder. */
#pragma once

#include "gateway/storage/logbook/logbook.h"
#include "gateway/storage/logbook/tracker.h"

static inline struct tracker *tracker_of(const struct logbook *logbook, const struct device *device)
{
    return device_attachment(device, &logbook->observer);
}

void sweep_init(struct logbook *logbook);
/* Arms the timer for the next sweep. */
void sweep_schedule(struct logbook *logbook);
/* Keeps trends by the hour only, if a day of minutes would take too much of the limit. */
void sweep_choose_detail(struct logbook *logbook);
/* Moves the entries along if the wall clock has been set. Call it before an entry gets a time. */
void sweep_notice_clock_step(struct logbook *logbook);

/* These two add the sums, totals and open entries to the backlog. */
void sweep_save_device(struct logbook *logbook, struct tracker *tracker);
void sweep_save_fleet(struct logbook *logbook);
/* The same, and has them written within WRITE_SOON. */
void sweep_save_soon(struct logbook *logbook, struct tracker *tracker);
