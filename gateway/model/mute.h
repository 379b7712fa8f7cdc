/* While a robot is muted, nobody is notified of it. Its alerts, events and incidents go on. */
#pragma once

#include "base/json_read.h"
#include "gateway/model/device.h"

#define MUTE_MAX (365 * DAY)

static inline bool device_is_muted(const struct device *device)
{
    return device->mute != NULL;
}

/* Reads a duration of at most MUTE_MAX, or `off`, which gives 0. */
bool mute_parse(const char *text, usec_t *ret);
/* From now, in place of any earlier mute. 0 ends it. Fails only with -ENOMEM. */
int device_mute(struct device *device, usec_t duration);

/* Writes `muted`, and `muted_until` if it is, into an open object. */
void device_put_mute(struct buffer *out, const struct device *device);

/* For this folder. */
void mute_put_snapshot(struct buffer *out, const struct device *device);
void mute_restore(struct device *device, const cJSON *snapshot);
void mute_done(struct device *device);
