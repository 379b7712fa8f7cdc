/* `[gateway] follow`: takes in the robots that other gateways publish under our prefix. It only reads, so
 * gateways that follow each other make no loop. Anyone may have published what it reads. */
#pragma once

#include "gateway/inputs/follow/names.h"
#include "gateway/model/model.h"
#include "gateway/mqtt/client.h"

struct follow {
    struct observer observer;
    struct listener listener;
    struct fleet *fleet;
    struct mqtt_client *mqtt;
    bool subscribed;
    usec_t settled_at; /* By then the broker has handed over what it retains. */

    /* These two are of this connection. */
    struct names gateways;
    struct names strangers; /* Robots whose `info` we have asked for, or have no use for. */
    struct names unknown_types;

    uint64_t dropped_before; /* The MQTT client's count when we last read everything. */
    struct timer sweep;
    struct timer audit;
};

void follow_init(struct follow *follow, struct fleet *fleet, struct mqtt_client *mqtt);
/* After fleet_configure(). */
void follow_configure(struct follow *follow);
void follow_done(struct follow *follow);

/* Why a followed robot is offline, or NULL. */
const char *follow_problem(const struct device *device);
