#include "gateway/outputs/topics/outbox.h"

#include "base/json_write.h"
#include "gateway/model/model.h"
#include "gateway/mqtt/topic.h"

/* How many messages are out of the store at a time. Few of history, so that it holds up nothing live. */
static const size_t WINDOWS[LANE_COUNT] = { [LANE_EVENTS] = 128, [LANE_HISTORY] = 16 };

#define UNCONFIRMED_MEMORY_MAX MIB
/* A shorter wait for the first connection, or for room on it, is no outage. */
#define OUTAGE_AFTER (2 * SECOND)

static size_t wanted(struct store_queue_client *client, enum lane lane)
{
    struct outbox *outbox = CONTAINER_OF(client, struct outbox, client);
    size_t held = outbox->lanes[lane].unacknowledged.count + outbox->lanes[lane].unsent.count;
    return outbox->mqtt->connected ? WINDOWS[lane] - SMALLER(held, WINDOWS[lane]) : 0;
}

static struct device *device_of(struct fleet *fleet, const char *topic, const char *leaf)
{
    char name[DEVICE_NAME_MAX + 1];
    return topic_device(fleet->config, topic, leaf, name) ? fleet_find(fleet, name) : NULL;
}

static void note_sent(struct outbox *outbox, const struct message *message)
{
    struct device *device;
    if (message->retain && (device = device_of(outbox->fleet, message->topic, "availability")))
        outbox->sent_stale_availability(outbox, device);
    else if (message->rank == RANK_ALERT && (device = device_of(outbox->fleet, message->topic, "event")))
        outbox->sent_alert(outbox, device);
}

static void send_unsent(struct outbox *outbox, enum lane which)
{
    struct outbox_lane *lane = &outbox->lanes[which];
    struct mqtt_client *mqtt = outbox->mqtt;
    /* Events do not ask for room: their window is their limit. */
    while (lane->unsent.first && (which == LANE_EVENTS || mqtt->has_room(mqtt)) &&
           mqtt->send(mqtt, lane->unsent.first)) {
        struct message *message = message_list_pop(&lane->unsent);
        message->ticket = mqtt->sent;
        message_list_push(&lane->unacknowledged, message);
        note_sent(outbox, message);
    }
}

static void take(struct store_queue_client *client, enum lane lane, struct message_list *messages)
{
    struct outbox *outbox = CONTAINER_OF(client, struct outbox, client);
    message_list_move(&outbox->lanes[lane].unsent, messages);
    send_unsent(outbox, lane);
}

static void put(struct outbox *outbox, enum lane lane, struct message message)
{
    message.qos = 1;
    if (outbox->store)
        store_put_message(outbox->store, lane, &message);
    else
        outbox->mqtt->send(outbox->mqtt, &message);
}

/* A state has QoS 0, so nothing shows that it went into a link that had died. But the broker's
 * acknowledgement of a later message shows that it did not. */
static void send_ack_marker(struct timer *timer)
{
    struct outbox *outbox = CONTAINER_OF(timer, struct outbox, marker_due);
    char topic[TOPIC_MAX];
    struct message marker = {
        .topic = topic_of_gateway(topic, outbox->fleet->config, "probe"), .payload = "{}", .size = 2, .qos = 1
    };
    if (outbox->before_marker.first || !outbox->after_marker.first ||
        !outbox->mqtt->send(outbox->mqtt, &marker))
        return;
    outbox->marker_ticket = outbox->mqtt->sent;
    message_list_move(&outbox->before_marker, &outbox->after_marker);
}

static void mark_soon(struct outbox *outbox)
{
    if (outbox->after_marker.first)
        timer_set_by(outbox->fleet->clock, &outbox->marker_due, outbox->fleet->clock->now);
}

static void begin_outage(struct outbox *outbox)
{
    outbox->in_outage = true;
    message_list_move(&outbox->before_marker, &outbox->after_marker);
    for (struct message *state; (state = message_list_pop(&outbox->before_marker)); free(state))
        put(outbox, LANE_HISTORY, *state);
}

static void on_outage_due(struct timer *timer)
{
    begin_outage(CONTAINER_OF(timer, struct outbox, outage_due));
}

static void on_progressed(struct listener *listener)
{
    struct outbox *outbox = CONTAINER_OF(listener, struct outbox, listener);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++) {
        struct message_list *sent = &outbox->lanes[lane].unacknowledged;
        while (sent->first && sent->first->ticket <= outbox->mqtt->acknowledged) {
            store_acknowledge(outbox->store, lane, sent->first);
            free(message_list_pop(sent));
        }
        send_unsent(outbox, lane);
    }
    outbox->in_outage = false;
    timer_stop(outbox->fleet->clock, &outbox->outage_due);
    if (outbox->marker_ticket <= outbox->mqtt->acknowledged)
        message_list_clear(&outbox->before_marker);
    mark_soon(outbox);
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
    begin_outage(outbox);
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
    if (!outbox->store)
        return;
    char topic[TOPIC_MAX];
    CLEANUP(buffer_done) struct buffer json = { 0 };
    device_write_state(&json, device);
    const char *payload = buffer_text(&json);
    struct message state = device_message(outbox, topic, device->name, "history", payload);
    struct message *copy = json.failed ? NULL : message_copy(&state);
    if (!copy)
        return;
    message_list_push(&outbox->after_marker, copy);
    if (outbox->in_outage || outbox->after_marker.memory > UNCONFIRMED_MEMORY_MAX)
        begin_outage(outbox);
    else if (outbox->mqtt->has_room(outbox->mqtt))
        mark_soon(outbox);
    else
        timer_set_by(outbox->fleet->clock, &outbox->outage_due, outbox->fleet->clock->now + OUTAGE_AFTER);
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

void outbox_init(struct outbox *outbox, struct fleet *fleet, struct mqtt_client *mqtt, struct store *store)
{
    *outbox = (struct outbox){
        { .event = on_event },
        { on_connected, on_disconnected, on_progressed },
        { wanted, take, on_dropped_events },
        fleet,
        mqtt,
        store,
        .marker_due = { send_ack_marker },
        .outage_due = { on_outage_due },
    };
    fleet_observe(fleet, &outbox->observer);
    if (store) {
        mqtt_listen(mqtt, &outbox->listener);
        store_set_queue_client(store, &outbox->client);
    }
}

void outbox_done(struct outbox *outbox)
{
    timer_stop(outbox->fleet->clock, &outbox->marker_due);
    timer_stop(outbox->fleet->clock, &outbox->outage_due);
    message_list_clear(&outbox->before_marker);
    message_list_clear(&outbox->after_marker);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++) {
        message_list_clear(&outbox->lanes[lane].unacknowledged);
        message_list_clear(&outbox->lanes[lane].unsent);
    }
}
