/* The totals as fields, and the maintenance that they make due. Private to this folder. */
#pragma once

#include "gateway/storage/logbook/tracker.h"

/* Sets the fields to the totals of an answer. Only what is on disk is shown, so no crash makes one fall. */
void totals_show(struct tracker *tracker, const struct record *answer);
void totals_withdraw(struct tracker *tracker);
/* The store's snapshot has a copy, in case the logbook is lost. */
void totals_remember(const struct tracker *tracker, struct buffer *json);
void totals_recall(struct tracker *tracker, const cJSON *snapshot);

/* Takes an answer to LOAD_SERVICES. */
void maintenance_load(struct tracker *tracker, const struct record *answer);
/* Has the device's sections written, for the report. */
void maintenance_put(struct tracker *tracker);
/* Raises and clears the alerts. */
void maintenance_review(struct tracker *tracker);
int maintenance_restart(struct tracker *tracker, const char *code);
void maintenance_free(struct tracker *tracker);
