#include "gateway/outputs/outbox.h"

#include <inttypes.h>
#include <stdio.h>

#include "codecs/json_write.h"
#include "gateway/devices/json.h"
#include "gateway/outputs/topic.h"

/* How many messages are out of the store at a time. Few of history, so that it holds up nothing live. */
static const size_t WINDOWS[LANE_COUNT] = { [LANE_EVENTS] = 128, [LANE_HISTORY] = 16 };

static size_t wanted(struct store_queue_client *client, enum lane lane)
{
    struct outbox *outbox = CONTAINER_OF(client, struct outbox, client);
    size_t held = outbox->lanes[lane].unacknowledged.count + outbox->lanes[lane].unsent.count;
    return outbox->outlet->connected ? WINDOWS[lane] - SMALLER(held, WINDOWS[lane]) : 0;
}

static void mend_if_back(struct outbox *outbox, const char *topic)
{
    char name[DEVICE_NAME_MAX + 1];
    struct device *device = topic_device(outbox->fleet->config, topic, "availability", name)
                                ? fleet_find(outbox->fleet, name)
                                : NULL;
    if (device)
        FLEET_TELL(outbox->fleet, changed, device, CHANGED_OVERWRITTEN);
}

static void send_unsent(struct outbox *outbox, enum lane which)
{
    struct outbox_lane *lane = &outbox->lanes[which];
    struct outlet *outlet = outbox->outlet;
    /* Events do not ask for room: their window is their limit. */
    while (lane->unsent.first && (which == LANE_EVENTS || outlet->has_room(outlet)) &&
           outlet->send(outlet, lane->unsent.first)) {
        struct message *message = message_list_pop(&lane->unsent);
        message->ticket = outlet->sent;
        message_list_push(&lane->unacknowledged, message);
        if (message->retain)
            mend_if_back(outbox, message->topic);
    }
}

static void take(struct store_queue_client *client, enum lane lane, struct message_list *messages)
{
    struct outbox *outbox = CONTAINER_OF(client, struct outbox, client);
    message_list_move(&outbox->lanes[lane].unsent, messages);
    send_unsent(outbox, lane);
}

static void on_progressed(struct listener *listener)
{
    struct outbox *outbox = CONTAINER_OF(listener, struct outbox, listener);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++) {
        struct message_list *sent = &outbox->lanes[lane].unacknowledged;
        while (sent->first && sent->first->ticket <= outbox->outlet->acknowledged) {
            store_acknowledge(outbox->store, lane, sent->first);
            free(message_list_pop(sent));
        }
        send_unsent(outbox, lane);
    }
}

static void on_connected(struct listener *listener)
{
    struct outbox *outbox = CONTAINER_OF(listener, struct outbox, listener);
    on_progressed(listener);
    store_sync(outbox->store, 0);
}

static void on_disconnected(struct listener *listener)
{
    struct outbox *outbox = CONTAINER_OF(listener, struct outbox, listener);
    for (struct outbox_lane *lane = outbox->lanes; lane < outbox->lanes + LANE_COUNT; lane++) {
        message_list_move(&lane->unacknowledged, &lane->unsent);
        message_list_move(&lane->unsent, &lane->unacknowledged);
    }
}

static void put(struct outbox *outbox, enum lane lane, struct message message)
{
    message.qos = 1;
    if (outbox->store)
        store_put_message(outbox->store, lane, &message);
    else
        outbox->outlet->send(outbox->outlet, &message);
}

void outbox_put(struct outbox *outbox, const struct message *message)
{
    put(outbox, LANE_EVENTS, *message);
}

static struct message device_message(struct outbox *outbox, char topic[TOPIC_MAX], const char *device,
                                     const char *leaf, const char *payload)
{
    return (struct message){ .topic = topic_of_device(topic, outbox->fleet->config, device, leaf),
                             .payload = payload,
                             .size = strlen(payload) };
}

void outbox_put_retained(struct outbox *outbox, const char *device, const char *leaf, const char *payload)
{
    char topic[TOPIC_MAX];
    struct message message = device_message(outbox, topic, device, leaf, payload);
    message.retain = true;
    message.rank = RANK_NOTICE;
    put(outbox, LANE_EVENTS, message);
}

void outbox_put_history(struct outbox *outbox, const struct device *device)
{
    char topic[TOPIC_MAX];
    CLEANUP(buffer_done) struct buffer json = { 0 };
    device_write_state(&json, device);
    const char *payload = buffer_text(&json);
    if (!json.failed)
        put(outbox, LANE_HISTORY, device_message(outbox, topic, device->name, "history", payload));
}

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    struct outbox *outbox = CONTAINER_OF(observer, struct outbox, observer);
    char topic[TOPIC_MAX];
    struct message message = device_message(outbox, topic, device->name, "event", event->json);
    message.rank = event->alert ? RANK_ALERT : RANK_ROUTINE;
    put(outbox, LANE_EVENTS, message);
}

static void on_dropped_events(struct store_queue_client *client, uint64_t count)
{
    struct outbox *outbox = CONTAINER_OF(client, struct outbox, client);
    struct fleet *fleet = outbox->fleet;
    if (log_allowed(&outbox->log_limit, fleet->clock->now, 2))
        log_line(LOG_ERR, NULL,
                 "the store is full: %" PRIu64 " waiting events were dropped, routine ones first; "
                 "bring the broker back, or raise store_limit",
                 count);

    char topic[TOPIC_MAX];
    CLEANUP(buffer_done) struct buffer json = { 0 };
    event_open_json(fleet, &json);
    json_put_text(&json, "gateway", fleet->config->name);
    json_put_text(&json, "event_type", "events_dropped");
    json_put_integer(&json, "count", (int64_t)count);
    json_close(&json, '}');
    if (!json.failed)
        outbox_put(outbox, &(struct message){ .topic = topic_of_gateway(topic, fleet->config, "event"),
                                              .payload = json.data,
                                              .size = json.size,
                                              .rank = RANK_NOTICE });
}

void outbox_init(struct outbox *outbox, struct fleet *fleet, struct outlet *outlet, struct store *store)
{
    *outbox = (struct outbox){
        { .event = on_event },
        { on_connected, on_disconnected, on_progressed },
        { wanted, take, on_dropped_events },
        fleet,
        outlet,
        store,
    };
    fleet_observe(fleet, &outbox->observer);
    if (store) {
        outlet_listen(outlet, &outbox->listener);
        store_set_queue_client(store, &outbox->client);
    }
}

void outbox_done(struct outbox *outbox)
{
    for (enum lane lane = 0; lane < LANE_COUNT; lane++) {
        message_list_clear(&outbox->lanes[lane].unacknowledged);
        message_list_clear(&outbox->lanes[lane].unsent);
    }
}
