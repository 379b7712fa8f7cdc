/* Finds the end of the retained messages that a broker hands over after a subscription.
 *
 * MQTT does not mark the last one. So after a lull come idle subscriptions, whose answers follow all else.
 * That holds for subscriptions of QoS 0: at a higher one, the broker holds messages back. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/mqtt/client.h"

struct retained_sync {
    usec_t active_at;
    unsigned end_marks; /* Asked for since the last retained message. */
};

/* On subscribing, and at each retained message. */
static inline void retained_sync_restart(struct retained_sync *retained, usec_t now)
{
    *retained = (struct retained_sync){ now };
}

/* Call it often while the loop runs. It is more patient while nothing has come. */
bool retained_sync_is_over(struct retained_sync *retained, struct mqtt_client *mqtt,
                           const struct config *config, usec_t now, bool nothing_came);
