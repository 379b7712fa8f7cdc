#include "gateway/inputs/follow/follow.h"

#include <stdio.h>

#include "gateway/config/normalize.h"
#include "gateway/inputs/follow/payloads.h"
#include "gateway/mqtt/topic.h"
#include "gateway/runtime/log.h"

#define SETTLING (2 * SECOND)
#define SUBSCRIPTIONS_PER_SWEEP 200
#define UNKNOWN_TYPES_MAX 32

/* In the order in which a gateway sends them, and in which we ask for them. */
enum leaf {
    LEAF_INFO,
    LEAF_ALERTS,
    LEAF_INCIDENT,
    LEAF_STATE,
    LEAF_AVAILABILITY,
    LEAF_EVENT,
    LEAF_COUNT
};

static const struct {
    const char *name;
    bool (*take)(struct device *device, struct payload_history *history, const cJSON *json, bool retained);
} leaves[LEAF_COUNT] = {
    [LEAF_INFO] = { "info" },
    [LEAF_ALERTS] = { "alerts", payload_take_alerts },
    [LEAF_INCIDENT] = { "incident", payload_take_incident },
    [LEAF_STATE] = { "state", payload_take_state },
    [LEAF_AVAILABILITY] = { "availability" },
    [LEAF_EVENT] = { "event", payload_take_event },
};

enum gateway_flag {
    GATEWAY_HEARD = 1 << 0,
    GATEWAY_ONLINE = 1 << 1,
    GATEWAY_ASKED = 1 << 2,
};

struct attachment {
    unsigned heard; /* Bits of enum leaf, on this connection. */
    bool asked;
    bool says_online;
    struct payload_history history;
};

static struct attachment *attachment_of(const struct follow *follow, const struct device *device)
{
    return device_attachment(device, &follow->observer);
}

static size_t names_max(const struct follow *follow)
{
    return follow->fleet->config->max_devices;
}

/* At QoS 0, a broker hands over all that it retains without waiting for answers. */
static void subscribe_to(struct follow *follow, const char *device, enum leaf leaf)
{
    char topic[TOPIC_MAX];
    mqtt_subscribe(follow->mqtt, topic_of_device(topic, follow->fleet->config, device, leaves[leaf].name),
                   leaf == LEAF_EVENT);
}

static void subscribe_to_gateway(struct follow *follow, const char *name)
{
    char path[sizeof "gateways/" + DEVICE_NAME_MAX];
    snprintf(path, sizeof path, "gateways/%s", name);
    subscribe_to(follow, path, LEAF_AVAILABILITY);
}

static enum reach reach_of(const struct follow *follow, const struct device *device)
{
    const struct attachment *attachment = attachment_of(follow, device);
    const struct name *gateway = names_find(&follow->gateways, device_gateway(device));
    unsigned flags = gateway ? gateway->flags : 0;
    if (!follow->subscribed)
        return REACH_UNKNOWN;
    /* A broker that has lost what it retained says nothing of a gateway that has not come back. */
    if (!(flags & GATEWAY_HEARD))
        return (flags & GATEWAY_ASKED) && follow->fleet->clock->now >= follow->settled_at
                   ? REACH_GATEWAY_OFFLINE
                   : followed_reach(device);
    if (!(flags & GATEWAY_ONLINE))
        return REACH_GATEWAY_OFFLINE;
    if (!(attachment->heard >> LEAF_AVAILABILITY & 1))
        return followed_reach(device) == REACH_GATEWAY_OFFLINE ? REACH_ROBOT_OFFLINE : followed_reach(device);
    return attachment->says_online ? REACH_ONLINE : REACH_ROBOT_OFFLINE;
}

static void update_reach(struct follow *follow, struct device *device)
{
    followed_set_reach(device, reach_of(follow, device));
}

static void sweep_soon(struct follow *follow)
{
    timer_set_by(follow->fleet->clock, &follow->sweep, follow->fleet->clock->now + SETTLING);
}

/* Returns how many subscriptions it made. */
static size_t subscribe_to_missing(struct follow *follow, struct device *device)
{
    struct attachment *attachment = attachment_of(follow, device);
    struct name *gateway = names_add(&follow->gateways, device_gateway(device), 2 * names_max(follow));
    size_t count = 0;
    if (gateway && !gateway->flags) {
        gateway->flags = GATEWAY_ASKED;
        subscribe_to_gateway(follow, gateway->text);
        follow->settled_at = follow->fleet->clock->now + SETTLING;
        count++;
    }
    /* A robot may have no state or incident yet, but it always has these. */
    unsigned needed = 1u << LEAF_INFO | 1u << LEAF_ALERTS | 1u << LEAF_AVAILABILITY;
    if (attachment->asked || (attachment->heard & needed) == needed)
        return count;
    attachment->asked = true;
    for (enum leaf leaf = 0; leaf < LEAF_EVENT; leaf++, count++)
        subscribe_to(follow, device->name, leaf);
    return count;
}

/* Subscribes by name to what has not come. Some brokers send no retained messages for a wildcard. */
static void on_sweep(struct timer *timer)
{
    struct follow *follow = CONTAINER_OF(timer, struct follow, sweep);
    size_t subscriptions = 0;
    FOR_EACH_DEVICE(device, follow->fleet) {
        if (!device_is_followed(device))
            continue;
        if (subscriptions < SUBSCRIPTIONS_PER_SWEEP)
            subscriptions += subscribe_to_missing(follow, device);
        update_reach(follow, device);
    }
    if (subscriptions > 0)
        sweep_soon(follow);
}

static void subscribe_to_all(struct follow *follow)
{
    struct clock *clock = follow->fleet->clock;
    follow->subscribed = true;
    follow->dropped_before = follow->mqtt->dropped;
    names_clear(&follow->strangers);
    subscribe_to_gateway(follow, "+");
    for (enum leaf leaf = 0; leaf < LEAF_COUNT; leaf++)
        subscribe_to(follow, "+", leaf);
    sweep_soon(follow);
    timer_set(clock, &follow->audit, clock->now + MINUTE);
}

/* A message that was dropped in a flood may have been the one that cleared an alert. */
static void on_audit(struct timer *timer)
{
    struct follow *follow = CONTAINER_OF(timer, struct follow, audit);
    if (follow->mqtt->dropped != follow->dropped_before)
        subscribe_to_all(follow);
    timer_set(follow->fleet->clock, timer, follow->fleet->clock->now + MINUTE);
}

static void stop_listening(struct follow *follow)
{
    follow->subscribed = false;
    timer_stop(follow->fleet->clock, &follow->sweep);
    timer_stop(follow->fleet->clock, &follow->audit);
    names_clear(&follow->gateways);
    names_clear(&follow->strangers);
}

static void on_connected(struct listener *listener)
{
    follow_configure(CONTAINER_OF(listener, struct follow, listener));
}

static void on_disconnected(struct listener *listener)
{
    struct follow *follow = CONTAINER_OF(listener, struct follow, listener);
    stop_listening(follow);
    FOR_EACH_DEVICE(device, follow->fleet) {
        if (!device_is_followed(device))
            continue;
        struct attachment *attachment = attachment_of(follow, device);
        *attachment = (struct attachment){ .history = attachment->history };
        update_reach(follow, device);
    }
}

static bool is_word(const char *text)
{
    return text && is_made_of(text, NAME_CHARACTERS) && strlen(text) <= DEVICE_NAME_MAX;
}

static void refuse(struct follow *follow, const char *name, enum leaf leaf, enum refusal cause)
{
    char reason[128];
    snprintf(reason, sizeof reason, "%s/%s cannot be followed", name, leaves[leaf].name);
    fleet_refuse(follow->fleet, NULL, cause, reason);
}

static void say_unknown_type(struct follow *follow, const char *name, const char *type)
{
    if (!names_find(&follow->unknown_types, type) &&
        names_add(&follow->unknown_types, type, UNKNOWN_TYPES_MAX))
        log_line(LOG_WARNING, name,
                 "robots of type %s are not followed, as this gateway does not know the type; upgrade it, or "
                 "give it the type's profile",
                 type);
}

/* NULL if it is not to be followed. */
static struct device *take_info(struct follow *follow, const char *name, struct device *device,
                                const cJSON *info)
{
    struct fleet *fleet = follow->fleet;
    const char *gateway = json_member_text(info, "gateway");
    const char *type = json_member_text(info, "type");
    if (!is_word(gateway) || !is_word(type)) {
        refuse(follow, name, LEAF_INFO, REFUSAL_WRONG_TYPE);
        return NULL;
    }
    const struct codec *codec = codec_find(type);
    bool was_ours = same_text(gateway, fleet->config->name);
    if (device && (was_ours || device->config->codec != codec))
        fleet_remove(fleet, TAKE(device), REMOVAL_UNCONFIGURED);
    if (!codec && !was_ours)
        say_unknown_type(follow, name, type);
    int result = device || !codec || was_ours ? 0 : fleet_follow(fleet, name, codec, gateway, &device);
    if (result < 0)
        refuse(follow, name, LEAF_INFO, result == -ENOSPC ? REFUSAL_TOO_MANY_DEVICES : REFUSAL_NO_MEMORY);
    if (!device) {
        names_add(&follow->strangers, name, names_max(follow));
        return NULL;
    }
    followed_set_identity(device, gateway, json_member_text(info, "label"),
                          json_member_text(info, "device_type"));
    update_reach(follow, device);
    sweep_soon(follow);
    return device;
}

/* Where two gateways publish one robot, we keep to one of them for as long as it is online. */
static bool is_from_its_gateway(struct follow *follow, struct device *device, const cJSON *state,
                                bool retained)
{
    const char *gateway = json_member_text(state, "gateway");
    if (same_text(gateway, device_gateway(device)))
        return true;
    if (retained || !is_word(gateway) || same_text(gateway, follow->fleet->config->name) ||
        followed_reach(device) != REACH_GATEWAY_OFFLINE)
        return false;
    followed_set_identity(device, gateway, json_member_text(state, "label"), NULL);
    update_reach(follow, device);
    sweep_soon(follow);
    return true;
}

static void take_json(struct follow *follow, const char *name, struct device *device, enum leaf leaf,
                      const struct message *message)
{
    CLEANUP(json_freep) cJSON *json = NULL;
    enum refusal refusal =
        message->too_big ? REFUSAL_TOO_BIG : json_parse(message->payload, message->size, &json);
    if (refusal != REFUSAL_NONE || !cJSON_IsObject(json)) {
        refuse(follow, name, leaf, refusal != REFUSAL_NONE ? refusal : REFUSAL_WRONG_TYPE);
        return;
    }
    if (leaf == LEAF_INFO)
        device = take_info(follow, name, device, json);
    else if ((leaf != LEAF_STATE || is_from_its_gateway(follow, device, json, message->retain)) &&
             !leaves[leaf].take(device, &attachment_of(follow, device)->history, json, message->retain))
        refuse(follow, name, leaf, REFUSAL_WRONG_TYPE);
    if (device)
        attachment_of(follow, device)->heard |= 1u << leaf;
}

static bool is_availability(const struct message *message)
{
    return same_text(message->payload, "online") || same_text(message->payload, "offline");
}

static void take_leaf(struct follow *follow, const char *name, enum leaf leaf, const struct message *message)
{
    struct device *device = fleet_find(follow->fleet, name);
    if (device && !device_is_followed(device))
        return;
    if (message->size == 0 && !message->too_big) {
        /* That is how `forget` ends a robot. */
        if (device && leaf == LEAF_INFO)
            fleet_remove(follow->fleet, device, REMOVAL_UNCONFIGURED);
    } else if (!device && leaf != LEAF_INFO) {
        if (!message->retain && !names_find(&follow->strangers, name) &&
            names_add(&follow->strangers, name, names_max(follow)))
            subscribe_to(follow, name, LEAF_INFO);
    } else if (leaf != LEAF_AVAILABILITY) {
        take_json(follow, name, device, leaf, message);
    } else if (is_availability(message)) {
        struct attachment *attachment = attachment_of(follow, device);
        attachment->heard |= 1u << leaf;
        attachment->says_online = same_text(message->payload, "online");
        update_reach(follow, device);
    } else {
        refuse(follow, name, leaf, REFUSAL_MALFORMED);
    }
}

static void take_gateway(struct follow *follow, const char *name, const struct message *message)
{
    /* The other half of the list is kept for gateways whose robots we follow. */
    struct name *gateway = names_add(&follow->gateways, name, names_max(follow));
    if (!gateway || (!is_availability(message) && message->size > 0))
        return;
    gateway->flags = GATEWAY_HEARD | (same_text(message->payload, "online") ? GATEWAY_ONLINE : 0);
    FOR_EACH_DEVICE(device, follow->fleet)
        if (same_text(device->config->gateway, name))
            update_reach(follow, device);
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct follow *follow = CONTAINER_OF(listener, struct follow, listener);
    const struct config *config = follow->fleet->config;
    char name[DEVICE_NAME_MAX + 1];
    if (!follow->subscribed)
        return;
    for (enum leaf leaf = 0; leaf < LEAF_COUNT; leaf++)
        if (topic_device(config, message->topic, leaves[leaf].name, name) && is_device_name(name))
            take_leaf(follow, name, leaf, message);
    if (topic_gateway_name(config, message->topic, "availability", name))
        take_gateway(follow, name, message);
}

static struct payload_history *history_of(struct observer *observer, const struct device *device)
{
    return &attachment_of(CONTAINER_OF(observer, struct follow, observer), device)->history;
}

static void on_remember(struct observer *observer, const struct device *device, struct buffer *json)
{
    if (device_is_followed(device))
        payload_history_put(json, history_of(observer, device));
}

static void on_recalled(struct observer *observer, struct device *device, const cJSON *snapshot,
                        bool same_robot)
{
    payload_history_restore(history_of(observer, device), snapshot);
}

const char *follow_problem(const struct device *device)
{
    static const char *const problems[] = {
        [REACH_UNKNOWN] = "the broker has said nothing of its gateway",
        [REACH_ONLINE] = NULL,
        [REACH_ROBOT_OFFLINE] = "its gateway does not hear it",
        [REACH_GATEWAY_OFFLINE] = "its gateway is offline",
    };
    return problems[followed_reach(device)];
}

void follow_configure(struct follow *follow)
{
    if (!follow->fleet->config->follow)
        stop_listening(follow);
    else if (follow->mqtt->connected)
        subscribe_to_all(follow);
}

void follow_init(struct follow *follow, struct fleet *fleet, struct mqtt_client *mqtt)
{
    *follow = (struct follow){
        .observer = { sizeof(struct attachment), .remember = on_remember, .recalled = on_recalled },
        .listener = { .connected = on_connected, .disconnected = on_disconnected, .received = on_received },
        .fleet = fleet,
        .mqtt = mqtt,
        .sweep = { on_sweep },
        .audit = { on_audit },
    };
    fleet_observe(fleet, &follow->observer);
    mqtt_listen(mqtt, &follow->listener);
}

void follow_done(struct follow *follow)
{
    mqtt_unlisten(follow->mqtt, &follow->listener);
    stop_listening(follow);
    names_clear(&follow->unknown_types);
}
