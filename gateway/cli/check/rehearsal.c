#include "gateway/cli/check/rehearsal.h"

#include <stdio.h>

#include "codecs/mqtt_topics.h"
#include "gateway/mqtt/packet.h"
#include "gateway/outputs/homeassistant/discovery.h"
#include "gateway/outputs/homeassistant/ids.h"
#include "gateway/outputs/homeassistant/lean.h"

#define DEVICES_MAX 20
/* How long after its acknowledgement a message may still come back to us. */
#define ECHO_TIME (500 * MILLISECOND)
#define HELD_QOS 2

static void add(struct message_list *list, struct message message)
{
    message.size = message.payload ? strlen(message.payload) : 0;
    struct message *copy = message_copy(&message);
    if (copy)
        message_list_push(list, copy);
}

static struct message *find(const struct message_list *list, const char *topic)
{
    struct message *each = list->first;
    while (each && !same_text(each->topic, topic))
        each = each->next;
    return each;
}

static void add_finding(struct rehearsal *rehearsal, const char *topic, const char *text)
{
    add(&rehearsal->findings, (struct message){ .topic = topic, .payload = text });
}

static void add_subscription(struct rehearsal *rehearsal, const char *filter, bool only_for_echo)
{
    add(&rehearsal->subscriptions,
        (struct message){ .topic = filter, .subscription = true, .rank = only_for_echo });
}

static void add_message(struct rehearsal *rehearsal, const char *topic, const char *payload)
{
    add(&rehearsal->messages,
        (struct message){ .topic = topic, .payload = payload, .qos = rehearsal->holds_back ? HELD_QOS : 1 });
}

static void send_all(struct rehearsal *rehearsal, const struct message_list *list)
{
    for (struct message *each = list->first; each; each = each->next) {
        rehearsal->mqtt->send(rehearsal->mqtt, each);
        each->ticket = rehearsal->mqtt->sent;
    }
    rehearsal->answered_at = 0;
}

static void on_connected(struct listener *listener)
{
    struct rehearsal *rehearsal = CONTAINER_OF(listener, struct rehearsal, listener);
    if (rehearsal->act == ACT_OVER)
        return;
    send_all(rehearsal, &rehearsal->subscriptions);
    send_all(rehearsal, &rehearsal->messages);
}

/* Held messages fill the broker's window, so they take several connections. Each is sent until it is
 * answered. The others stay in the list until they come back. */
static void on_progressed(struct listener *listener)
{
    struct rehearsal *rehearsal = CONTAINER_OF(listener, struct rehearsal, listener);
    struct message_list *messages = &rehearsal->messages;
    while (rehearsal->holds_back && messages->first &&
           messages->first->ticket <= rehearsal->mqtt->acknowledged) {
        free(message_list_pop(messages));
        rehearsal->steps++;
    }
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct rehearsal *rehearsal = CONTAINER_OF(listener, struct rehearsal, listener);
    struct message *sent = find(&rehearsal->messages, message->topic);
    if (sent && sent->size == message->size)
        sent->arrived_at = message->arrived_at;
    /* A running gateway writes to the probe topic too, but never an empty message. */
    if (rehearsal->act == ACT_SUBSCRIPTIONS && message->size == 0 &&
        same_text(message->topic, rehearsal->config->mqtt.probe_topic))
        rehearsal->holds_back = false;
}

static void on_refused(struct listener *listener, const struct broker_refusal *refusal)
{
    struct rehearsal *rehearsal = CONTAINER_OF(listener, struct rehearsal, listener);
    const struct message *subscription =
        refusal->subscription ? find(&rehearsal->subscriptions, refusal->topic) : NULL;
    bool only_for_echo = subscription && subscription->rank;
    rehearsal->steps++;
    rehearsal->hears_itself &= !only_for_echo;
    if (rehearsal->act == ACT_SUBSCRIPTIONS && same_text(refusal->topic, rehearsal->config->mqtt.probe_topic))
        rehearsal->holds_back = false;
    if (!only_for_echo && rehearsal->act < ACT_SIZE)
        add_finding(rehearsal, refusal->topic ? refusal->topic : "", refusal->text);
}

static void plan_robots_subscriptions(struct rehearsal *rehearsal, const struct make_config *make)
{
    char filter[TOPIC_PATTERN_MAX + 1];
    for (const char *const *pattern = make->codec->mqtt->topics; *pattern; pattern++)
        add_subscription(rehearsal, topic_pattern_filter(*pattern, filter), false);
}

static void plan_subscriptions(struct rehearsal *rehearsal)
{
    static const char *const request_leaves[] = { "command", "acknowledge", "mute" };
    static const char *const followed_leaves[] = { "availability", "state",    "info",
                                                   "alerts",       "incident", "event" };
    const struct config *config = rehearsal->config;
    char topic[TOPIC_MAX];
    for (size_t i = 0; i < config->make_count; i++)
        if (!config->makes[i].broker)
            plan_robots_subscriptions(rehearsal, &config->makes[i]);
    for (size_t i = 0; i < LENGTH_OF(request_leaves); i++)
        add_subscription(rehearsal, topic_of_device(topic, config, "+", request_leaves[i]), false);
    if (config->maintenance_count > 0)
        add_subscription(rehearsal, topic_of_device(topic, config, "+", "serviced"), false);
    for (size_t i = 0; config->follow && i < LENGTH_OF(followed_leaves); i++)
        add_subscription(rehearsal, topic_of_device(topic, config, "+", followed_leaves[i]), false);
    add_subscription(rehearsal, topic_of_device(topic, config, "gateways/+", "devices"), false);
    add_subscription(rehearsal, topic_of_gateway(topic, config, "availability"), false);
    snprintf(topic, sizeof topic, "%s/status", config->homeassistant.prefix);
    if (config->homeassistant.enabled)
        add_subscription(rehearsal, topic, false);

    add_subscription(rehearsal, config->mqtt.probe_topic, true);
    rehearsal->holds_back = rehearsal->mqtt->limits.qos_max >= HELD_QOS;
    if (rehearsal->holds_back)
        add_message(rehearsal, config->mqtt.probe_topic, "");
}

/* Should one be delivered after all, an empty message would remove a device from Home Assistant. */
static void plan_real_topics(struct rehearsal *rehearsal, const struct device_config *device)
{
    static const char *const gateway_leaves[] = { "availability", "state", "event", "devices", NULL };
    static const char *const device_leaves[] = { "availability", "state",    "info", "alerts",
                                                 "event",        "incident", NULL };
    const struct config *config = rehearsal->config;
    const char *name = device ? device->name : NULL;
    char topic[TOPIC_MAX];
    for (const char *const *leaf = device ? device_leaves : gateway_leaves; *leaf; leaf++)
        add_message(rehearsal,
                    device ? topic_of_device(topic, config, name, *leaf)
                           : topic_of_gateway(topic, config, *leaf),
                    "{}");
    if (config->homeassistant.enabled)
        add_message(rehearsal, discovery_topic(topic, config->homeassistant.prefix, config, name), "{}");
    if (device && config->history)
        add_message(rehearsal, topic_of_device(topic, config, name, "history"), "{}");
    if (device && device->commands.count > 0)
        add_message(rehearsal, topic_of_device(topic, config, name, "command/result"), "{}");
    if (device && config->telemetry)
        add_message(rehearsal, topic_of_telemetry(topic, config, name, device->codec->reports[0]->name),
                    "{}");
}

/* MQTT 3.1.1 has no way to refuse a message, so there each must come back to us. */
static void plan_stand_in(struct rehearsal *rehearsal, const char *topic)
{
    if (!rehearsal->mqtt->limits.mqtt5 && !find(&rehearsal->subscriptions, topic))
        add_subscription(rehearsal, topic, true);
    add_message(rehearsal, topic, "");
}

static void plan_stand_ins(struct rehearsal *rehearsal, const struct device_config *device)
{
    const struct config *config = rehearsal->config;
    char topic[TOPIC_MAX];
    char id[DISCOVERY_ID_MAX];
    if (!device)
        plan_stand_in(rehearsal, config->mqtt.probe_topic);
    else if (config->telemetry)
        plan_stand_in(rehearsal, topic_of_telemetry(topic, config, device->name, "probe"));
    snprintf(topic, sizeof topic, "%s/device/%s/probe", config->homeassistant.prefix,
             discovery_id(id, config, NULL));
    if (!device && config->homeassistant.enabled)
        plan_stand_in(rehearsal, topic);
}

static void plan_topics(struct rehearsal *rehearsal)
{
    const struct config *config = rehearsal->config;
    __auto_type plan = rehearsal->holds_back ? plan_real_topics : plan_stand_ins;
    plan(rehearsal, NULL);
    for (size_t i = 0, count = 0; i < config->device_count && count < DEVICES_MAX; i++) {
        if (config_owns_device(config, &config->devices[i])) {
            plan(rehearsal, &config->devices[i]);
            count++;
        }
    }
}

static size_t discovery_packet_size(const struct device *device, bool lean)
{
    const struct config *config = device->fleet->config;
    char topic[TOPIC_MAX];
    CLEANUP(buffer_done) struct buffer json = { 0 };
    discovery_write_robot(&json, device, &(struct entity_set){ 0 }, NULL);
    if (lean)
        discovery_drop_disabled(&json);
    return packet_size_of(&(struct message){
        .topic = discovery_topic(topic, config->homeassistant.prefix, config, device->name),
        .size = json.size });
}

/* As it will be once a robot has sent all that its type can. */
static void measure_discovery(struct rehearsal *rehearsal)
{
    struct clock clock = { 0 };
    struct fleet fleet;
    const struct device_type *last_type = NULL;
    fleet_init(&fleet, &clock, rehearsal->config, "check");
    fleet_configure(&fleet, rehearsal->config);
    FOR_EACH_DEVICE(device, &fleet) {
        if (device->type == last_type)
            continue;
        last_type = device->type;
        for (size_t slot = 0; slot < device->layout->slot_count; slot++)
            device->cells[slot].seen = layout_is_sent_by(device->layout, slot, device->type);
        rehearsal->full_size = LARGER(rehearsal->full_size, discovery_packet_size(device, false));
        rehearsal->lean_size = LARGER(rehearsal->lean_size, discovery_packet_size(device, true));
    }
    fleet_done(&fleet);
}

static void plan_size(struct rehearsal *rehearsal)
{
    const char *topic = rehearsal->config->mqtt.probe_topic;
    if (rehearsal->config->homeassistant.enabled)
        measure_discovery(rehearsal);
    if (rehearsal->full_size == 0 || rehearsal->full_size > rehearsal->mqtt->limits.packet_max ||
        find(&rehearsal->findings, topic))
        return;
    CLEANUP(buffer_done) struct buffer json = { 0 };
    buffer_printf(&json, "{%*s}", (int)(rehearsal->full_size - strlen(topic)), "");
    add_message(rehearsal, topic, buffer_text(&json));
}

/* Returns the next message that should have come back, and has not. */
static const struct message *next_missing(const struct rehearsal *rehearsal, const struct message *from)
{
    if (rehearsal->mqtt->limits.mqtt5 || !rehearsal->hears_itself)
        return NULL;
    while (from &&
           (from->arrived_at || !mqtt_fits(rehearsal->mqtt, from) || find(&rehearsal->findings, from->topic)))
        from = from->next;
    return from;
}

static void judge_topics(struct rehearsal *rehearsal)
{
    for (const struct message *each = rehearsal->messages.first; (each = next_missing(rehearsal, each));
         each = each->next) {
        struct error text;
        error_set(
            &text, 0,
            "the broker took a message on %s, but did not pass it on: its access rules deny us writing or "
            "reading there, and MQTT 3.1.1 does not say which",
            each->topic);
        add_finding(rehearsal, each->topic, text.message);
    }
}

static void judge_size(struct rehearsal *rehearsal)
{
    size_t limit = rehearsal->mqtt->limits.packet_max;
    struct error text;
    if (rehearsal->full_size > limit)
        error_set(&text, 0,
                  "the broker's limit on packet size is %zu bytes, and a robot's discovery message for Home "
                  "Assistant has up to %zu, so %s; raise the limit (Mosquitto: max_packet_size)",
                  limit, rehearsal->full_size,
                  rehearsal->lean_size > limit ? "it is too large, and is left out"
                                               : "it goes without its disabled entities");
    else if (next_missing(rehearsal, rehearsal->messages.first))
        error_set(
            &text, 0,
            "the broker silently drops a message of %zu bytes, the size of a robot's discovery message for "
            "Home Assistant; raise its limit (Mosquitto: message_size_limit)",
            rehearsal->full_size);
    else
        return;
    add_finding(rehearsal, "", text.message);
}

static void next_act(struct rehearsal *rehearsal)
{
    if (rehearsal->act == ACT_TOPICS)
        judge_topics(rehearsal);
    if (rehearsal->act == ACT_SIZE)
        judge_size(rehearsal);
    message_list_clear(&rehearsal->messages);
    rehearsal->steps++;
    rehearsal->act = rehearsal->make ? ACT_OVER : rehearsal->act + 1;
    if (rehearsal->act == ACT_TOPICS)
        plan_topics(rehearsal);
    if (rehearsal->act == ACT_SIZE)
        plan_size(rehearsal);
    on_connected(&rehearsal->listener);
}

bool rehearsal_advance(struct rehearsal *rehearsal, usec_t now)
{
    const struct mqtt_client *mqtt = rehearsal->mqtt;
    if (rehearsal->act == ACT_OVER || !mqtt->connected || mqtt->acknowledged < mqtt->sent ||
        mqtt->subscriptions_answered < mqtt->subscriptions_sent)
        return rehearsal->act == ACT_OVER;
    rehearsal->answered_at = rehearsal->answered_at ? rehearsal->answered_at : now;
    bool listens = rehearsal->act == ACT_SUBSCRIPTIONS
                       ? rehearsal->holds_back
                       : next_missing(rehearsal, rehearsal->messages.first) != NULL;
    if (!listens || now - rehearsal->answered_at >= ECHO_TIME)
        next_act(rehearsal);
    return rehearsal->act == ACT_OVER;
}

static void on_first_connected(struct listener *listener)
{
    struct rehearsal *rehearsal = CONTAINER_OF(listener, struct rehearsal, listener);
    if (rehearsal->make)
        plan_robots_subscriptions(rehearsal, rehearsal->make);
    else
        plan_subscriptions(rehearsal);
    rehearsal->steps++;
    listener->connected = on_connected;
    on_connected(listener);
}

void rehearsal_start(struct rehearsal *rehearsal, const struct config *config, const struct make_config *make,
                     struct mqtt_client *mqtt)
{
    *rehearsal = (struct rehearsal){
        { .connected = on_first_connected,
          .progressed = on_progressed,
          .received = on_received,
          .refused = on_refused },
        mqtt,
        config,
        make,
        .hears_itself = true,
    };
    mqtt_listen(mqtt, &rehearsal->listener);
}

void rehearsal_done(struct rehearsal *rehearsal)
{
    message_list_clear(&rehearsal->subscriptions);
    message_list_clear(&rehearsal->messages);
    message_list_clear(&rehearsal->findings);
}
