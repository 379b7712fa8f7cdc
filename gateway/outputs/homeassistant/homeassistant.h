/* Announces the gateway and its robots to Home Assistant, and keeps what it was told up to date.
 *
 * As in device_topics.h, a message is never queued: a robot is marked, and written when there is room. */
#pragma once

#include "gateway/mqtt/topic.h"
#include "gateway/outputs/topics/device_topics.h"
#include "gateway/outputs/topics/gateway_topics.h"

struct homeassistant {
    struct observer observer;
    struct listener listener;
    struct fleet *fleet;
    struct mqtt_client *mqtt;
    struct device_topics *devices;
    struct gateway_topics *gateway;

    char prefix[TOPIC_MAX / 2]; /* Of the discovery topics. Empty while discovery is off. */
    bool gateway_withdrawn;     /* From the prefix of an earlier run. */
    bool told_of_lean;          /* That a message went without its disabled entities. */
    struct buffer payload;
    void *sets;     /* See entity_set_keep(). */
    size_t backlog; /* How many robots wait for room. */
    size_t next;    /* Where the work on the backlog goes on. */
    struct timer answer_birth;
};

void homeassistant_init(struct homeassistant *homeassistant, struct device_topics *devices,
                        struct gateway_topics *gateway);
void homeassistant_done(struct homeassistant *homeassistant);

/* On a reload, before fleet_configure(). What was announced under another prefix is withdrawn. */
void homeassistant_configure(struct homeassistant *homeassistant, const struct config *config);
/* Removes a device that is not in the fleet, with its entities. Follow it with device_topics_clear(). */
void homeassistant_forget(struct homeassistant *homeassistant, const char *name);
/* Announces one robot again, even if nothing has changed. */
void homeassistant_resend_device(struct homeassistant *homeassistant, struct device *device);
