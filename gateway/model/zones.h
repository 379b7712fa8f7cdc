/* Which of the user's zones a device is in. Private to this folder. */
#pragma once

#include "gateway/model/device.h"

/* Picks the zones of the fleet's configuration that are for the device. */
int zones_bind(struct device *device);

/* The name of the first zone that holds it, or ZONE_OUTSIDE. NULL if it has no zone, or if it may be in one
 * for all that is known. */
const char *zones_locate(const struct device *device);
