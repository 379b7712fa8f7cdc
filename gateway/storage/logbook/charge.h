/* One charge. Private to this folder. The functions are as those of run.h. */
#pragma once

#include "gateway/storage/logbook/tracker.h"

bool charge_follow(struct tracker *tracker, const struct sample *sample);
bool charge_pause(struct tracker *tracker);
void charge_expire(struct tracker *tracker);
void charge_hide(struct tracker *tracker);

struct span *charge_span(const struct tracker *tracker);
void charge_save(struct tracker *tracker, struct buffer *resume);
void charge_restore(struct tracker *tracker, const cJSON *resume, usec_t down);
