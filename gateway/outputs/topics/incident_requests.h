/* Takes the messages on <device>/acknowledge and <device>/mute. Neither reaches a robot. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/mqtt/client.h"
#include "gateway/runtime/log.h"

struct incident_requests {
    struct listener listener;
    struct fleet *fleet;
    struct mqtt_client *mqtt;
    struct log_limit lines;
};

void incident_requests_init(struct incident_requests *requests, struct fleet *fleet,
                            struct mqtt_client *mqtt);
