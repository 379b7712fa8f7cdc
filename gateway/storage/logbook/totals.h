/* The totals as fields. Private to this folder. */
#pragma once

#include "gateway/storage/logbook/tracker.h"

extern const enum field_id total_fields[TOTAL_COUNT];

/* Sets the fields to the totals of an answer. Only what is on disk is shown, so no crash makes one fall. */
void totals_show(struct tracker *tracker, const struct record *answer);
void totals_withdraw(struct tracker *tracker);
/* The store's snapshot has a copy, in case the logbook is lost. */
void totals_remember(const struct tracker *tracker, struct buffer *json);
void totals_recall(struct tracker *tracker, const cJSON *snapshot);
