/* A run: from setting out until the robot is home or at rest again. Private to this folder. */
#pragma once

#include "gateway/storage/logbook/tracker.h"

/* Those that return a bool say whether an entry began or ended. */
bool run_follow(struct tracker *tracker, const struct sample *sample);
/* The robot is no longer heard. */
bool run_pause(struct tracker *tracker);
/* Ends a run that has waited too long for its robot. */
void run_expire(struct tracker *tracker);
void run_note_alert(struct tracker *tracker);
/* Drops what the run holds of fields that are hidden now. */
void run_hide(struct tracker *tracker);

/* NULL if there is no run. */
struct span *run_span(const struct tracker *tracker);
/* Has the open entry written, and adds the member `run` for run_restore(). */
void run_save(struct tracker *tracker, struct buffer *resume);
void run_restore(struct tracker *tracker, const cJSON *resume, usec_t down);
void run_free(struct tracker *tracker);
