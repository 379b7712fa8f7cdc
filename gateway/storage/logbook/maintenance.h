/* The [maintenance] sections, which the totals make due. Private to this folder. */
#pragma once

#include "gateway/storage/logbook/tracker.h"

/* Takes an answer to LOAD_SERVICES. */
void maintenance_load(struct tracker *tracker, const struct record *answer);
/* Has the device's sections written, for the report. */
void maintenance_put(struct tracker *tracker);
/* Raises and clears the alerts. */
void maintenance_review(struct tracker *tracker);
int maintenance_restart(struct tracker *tracker, const char *code);
void maintenance_free(struct tracker *tracker);
