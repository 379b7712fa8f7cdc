/* Where MQTT messages go and come from: a broker, or the screen during a replay. Thread: the loop only.
 *
 * A client keeps nothing across connections. What was not delivered when the link fell is gone, so whoever
 * must be heard sends again, and subscribes again, in connected(). That is also why no command is ever sent
 * late. */
#pragma once

#include "gateway/mqtt/message.h"

/* What the broker allows on this connection, as it has announced or shown. */
struct broker_limits {
    bool mqtt5;
    bool retains;
    int qos_max;
    size_t in_flight_max;
    size_t packet_max; /* 0: no limit. */
};

/* Something that the broker does not take. The client leaves it out, and counts it as acknowledged. */
struct broker_refusal {
    const char *topic; /* NULL for a limit on all messages. */
    bool subscription;
    const char *text; /* A whole sentence without its full stop: which broker, what, and why. */
};

/* Embed one in its owner. Any function may be NULL. Listeners are called in the order they were added. */
struct listener {
    void (*connected)(struct listener *listener);
    void (*disconnected)(struct listener *listener);
    /* More was acknowledged, or there is room again. */
    void (*progressed)(struct listener *listener);
    /* Gets every message, of whatever subscription. `retain` marks an old one that the broker had stored. */
    void (*received)(struct listener *listener, const struct message *message);
    /* Once for each topic. */
    void (*refused)(struct listener *listener, const struct broker_refusal *refusal);
    struct listener *next;
};

struct mqtt_client {
    /* Copies the message. Returns false if it is not connected, or has no memory. QoS 2 is for trying a
     * topic: such a message is never released, so a broker that waits for that never delivers it. */
    bool (*send)(struct mqtt_client *mqtt, const struct message *message);
    /* The same for telemetry, which goes last and is dropped when too much of it waits. */
    bool (*send_expendable)(struct mqtt_client *mqtt, const struct message *message);
    /* send() sets no limit. So whoever has much to say asks this first, and waits for progressed() after a
     * no. */
    bool (*has_room)(struct mqtt_client *mqtt);

    bool connected;
    /* Messages of QoS 1 on this connection. One is acknowledged once `acknowledged` reaches what `sent` was
     * just after sending it. */
    uint64_t sent;
    uint64_t acknowledged;
    /* The same for subscriptions. An answer shows that all that was sent before it has reached the broker. */
    uint64_t subscriptions_sent;
    uint64_t subscriptions_answered;
    uint64_t dropped;   /* In both directions, since the start. */
    uint64_t set_aside; /* Messages that the broker would not take, since the start. */
    struct broker_limits limits;
    struct listener *listeners;
};

void mqtt_listen(struct mqtt_client *mqtt, struct listener *listener);
void mqtt_unlisten(struct mqtt_client *mqtt, struct listener *listener);

bool mqtt_subscribe(struct mqtt_client *mqtt, const char *filter, int qos);
/* Whether the message is small enough for the broker. */
bool mqtt_fits(const struct mqtt_client *mqtt, const struct message *message);

/* For implementations: calls one function of each listener. */
#define MQTT_CALL_LISTENERS(mqtt, function, ...)                             \
    for (struct listener *each = (mqtt)->listeners; each; each = each->next) \
        if (each->function)                                                  \
    each->function(each, ##__VA_ARGS__)
