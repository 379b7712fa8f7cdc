#include "gateway/outputs/topics/outbox.h"

#include "base/json_write.h"
#include "gateway/model/model.h"
#include "gateway/mqtt/topic.h"
#include "gateway/storage/store/hidden_fields.h"

/* Few of history, so that it holds up nothing live. */
#define EVENTS_WINDOW 128
#define HISTORY_WINDOW 16

#define UNCONFIRMED_MEMORY_MAX MIB
/* A shorter wait for the first connection, or for room on it, is no outage. */
#define OUTAGE_AFTER (2 * SECOND)

static size_t wanted(struct store_queue_client *client)
{
    struct outbox_queue *queue = CONTAINER_OF(client, struct outbox_queue, client);
    size_t held = store_queue_peek(queue->stored)->count;
    return queue->outbox->mqtt->connected ? queue->window - SMALLER(held, queue->window) : 0;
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

/* Returns whether the next message may follow. */
static bool send_stored(struct outbox_queue *queue, struct message *message)
{
    struct outbox *outbox = queue->outbox;
    CLEANUP(buffer_done) struct buffer visible = { 0 };
    int hiding = message->retain ? 0 : hidden_fields_remove(outbox->fleet->config, message, &visible);
    if (hiding == -EPERM) {
        store_queue_remove(queue->stored, message);
        return true;
    }
    struct message outgoing = *message;
    if (hiding > 0) {
        outgoing.payload = buffer_text(&visible);
        outgoing.size = visible.size;
    }
    if (hiding < 0 || !outbox->mqtt->send(outbox->mqtt, &outgoing))
        return false;
    message->ticket = outbox->mqtt->sent;
    note_sent(outbox, message);
    return true;
}

static void send_fetched(struct outbox_queue *queue)
{
    struct mqtt_client *mqtt = queue->outbox->mqtt;
    for (struct message *message = store_queue_peek(queue->stored)->first, *next; message; message = next) {
        next = message->next;
        if (message->ticket)
            continue;
        /* Events do not ask for room: their window is their limit. */
        if ((queue->client.expendable && !mqtt->has_room(mqtt)) || !send_stored(queue, message))
            return;
    }
}

static void on_fetched(struct store_queue_client *client)
{
    send_fetched(CONTAINER_OF(client, struct outbox_queue, client));
}

static void remove_acknowledged(struct outbox_queue *queue)
{
    const struct message_list *fetched = store_queue_peek(queue->stored);
    while (fetched->first && fetched->first->ticket &&
           fetched->first->ticket <= queue->outbox->mqtt->acknowledged)
        store_queue_remove(queue->stored, fetched->first);
}

static void mark_unsent(struct outbox_queue *queue)
{
    for (struct message *message = store_queue_peek(queue->stored)->first; message; message = message->next)
        message->ticket = 0;
}

static void put(struct outbox_queue *queue, struct message message)
{
    message.qos = 1;
    if (queue->stored)
        store_queue_put(queue->stored, &message);
    else
        queue->outbox->mqtt->send(queue->outbox->mqtt, &message);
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
        put(&outbox->history, *state);
}

static void on_outage_due(struct timer *timer)
{
    begin_outage(CONTAINER_OF(timer, struct outbox, outage_due));
}

static void on_progressed(struct listener *listener)
{
    struct outbox *outbox = CONTAINER_OF(listener, struct outbox, listener);
    remove_acknowledged(&outbox->events);
    remove_acknowledged(&outbox->history);
    send_fetched(&outbox->events);
    send_fetched(&outbox->history);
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
    mark_unsent(&outbox->events);
    mark_unsent(&outbox->history);
    begin_outage(outbox);
}

void outbox_put(struct outbox *outbox, const struct message *message)
{
    put(&outbox->events, *message);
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
    put(&outbox->events, message);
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
    put(&outbox->events, message);
}

static void on_dropped_events(struct store_queue_client *client, uint64_t count)
{
    struct outbox *outbox = CONTAINER_OF(client, struct outbox_queue, client)->outbox;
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

static bool open_queue(struct outbox_queue *queue, const char *name)
{
    int result = store_queue_open(queue->outbox->store, name, &queue->client, &queue->stored);
    if (result < 0)
        log_line(LOG_ERR, NULL, "cannot open the queue \"%s\" (%s), so nothing waits for the broker", name,
                 strerror(-result));
    return result == 0;
}

void outbox_init(struct outbox *outbox, struct fleet *fleet, struct mqtt_client *mqtt, struct store *store)
{
    *outbox = (struct outbox){
        { .event = on_event },
        { on_connected, on_disconnected, on_progressed },
        fleet,
        mqtt,
        store,
        .events = { { wanted, on_fetched, on_dropped_events }, outbox, .window = EVENTS_WINDOW },
        .history = { { wanted, on_fetched, .expendable = true }, outbox, .window = HISTORY_WINDOW },
        .marker_due = { send_ack_marker },
        .outage_due = { on_outage_due },
    };
    fleet_observe(fleet, &outbox->observer);
    if (store && open_queue(&outbox->events, QUEUE_EVENTS) && open_queue(&outbox->history, QUEUE_HISTORY)) {
        mqtt_listen(mqtt, &outbox->listener);
        return;
    }
    store_queue_close(TAKE(outbox->events.stored));
    outbox->store = NULL;
}

void outbox_done(struct outbox *outbox)
{
    if (outbox->store)
        mqtt_unlisten(outbox->mqtt, &outbox->listener);
    timer_stop(outbox->fleet->clock, &outbox->marker_due);
    timer_stop(outbox->fleet->clock, &outbox->outage_due);
    message_list_clear(&outbox->before_marker);
    message_list_clear(&outbox->after_marker);
}
