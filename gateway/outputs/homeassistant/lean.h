/* Makes a discovery message small enough for a broker with a low limit on packet size. */
#pragma once

#include "base/buffer.h"
#include "gateway/mqtt/client.h"

/* Removes the entities that are disabled at first. */
void discovery_drop_disabled(struct buffer *payload);

/* Does that if the message is too large. It says so, unless *told is set already. */
void discovery_fit(struct mqtt_client *mqtt, const char *topic, struct buffer *payload, bool *told);
