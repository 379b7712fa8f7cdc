/* Carries events from the fleet, through the store, to the broker: at least once, and each topic in order. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/mqtt/client.h"
#include "gateway/outputs/topics/pace.h"
#include "gateway/runtime/log.h"
#include "gateway/storage/store/queue.h"

/* A fetched message has a `ticket` once it is sent on this connection. */
struct outbox_queue {
    struct store_queue_client client;
    struct outbox *outbox;
    const char *name;
    struct store_queue *stored; /* NULL without a store. */
    size_t window;              /* How many messages are fetched at a time. */
};

struct outbox {
    struct observer observer;
    struct listener listener;
    struct fleet *fleet;
    struct mqtt_client *mqtt;
    struct store *store;
    struct outbox_queue events;
    struct outbox_queue history;
    struct store_listener store_listener;

    struct pace pace;
    struct timer pace_due;
    usec_t retained_first_until; /* After connecting, the backlog waits for the retained topics. */

    /* States that become history unless the broker is seen to have them. */
    struct message_list before_marker; /* Sent before the message with `marker_ticket`. */
    struct message_list after_marker;
    uint64_t marker_ticket;
    struct timer marker_due;
    bool in_outage; /* Then they go straight to the store. */
    struct timer outage_due;

    /* The owner sets these after outbox_init(). */
    /* A stored `offline` went out for a device that is back in the fleet, and replaced its retained topics.
     */
    void (*sent_stale_availability)(struct outbox *outbox, struct device *device);
    /* An alert's event went out. After a crash, the retained state may not have that alert. */
    void (*sent_alert)(struct outbox *outbox, struct device *device);
    /* Whether retained topics of devices still wait for room. */
    bool (*retained_topics_wait)(struct outbox *outbox);
};

/* Without a store, as in a replay, events go straight to the MQTT client. */
void outbox_init(struct outbox *outbox, struct fleet *fleet, struct mqtt_client *mqtt, struct store *store);
void outbox_done(struct outbox *outbox);

/* A message that must arrive. Its QoS is 1. A retained one follows all that waits, and any other overtakes
 * the backlog of other topics. */
void outbox_put(struct outbox *outbox, const struct message *message);
/* A final message on <device>/<leaf> for a device that leaves the fleet. An empty payload clears the topic.
 * Put `availability` last: if the device is back by the time that is sent, it announces itself again. */
void outbox_put_retained(struct outbox *outbox, const char *device, const char *leaf, const char *payload);
/* The device's state is due in this turn of the loop. If the broker does not get it, it goes to
 * <device>/history. */
void outbox_put_history(struct outbox *outbox, const struct device *device);
