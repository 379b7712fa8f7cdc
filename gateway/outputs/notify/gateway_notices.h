/* Tells of the gateway's own troubles, once they have lasted for gateway_trouble_after, and of their end. */
#pragma once

#include "gateway/mqtt/client.h"
#include "gateway/outputs/notify/destination.h"

enum trouble {
    TROUBLE_BROKER,
    TROUBLE_ROBOTS_BROKER,
    TROUBLE_STORE,
    TROUBLE_COUNT
};

struct gateway_troubles {
    bool present[TROUBLE_COUNT];
    usec_t since[TROUBLE_COUNT]; /* Monotonic: when `present` last changed. */
};

void gateway_troubles_update(struct gateway_troubles *troubles, const struct destination_context *context,
                             const struct mqtt_client *mqtt);
/* Returns how soon it wants to be called again, or NEVER. */
usec_t gateway_troubles_tell(const struct gateway_troubles *troubles, const struct fleet *fleet,
                             const struct notify_config *config, struct destination *destination);
