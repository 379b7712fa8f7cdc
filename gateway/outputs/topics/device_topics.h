/* Publishes each device's telemetry, state, info, alerts, incident and availability.
 *
 * A retained topic is never queued. It is marked, and written from the device when the MQTT client has room,
 * so a slow broker costs no memory and always gets the newest value. */
#pragma once

#include "gateway/outputs/topics/outbox.h"

struct device_topics {
    struct observer observer;
    struct listener listener;
    struct fleet *fleet;
    struct mqtt_client *mqtt;
    struct outbox *outbox;
    struct buffer payload;
    size_t backlog; /* How many devices have marked topics. */
    size_t next;    /* Where the work on the backlog goes on, so that every device gets its turn. */
    struct timer backlog_due;
};

void device_topics_init(struct device_topics *topics, struct fleet *fleet, struct mqtt_client *mqtt,
                        struct outbox *outbox);
void device_topics_done(struct device_topics *topics);

/* Sends every retained topic again, with the times that it had. */
void device_topics_resend(struct device_topics *topics);
void device_topics_resend_device(struct device_topics *topics, struct device *device);
void device_topics_resend_incident(struct device_topics *topics, struct device *device);
/* Replaces the state that an earlier run left on the broker, if this run has published none. */
void device_topics_replace_old_state(struct device_topics *topics, struct device *device);
/* Clears the retained topics of a device that is not in the fleet. */
void device_topics_clear(struct device_topics *topics, const char *name);
