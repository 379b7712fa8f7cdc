#include "gateway/cli/check/rehearsal_plan.h"

#include <stdio.h>

#include "codecs/mqtt_topics.h"
#include "gateway/mqtt/packet.h"
#include "gateway/outputs/homeassistant/discovery.h"
#include "gateway/outputs/homeassistant/ids.h"
#include "gateway/outputs/homeassistant/lean.h"

#define DEVICES_MAX 20

#define HELD_QOS 2

void messages_add(struct message_list *list, struct message message)
{
    message.size = message.payload ? strlen(message.payload) : 0;
    struct message *copy = message_copy(&message);
    if (copy)
        message_list_push(list, copy);
}

struct message *messages_find(const struct message_list *list, const char *topic)
{
    struct message *each = list->first;
    while (each && !same_text(each->topic, topic))
        each = each->next;
    return each;
}

static void add_subscription(struct rehearsal *rehearsal, const char *filter, bool only_for_echo)
{
    messages_add(&rehearsal->subscriptions,
                 (struct message){ .topic = filter, .subscription = true, .rank = only_for_echo });
}

static void add_message(struct rehearsal *rehearsal, const char *topic, const char *payload)
{
    messages_add(
        &rehearsal->messages,
        (struct message){ .topic = topic, .payload = payload, .qos = rehearsal->holds_back ? HELD_QOS : 1 });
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
    if (!rehearsal->mqtt->limits.mqtt5 && !messages_find(&rehearsal->subscriptions, topic))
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
        messages_find(&rehearsal->findings, topic))
        return;
    CLEANUP(buffer_done) struct buffer json = { 0 };
    buffer_printf(&json, "{%*s}", (int)(rehearsal->full_size - strlen(topic)), "");
    add_message(rehearsal, topic, buffer_text(&json));
}

void rehearsal_plan(struct rehearsal *rehearsal)
{
    if (rehearsal->stage == STAGE_SUBSCRIPTIONS && rehearsal->make)
        plan_robots_subscriptions(rehearsal, rehearsal->make);
    else if (rehearsal->stage == STAGE_SUBSCRIPTIONS)
        plan_subscriptions(rehearsal);
    else if (rehearsal->stage == STAGE_TOPICS)
        plan_topics(rehearsal);
    else if (rehearsal->stage == STAGE_SIZE)
        plan_size(rehearsal);
}
