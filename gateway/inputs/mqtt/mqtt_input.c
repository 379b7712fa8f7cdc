#include "gateway/inputs/mqtt/mqtt_input.h"

#include <stdio.h>

#include "gateway/mqtt/broker.h"

#define SEND_WITHIN (500 * MILLISECOND)

struct feed {
    struct listener listener;
    struct links *links;
    const struct make_config *make;
    struct broker *own_broker; /* NULL on the broker of [mqtt]. */
    struct outlet *outlet;
    uint64_t connection;
    struct feed *next;
};

static void subscribe(struct feed *feed)
{
    for (const char *const *prefix = feed->make->codec->mqtt->topic_prefixes; *prefix; prefix++) {
        char filter[128];
        snprintf(filter, sizeof filter, "%s+", *prefix);
        outlet_subscribe(feed->outlet, filter, 0);
    }
}

static void on_connected(struct listener *listener)
{
    struct feed *feed = CONTAINER_OF(listener, struct feed, listener);
    feed->connection = ++feed->links->connection_count;
    subscribe(feed);
}

/* The gateway shows one count, which is that of its own outlet. */
static void pass_on_dropped(struct feed *feed)
{
    if (!feed->own_broker || !feed->links->outlet)
        return;
    feed->links->outlet->dropped += feed->outlet->dropped;
    feed->outlet->dropped = 0;
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct feed *feed = CONTAINER_OF(listener, struct feed, listener);
    struct fleet *fleet = feed->links->fleet;
    const struct codec *codec = feed->make->codec;
    pass_on_dropped(feed);
    const char *serial = NULL;
    for (const char *const *prefix = codec->mqtt->topic_prefixes; *prefix && !serial; prefix++)
        serial = after_prefix(message->topic, *prefix);
    /* What the broker had stored is old, and no sign of life. */
    if (!serial || message->retain)
        return;

    struct payload payload = { message->topic, (const uint8_t *)message->payload, message->size };
    if (!codec->mqtt->is_serial(serial)) {
        fleet->received++;
        fleet_refuse(fleet, NULL, REFUSAL_UNKNOWN_TOPIC, "a robot's topic does not end in a serial number");
    } else if (message->too_big) {
        fleet->received++;
        fleet_refuse(fleet, fleet_find_serial(fleet, codec, serial), REFUSAL_TOO_BIG,
                     refusal_reason(REFUSAL_TOO_BIG));
    } else {
        fleet_receive_from(fleet, codec, serial, &payload);
    }
}

static void feed_free(struct feed *feed, usec_t timeout)
{
    outlet_unlisten(feed->outlet, &feed->listener);
    broker_free(feed->own_broker, timeout);
    free(feed);
}

static const char *client_id_for(char id[CLIENT_ID_MAX], const struct links *links,
                                 const struct make_config *make)
{
    if (!links->client_id)
        return broker_client_id(id, links->fleet->config, make->broker, make->codec->name);
    snprintf(id, CLIENT_ID_MAX, "%s-%s", links->client_id, make->codec->name);
    return id;
}

static int feed_add(struct links *links, const struct make_config *make)
{
    CLEANUP(freep) struct feed *feed = malloc(sizeof *feed);
    if (!feed)
        return -ENOMEM;
    *feed = (struct feed){
        .listener = { .connected = on_connected, .received = on_received },
        .links = links,
        .make = make,
        .outlet = links->outlet,
        .next = links->feeds,
    };
    if (make->broker) {
        char id[CLIENT_ID_MAX];
        struct broker_options options = { make->broker, client_id_for(id, links, make) };
        int result = broker_new(links->loop, &options, &feed->own_broker);
        if (result < 0)
            return result;
        feed->outlet = broker_outlet(feed->own_broker);
    }
    outlet_listen(feed->outlet, &feed->listener);
    if (feed->outlet->connected)
        on_connected(&feed->listener);
    links->feeds = TAKE(feed);
    return 0;
}

static struct feed *feed_find(const struct links *links, const struct codec *codec)
{
    struct feed *feed = links->feeds;
    while (feed && feed->make->codec != codec)
        feed = feed->next;
    return feed;
}

static bool same_broker(const struct make_config *a, const struct make_config *b)
{
    return a->broker && b->broker ? broker_config_equal(a->broker, b->broker) : a->broker == b->broker;
}

int feeds_configure(struct links *links)
{
    const struct config *config = links->fleet->config;
    for (struct feed **at = &links->feeds, *feed; (feed = *at);) {
        const struct make_config *make = config_find_make(config, feed->make->codec);
        if (make && same_broker(make, feed->make)) {
            feed->make = make;
            at = &feed->next;
        } else {
            *at = feed->next;
            feed_free(feed, 0);
        }
    }
    int result = 0;
    for (size_t i = 0; i < config->make_count && result == 0; i++)
        if (!feed_find(links, config->makes[i].codec))
            result = feed_add(links, &config->makes[i]);
    return result;
}

void feeds_done(struct links *links)
{
    for (struct feed *feed; (feed = links->feeds);) {
        links->feeds = feed->next;
        feed_free(feed, 500 * MILLISECOND);
    }
}

const char *feeds_problem(const struct links *links, const struct codec *codec)
{
    const struct feed *feed = feed_find(links, codec);
    return feed && feed->own_broker ? broker_problem(feed->own_broker) : NULL;
}

uint64_t feeds_connection(const struct links *links, const struct codec *codec)
{
    const struct feed *feed = feed_find(links, codec);
    return feed && feed->outlet->connected ? feed->connection : 0;
}

/* Subscribing again changes nothing, and the broker must answer it. On the broker of [mqtt], the caller's own
 * subscription has just done that. */
uint64_t feeds_probe(struct links *links, const struct codec *codec)
{
    struct feed *feed = feed_find(links, codec);
    if (!feed)
        return 0;
    if (feed->own_broker)
        subscribe(feed);
    return feed->outlet->subscriptions_sent;
}

bool feeds_probe_answered(const struct links *links, const struct codec *codec, uint64_t probe)
{
    const struct feed *feed = feed_find(links, codec);
    return !feed || feed->outlet->subscriptions_answered >= probe;
}

/* QoS 0, so that the broker does not keep it for a robot that is away, or deliver it twice. */
int feeds_send(struct links *links, const struct codec *codec, const char *topic, const struct buffer *bytes)
{
    struct outlet *outlet = feed_find(links, codec)->outlet;
    struct message message = { .topic = topic,
                               .payload = bytes->data,
                               .size = bytes->size,
                               .send_by = links->loop->clock.now + SEND_WITHIN };
    return outlet->send(outlet, &message) ? 0 : -ENOMEM;
}
