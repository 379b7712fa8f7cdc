/* Where a robot was last, and whether it stays there. Private to this folder. */
#pragma once

#include "base/json_read.h"
#include "gateway/model/device.h"

void position_init(struct device *device);
/* After a report is merged. Returns whether the report gave a position. */
bool position_update(struct device *device, const struct report *report);

/* Takes the present position as the spot that position_distance() measures from. */
void position_set_anchor(struct device *device);
/* In metres. NaN while the state has no position. */
double position_distance(struct device *device);

/* For the snapshot. */
void position_put_json(struct buffer *out, const struct device *device);
void position_restore(struct device *device, const cJSON *snapshot);
