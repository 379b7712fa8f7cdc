#include "gateway/inputs/mqtt/mqtt_input.h"

#include <stdio.h>

#include "codecs/mqtt_topics.h"
#include "gateway/mqtt/broker.h"

#define SEND_WITHIN (500 * MILLISECOND)

struct mqtt_input {
    struct listener listener;
    struct links *links;
    const struct make_config *make;
    struct broker *own_broker; /* NULL on the broker of [mqtt]. */
    struct mqtt_client *mqtt;
    uint64_t connection;
    struct mqtt_input *next;
};

static void subscribe(struct mqtt_input *input)
{
    char filter[TOPIC_PATTERN_MAX + 1];
    for (const char *const *pattern = input->make->codec->mqtt->topics; *pattern; pattern++)
        mqtt_subscribe(input->mqtt, topic_pattern_filter(*pattern, filter), 0);
}

static void on_connected(struct listener *listener)
{
    struct mqtt_input *input = CONTAINER_OF(listener, struct mqtt_input, listener);
    input->connection = ++input->links->connection_count;
    subscribe(input);
    fleet_set_hearing(input->links->fleet, input->make->codec, true);
}

static void on_disconnected(struct listener *listener)
{
    struct mqtt_input *input = CONTAINER_OF(listener, struct mqtt_input, listener);
    fleet_set_hearing(input->links->fleet, input->make->codec, false);
}

/* The gateway shows one count, which is that of its own MQTT client. */
static void pass_on_dropped(struct mqtt_input *input)
{
    if (!input->own_broker || !input->links->mqtt)
        return;
    input->links->mqtt->dropped += input->mqtt->dropped;
    input->mqtt->dropped = 0;
}

/* A profile's wildcards may fit what gateways publish, which would come back as a robot without end. */
static bool is_from_a_gateway(const struct config *config, const char *topic)
{
    static const char *const leaves[] = { "state", "availability", "alerts",  "event",   "telemetry",
                                          "info",  "history",      "command", "incident" };
    const char *device = after_prefix(topic, config->prefix);
    const char *leaf = device && *device == '/' ? strchr(device + 1, '/') : NULL;
    for (size_t i = 0; leaf && i < LENGTH_OF(leaves); i++)
        if (strcspn(leaf + 1, "/") == strlen(leaves[i]) && after_prefix(leaf + 1, leaves[i]))
            return true;
    return leaf && after_prefix(device, "/gateways/");
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct mqtt_input *input = CONTAINER_OF(listener, struct mqtt_input, listener);
    struct fleet *fleet = input->links->fleet;
    const struct codec *codec = input->make->codec;
    pass_on_dropped(input);
    char serial[SERIAL_MAX + 1];
    const char *const *pattern = codec->mqtt->topics;
    while (*pattern && !topic_pattern_match(*pattern, message->topic, serial))
        pattern++;
    if (!*pattern ||
        (message->retain && !(codec->mqtt->takes_retained >> (pattern - codec->mqtt->topics) & 1)))
        return;

    if (codec->decode_by_profile && is_from_a_gateway(fleet->config, message->topic))
        return;

    struct payload payload = { message->topic, (const uint8_t *)message->payload, message->size };
    if (!*serial || !codec->mqtt->is_serial(serial)) {
        fleet->received++;
        fleet_refuse(fleet, NULL, REFUSAL_UNKNOWN_TOPIC, "a robot's topic has no valid serial number");
    } else if (message->too_big) {
        fleet->received++;
        fleet_refuse(fleet, fleet_find_serial(fleet, codec, serial), REFUSAL_TOO_BIG,
                     refusal_reason(REFUSAL_TOO_BIG));
    } else {
        fleet_receive_from(fleet, codec, serial, &payload);
    }
}

static void input_free(struct mqtt_input *input, usec_t timeout)
{
    mqtt_unlisten(input->mqtt, &input->listener);
    broker_free(input->own_broker, timeout);
    free(input);
}

static const char *client_id_for(char id[CLIENT_ID_MAX], const struct links *links,
                                 const struct make_config *make)
{
    if (!links->client_id)
        return broker_client_id(id, links->fleet->config, make->broker, make->codec->name);
    snprintf(id, CLIENT_ID_MAX, "%s-%s", links->client_id, make->codec->name);
    return id;
}

static int input_add(struct links *links, const struct make_config *make)
{
    CLEANUP(freep) struct mqtt_input *input = malloc(sizeof *input);
    if (!input)
        return -ENOMEM;
    *input = (struct mqtt_input){
        .listener = { .connected = on_connected, .disconnected = on_disconnected, .received = on_received },
        .links = links,
        .make = make,
        .mqtt = links->mqtt,
        .next = links->mqtt_inputs,
    };
    if (make->broker) {
        char id[CLIENT_ID_MAX];
        struct broker_options options = { make->broker, client_id_for(id, links, make) };
        int result = broker_new(links->loop, &options, &input->own_broker);
        if (result < 0)
            return result;
        input->mqtt = broker_client(input->own_broker);
    }
    mqtt_listen(input->mqtt, &input->listener);
    if (input->mqtt->connected)
        on_connected(&input->listener);
    else
        on_disconnected(&input->listener);
    links->mqtt_inputs = TAKE(input);
    return 0;
}

static struct mqtt_input *input_find(const struct links *links, const struct codec *codec)
{
    struct mqtt_input *input = links->mqtt_inputs;
    while (input && input->make->codec != codec)
        input = input->next;
    return input;
}

static bool same_broker(const struct make_config *a, const struct make_config *b)
{
    return a->broker && b->broker ? broker_config_equal(a->broker, b->broker) : a->broker == b->broker;
}

int mqtt_inputs_configure(struct links *links)
{
    const struct config *config = links->fleet->config;
    for (struct mqtt_input **at = &links->mqtt_inputs, *input; (input = *at);) {
        const struct make_config *make = config_find_make(config, input->make->codec);
        if (make && same_broker(make, input->make)) {
            input->make = make;
            at = &input->next;
        } else {
            *at = input->next;
            input_free(input, 0);
        }
    }
    int result = 0;
    for (size_t i = 0; i < config->make_count && result == 0; i++)
        if (!input_find(links, config->makes[i].codec))
            result = input_add(links, &config->makes[i]);
    return result;
}

void mqtt_inputs_done(struct links *links)
{
    for (struct mqtt_input *input; (input = links->mqtt_inputs);) {
        links->mqtt_inputs = input->next;
        input_free(input, 500 * MILLISECOND);
    }
}

const char *mqtt_inputs_problem(const struct links *links, const struct codec *codec)
{
    const struct mqtt_input *input = input_find(links, codec);
    return input && input->own_broker ? broker_problem(input->own_broker) : NULL;
}

uint64_t mqtt_inputs_connection(const struct links *links, const struct codec *codec)
{
    const struct mqtt_input *input = input_find(links, codec);
    return input && input->mqtt->connected ? input->connection : 0;
}

/* Subscribing again changes nothing, and the broker must answer it. On the broker of [mqtt], the caller's own
 * subscription has just done that. */
uint64_t mqtt_inputs_start_round_trip(struct links *links, const struct codec *codec)
{
    struct mqtt_input *input = input_find(links, codec);
    if (!input)
        return 0;
    if (input->own_broker)
        subscribe(input);
    return input->mqtt->subscriptions_sent;
}

bool mqtt_inputs_round_trip_done(const struct links *links, const struct codec *codec, uint64_t round_trip)
{
    const struct mqtt_input *input = input_find(links, codec);
    return !input || input->mqtt->subscriptions_answered >= round_trip;
}

/* QoS 0, so that the broker does not keep it for a robot that is away, or deliver it twice. */
int mqtt_inputs_send(struct links *links, const struct codec *codec, const char *topic,
                     const struct buffer *bytes)
{
    struct mqtt_client *mqtt = input_find(links, codec)->mqtt;
    struct message message = { .topic = topic,
                               .payload = bytes->data,
                               .size = bytes->size,
                               .send_by = links->loop->clock.now + SEND_WITHIN };
    return mqtt->send(mqtt, &message) ? 0 : -ENOMEM;
}
