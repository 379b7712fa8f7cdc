/* Takes the messages on <device>/acknowledge and <device>/mute. Neither reaches a robot. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/mqtt/client.h"
#include "gateway/runtime/log.h"

/* HTTP takes the same payloads. A NULL name ends the table. */
struct incident_request {
    const char *name;
    /* `payload` has a NUL after it. Fails with -EINVAL if it is bad. */
    int (*carry_out)(struct device *device, const char *payload, size_t size, struct error *error);
};

extern const struct incident_request incident_request_kinds[];

struct incident_requests {
    struct listener listener;
    struct fleet *fleet;
    struct mqtt_client *mqtt;
    struct log_limit lines;
};

void incident_requests_init(struct incident_requests *requests, struct fleet *fleet,
                            struct mqtt_client *mqtt);
