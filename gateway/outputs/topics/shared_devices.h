/* Warns where two gateways publish one device, and so overwrite each other's topics. Each names its devices
 * on gateways/<name>/devices, and answers with those that it has too. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/mqtt/client.h"
#include "gateway/runtime/log.h"

struct shared_devices {
    struct observer observer;
    struct listener listener;
    struct fleet *fleet;
    struct mqtt_client *mqtt;
    struct timer announce;
    struct log_limit log_limit;
};

void shared_devices_init(struct shared_devices *shared, struct fleet *fleet, struct mqtt_client *mqtt);
void shared_devices_done(struct shared_devices *shared);
