#include "gateway/outputs/topics/gateway_topics.h"

#include <stdio.h>

#include "base/json_write.h"
#include "gateway/mqtt/topic.h"
#include "gateway/outputs/notify/notify.h"

static void put_notify_health(struct buffer *out, const struct notify *notify)
{
    struct destination_health each, sum = { 0 };
    int64_t failing = 0;
    size_t count = 0;
    for (; notify_health(notify, count, &each); count++) {
        failing += each.failing;
        sum.waiting += each.waiting;
        sum.sent += each.sent;
        sum.dropped += each.dropped;
    }
    if (count == 0)
        return;
    json_put_integer(out, "notify_failing", failing);
    json_put_integer(out, "notify_waiting", (int64_t)sum.waiting);
    json_put_integer(out, "notify_sent", (int64_t)sum.sent);
    json_put_integer(out, "notify_dropped", (int64_t)sum.dropped);
}

static void write_state(struct buffer *out, const struct gateway_topics *topics)
{
    const struct fleet *fleet = topics->fleet;
    json_open(out, NULL, '{');
    json_put_text(out, "gateway", fleet->config->name);
    json_put_text(out, "version", ROBOT2MQTT_VERSION);
    json_put_time(out, "time", fleet->clock->wall);
    json_put_integer(out, "uptime_s", (fleet->clock->now - topics->started_at) / SECOND);
    json_put_integer(out, "devices", (int64_t)fleet_own_count(fleet));
    json_put_integer(out, "devices_online", (int64_t)fleet_own_online_count(fleet));
    json_put_integer(out, "received", (int64_t)fleet->received);
    json_put_integer(out, "refused", (int64_t)fleet_refused_total(fleet));
    for (enum refusal cause = REFUSAL_NONE + 1; cause < REFUSAL_COUNT; cause++) {
        char key[48];
        snprintf(key, sizeof key, "refused_%s", refusal_name(cause));
        json_put_integer(out, key, (int64_t)fleet->refused[cause]);
    }
    json_put_integer(out, "dropped", (int64_t)topics->mqtt->dropped);
    json_put_integer(out, "set_aside", (int64_t)topics->mqtt->set_aside);
    if (topics->store) {
        json_put_integer(out, "events_waiting", (int64_t)store_waiting(topics->store, QUEUE_EVENTS));
        json_put_integer(out, "events_dropped", (int64_t)store_dropped(topics->store, QUEUE_EVENTS));
        json_put_integer(out, "history_waiting", (int64_t)store_waiting(topics->store, QUEUE_HISTORY));
        json_put_integer(out, "history_dropped", (int64_t)store_dropped(topics->store, QUEUE_HISTORY));
        json_put_integer(out, "store_ok", !store_problem(topics->store));
    }
    put_notify_health(out, topics->notify);
    json_close(out, '}');
}

static void publish(struct gateway_topics *topics, const char *leaf, const char *payload, int qos)
{
    char topic[TOPIC_MAX];
    topics->mqtt->send(topics->mqtt,
                       &(struct message){ .topic = topic_of_gateway(topic, topics->fleet->config, leaf),
                                          .payload = payload,
                                          .size = strlen(payload),
                                          .qos = qos,
                                          .retain = true });
}

static void publish_state(struct gateway_topics *topics)
{
    CLEANUP(buffer_done) struct buffer json = { 0 };
    write_state(&json, topics);
    const char *payload = buffer_text(&json);
    if (!json.failed)
        publish(topics, "state", payload, 0);
    topics->state_sent_at = topics->fleet->clock->now;
    timer_stop(topics->fleet->clock, &topics->state_due);
}

/* Without room it is left out: the MQTT client's next progress asks for it again. */
static void on_state_due(struct timer *timer)
{
    struct gateway_topics *topics = CONTAINER_OF(timer, struct gateway_topics, state_due);
    if (topics->mqtt->has_room(topics->mqtt))
        publish_state(topics);
}

void gateway_topics_note_change(struct gateway_topics *topics)
{
    struct clock *clock = topics->fleet->clock;
    usec_t next_state_at = topics->state_sent_at + LARGER(topics->fleet->config->state_interval, SECOND);
    if (topics->mqtt->connected)
        timer_set_by(clock, &topics->state_due, LARGER(next_state_at, clock->now + 100 * MILLISECOND));
}

static void on_reconfigured(struct observer *observer, struct device *device,
                            const struct device_config *before)
{
    gateway_topics_note_change(CONTAINER_OF(observer, struct gateway_topics, observer));
}

/* At once, or `status` would miss the robot that the old count includes. */
static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    struct gateway_topics *topics = CONTAINER_OF(observer, struct gateway_topics, observer);
    if (why != REMOVAL_SHUTDOWN && !device_is_followed(device))
        timer_set(topics->fleet->clock, &topics->state_due, topics->fleet->clock->now);
}

static void on_unknown_device(struct observer *observer, const struct make_config *make, const char *serial,
                              const struct payload *payload)
{
    if (make->discover)
        gateway_topics_note_change(CONTAINER_OF(observer, struct gateway_topics, observer));
}

static void on_traffic(struct observer *observer, struct device *device, const struct payload *payload)
{
    gateway_topics_note_change(CONTAINER_OF(observer, struct gateway_topics, observer));
}

static void on_refused(struct observer *observer, struct device *device, enum refusal cause,
                       const char *reason)
{
    gateway_topics_note_change(CONTAINER_OF(observer, struct gateway_topics, observer));
}

/* Whatever else the state counts also causes a message of QoS 1. */
static void on_progressed(struct listener *listener)
{
    gateway_topics_note_change(CONTAINER_OF(listener, struct gateway_topics, listener));
}

static void on_store_changed(struct store_listener *listener)
{
    gateway_topics_note_change(CONTAINER_OF(listener, struct gateway_topics, store_listener));
}

void gateway_topics_resend(struct gateway_topics *topics)
{
    publish(topics, "availability", "online", 1);
    publish_state(topics);
}

static void on_connected(struct listener *listener)
{
    struct gateway_topics *topics = CONTAINER_OF(listener, struct gateway_topics, listener);
    char topic[TOPIC_MAX];
    mqtt_subscribe(topics->mqtt, topic_of_gateway(topic, topics->fleet->config, "availability"), 0);
    gateway_topics_resend(topics);
}

/* In a cluster, the node that we left can publish our last will after another has heard `online`. */
static void on_received(struct listener *listener, const struct message *message)
{
    struct gateway_topics *topics = CONTAINER_OF(listener, struct gateway_topics, listener);
    char topic[TOPIC_MAX];
    if (!message->retain && same_text(message->payload, "offline") &&
        same_text(message->topic, topic_of_gateway(topic, topics->fleet->config, "availability")) &&
        topics->mqtt->has_room(topics->mqtt))
        publish(topics, "availability", "online", 1);
}

void gateway_topics_init(struct gateway_topics *topics, struct fleet *fleet, struct mqtt_client *mqtt,
                         struct store *store)
{
    *topics = (struct gateway_topics){
        .observer = { .removed = on_removed,
                      .reconfigured = on_reconfigured,
                      .traffic = on_traffic,
                      .unknown_device = on_unknown_device,
                      .refused = on_refused },
        .listener = { .connected = on_connected, .progressed = on_progressed, .received = on_received },
        .store_listener = { .changed = on_store_changed },
        .fleet = fleet,
        .mqtt = mqtt,
        .store = store,
        .started_at = fleet->clock->now,
        .state_sent_at = EARLIER_RUN,
        .state_due = { on_state_due },
    };
    fleet_observe(fleet, &topics->observer);
    mqtt_listen(mqtt, &topics->listener);
    if (store)
        store_listen(store, &topics->store_listener);
}

void gateway_topics_done(struct gateway_topics *topics)
{
    timer_stop(topics->fleet->clock, &topics->state_due);
}
