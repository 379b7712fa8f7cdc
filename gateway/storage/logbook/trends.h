/* Sums a device's values and usage up between two sweeps. Private to this folder. */
#pragma once

#include "gateway/storage/logbook/tracker.h"

void trends_sample(struct tracker *tracker);
/* Has the sums added to the rows that hold `time`, of the wall clock, and starts anew. */
void trends_put(struct tracker *tracker, usec_t time, enum period finest);
