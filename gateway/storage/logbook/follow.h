/* Follows one device: samples it, notes its gaps, and saves and loads where it stands. Private to this
 * folder. */
#pragma once

#include "gateway/storage/logbook/tracker.h"

/* Whether the device has said something that is worth a sample. This runs for every report. */
bool follow_wants_sample(const struct tracker *tracker, unsigned changes);
/* These two return whether an entry began or ended. */
bool follow_sample(struct tracker *tracker);
bool follow_silence(struct tracker *tracker);

/* Has the totals and the open entries written. */
void follow_save(struct tracker *tracker);
/* Asks for what follow_load() takes. */
void follow_request_load(struct tracker *tracker);
void follow_load(struct tracker *tracker, const struct record *answer);
/* When the state in that answer was saved, on the wall clock. 0 if there is none. */
usec_t follow_saved_time(const struct record *answer);
/* Lets go of all but the totals. */
void follow_unload(struct tracker *tracker);

/* The wall clock has stepped by `step`. */
void follow_clock_step(struct tracker *tracker, usec_t step, bool was_unset);
/* Has all that is stored of the hidden fields erased. */
void follow_hide(struct tracker *tracker);
