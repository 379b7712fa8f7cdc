#include "gateway/outputs/topics/shared_devices.h"

#include "base/json_write.h"
#include "gateway/mqtt/topic.h"

#define LEAF "devices"
#define GATHER_TIME (2 * SECOND)
#define NAMES_PER_MESSAGE 100
#define LINES_PER_MINUTE 10

struct attachment {
    bool named;  /* On this connection. */
    bool answer; /* Another gateway has named it, and must hear that we have it too. */
};

static struct attachment *attachment_of(const struct shared_devices *shared, const struct device *device)
{
    return device_attachment(device, &shared->observer);
}

static void announce_soon(struct shared_devices *shared)
{
    timer_set_by(shared->fleet->clock, &shared->announce, shared->fleet->clock->now + GATHER_TIME);
}

/* Sends one message. Returns whether it was full. */
static bool send_names(struct shared_devices *shared, bool answer)
{
    CLEANUP(buffer_done) struct buffer json = { 0 };
    size_t count = 0;
    json_open(&json, NULL, '{');
    json_put_integer(&json, "answer", answer);
    json_open(&json, "devices", '[');
    FOR_EACH_LOCAL_DEVICE(device, shared->fleet) {
        struct attachment *attachment = attachment_of(shared, device);
        if (answer ? !attachment->answer : attachment->named)
            continue;
        *attachment = (struct attachment){ .named = attachment->named || !answer };
        json_put_text(&json, NULL, device->name);
        if (++count == NAMES_PER_MESSAGE)
            break;
    }
    json_close(&json, ']');
    json_close(&json, '}');
    char topic[TOPIC_MAX];
    if (count > 0 && !json.failed)
        shared->mqtt->send(shared->mqtt,
                           &(struct message){ .topic = topic_of_gateway(topic, shared->fleet->config, LEAF),
                                              .payload = json.data,
                                              .size = json.size });
    return count == NAMES_PER_MESSAGE;
}

/* A large fleet is named little by little, as there is no hurry. */
static void on_announce(struct timer *timer)
{
    struct shared_devices *shared = CONTAINER_OF(timer, struct shared_devices, announce);
    if (shared->mqtt->connected &&
        (!shared->mqtt->has_room(shared->mqtt) || send_names(shared, false) || send_names(shared, true)))
        announce_soon(shared);
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct shared_devices *shared = CONTAINER_OF(listener, struct shared_devices, listener);
    struct fleet *fleet = shared->fleet;
    char gateway[DEVICE_NAME_MAX + 1];
    CLEANUP(json_freep) cJSON *json = NULL;
    if (message->retain || !topic_gateway_name(fleet->config, message->topic, LEAF, gateway) ||
        same_text(gateway, fleet->config->name) ||
        json_parse(message->payload, message->size, &json) != REFUSAL_NONE)
        return;
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, json_member(json, "devices")) {
        struct device *device = cJSON_IsString(item) ? fleet_find(fleet, item->valuestring) : NULL;
        if (!device || device_is_followed(device))
            continue;
        if (log_allowed(&shared->log_limit, fleet->clock->now, LINES_PER_MINUTE))
            log_line(LOG_WARNING, device->name,
                     "gateway %s publishes a device of this name too, so each overwrites the other; rename "
                     "one, or "
                     "remove it from one gateway",
                     gateway);
        if (json_number(json_member(json, "answer")) == 0) {
            attachment_of(shared, device)->answer = true;
            announce_soon(shared);
        }
    }
}

static void on_connected(struct listener *listener)
{
    struct shared_devices *shared = CONTAINER_OF(listener, struct shared_devices, listener);
    char filter[TOPIC_MAX];
    mqtt_subscribe(shared->mqtt, topic_of_device(filter, shared->fleet->config, "gateways/+", LEAF), 0);
    FOR_EACH_LOCAL_DEVICE(device, shared->fleet)
        attachment_of(shared, device)->named = false;
    announce_soon(shared);
}

static void on_added(struct observer *observer, struct device *device)
{
    announce_soon(CONTAINER_OF(observer, struct shared_devices, observer));
}

void shared_devices_init(struct shared_devices *shared, struct fleet *fleet, struct mqtt_client *mqtt)
{
    *shared = (struct shared_devices){
        .observer = { sizeof(struct attachment), .added = on_added, .own_only = true },
        .listener = { .connected = on_connected, .received = on_received },
        .fleet = fleet,
        .mqtt = mqtt,
        .announce = { on_announce },
    };
    fleet_observe(fleet, &shared->observer);
    mqtt_listen(mqtt, &shared->listener);
}

void shared_devices_done(struct shared_devices *shared)
{
    mqtt_unlisten(shared->mqtt, &shared->listener);
    timer_stop(shared->fleet->clock, &shared->announce);
}
