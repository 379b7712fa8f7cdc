/* Hands what the fleet tells, and what the writer answers, to each device's tracker. Private to this folder.
 */
#pragma once

#include "gateway/storage/logbook/sweep.h"

/* After backlog_init(). */
void logbook_observe_fleet(struct logbook *logbook);

/* Begins to track the device, if the logbook is on. */
void logbook_start_device(struct logbook *logbook, struct device *device);
/* Asks the file where the device stood, and brings its alerts, hidden fields and maintenance there up to
 * date. */
void logbook_load_device(struct logbook *logbook, struct tracker *tracker);
/* It saves nothing. */
void logbook_stop_device(struct logbook *logbook, struct tracker *tracker);
