/* What a device remembers across restarts, as JSON for the store. It goes by names, never by indexes, so that
 * any later release can read it. Members may be added, and never change their meaning. */
#pragma once

#include "base/json_read.h"
#include "gateway/model/device.h"

void snapshot_put_json(struct buffer *out, const struct device *device);

/* For a device that has just been made. What no longer fits its codec is passed over.
 * Returns false if the snapshot is of another robot, whose name this one has taken. */
bool snapshot_restore(struct device *device, const cJSON *snapshot);
/* After that: whether the earlier run published a field that is hidden now. */
bool snapshot_showed_hidden(const struct device *device, const cJSON *snapshot);

/* For a snapshot that could be read only after the device was made. The events of its run now follow newer
 * ones, so this sees to it that the latest event of each alert is true. */
void snapshot_catch_up(struct device *device, const cJSON *snapshot);

/* NULL if there is none. */
const struct codec *snapshot_codec(const cJSON *snapshot);
const char *snapshot_serial(const cJSON *snapshot);
bool snapshot_was_muted(const cJSON *snapshot);
/* The gateway that had it, if we followed it. Else NULL. */
const char *snapshot_followed_from(const cJSON *snapshot);
/* Whether it has an alert, or an incident that is not closed. */
bool snapshot_has_trouble(const cJSON *snapshot);
/* Whether the broker may still call the device online. */
bool snapshot_was_online(const cJSON *snapshot);
void snapshot_set_offline(cJSON *snapshot);
