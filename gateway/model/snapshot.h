/* What a device remembers across restarts, as JSON for the store. It goes by names, never by indexes, so that
 * any later release can read it. Members may be added, and never change their meaning. */
#pragma once

#include "base/json_read.h"
#include "gateway/model/device.h"

void memory_put_json(struct buffer *out, const struct device *device);

/* For a device that has just been made. What no longer fits its codec is passed over.
 * Returns false if the memory is of another robot, whose name this one has taken. */
bool memory_restore(struct device *device, const cJSON *memory);
/* After that: whether the earlier run published a field that is hidden now. */
bool memory_showed_hidden(const struct device *device, const cJSON *memory);

/* For a memory that could be read only after the device was made. The events of its run now follow newer
 * ones, so this sees to it that the last word on each alert is true. */
void memory_catch_up(struct device *device, const cJSON *memory);

/* NULL if there is none. */
const struct codec *memory_codec(const cJSON *memory);
const char *memory_serial(const cJSON *memory);
/* Whether the broker may still call the device online. */
bool memory_was_online(const cJSON *memory);
void memory_set_offline(cJSON *memory);
