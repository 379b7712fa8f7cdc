/* The event entity that fires once when an incident opens, gets worse or closes. The alert blueprint reads
 * it. */
#pragma once

#include "gateway/outputs/homeassistant/entity.h"

void incident_event_write(struct buffer *out, const struct device *device);
