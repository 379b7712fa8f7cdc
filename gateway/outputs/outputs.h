/* All that turns the fleet into MQTT messages. The service and a replay use the same. */
#pragma once

#include "gateway/outputs/homeassistant/homeassistant.h"
#include "gateway/outputs/topics/device_topics.h"
#include "gateway/outputs/topics/gateway_topics.h"
#include "gateway/outputs/topics/incident_requests.h"

struct outputs {
    struct outbox outbox;
    struct incident_requests requests;
    struct device_topics devices;
    struct gateway_topics gateway;
    struct homeassistant homeassistant;
};

/* `store` may be NULL. */
void outputs_init(struct outputs *outputs, struct fleet *fleet, struct mqtt_client *mqtt,
                  struct store *store);
/* After fleet_done(). */
void outputs_done(struct outputs *outputs);
