/* Keeps an entry for each alert. Private to this folder. */
#pragma once

#include "gateway/storage/logbook/tracker.h"

void alert_entry_raise(struct tracker *tracker, const struct event *event);
void alert_entry_clear(struct tracker *tracker, const struct event *event);
/* Makes the open entries those of the alerts that stand. A crash may have lost a raise or a clear. */
void alert_entries_match(struct tracker *tracker);
