/* The one way in for what robots send. */
#pragma once

#include "gateway/model/fleet.h"

/* Decodes a payload, and applies its reports. */
void fleet_receive(struct device *device, const struct payload *payload);
/* The same by serial. An unknown one becomes a device if it may be discovered and a report of it decodes. */
void fleet_receive_from(struct fleet *fleet, const struct codec *codec, const char *serial,
                        const struct payload *payload);
