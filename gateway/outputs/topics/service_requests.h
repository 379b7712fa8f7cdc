/* Takes the messages on <device>/serviced, from `robot2mqtt serviced` and from Home Assistant's button. */
#pragma once

#include "gateway/mqtt/client.h"
#include "gateway/runtime/log.h"
#include "gateway/storage/logbook/logbook.h"

#define SERVICED_LEAF "serviced"

struct service_requests {
    struct listener listener;
    struct logbook *logbook;
    struct mqtt_client *mqtt;
    bool subscribed;
    struct log_limit lines;
};

void service_requests_init(struct service_requests *requests, struct logbook *logbook,
                           struct mqtt_client *mqtt);
/* After each reload. It subscribes only once there is a [maintenance] section. */
void service_requests_configure(struct service_requests *requests);
