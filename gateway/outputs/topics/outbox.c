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

#define RETAINED_FIRST_MAX (10 * SECOND)
#define PACE_CHECK_INTERVAL (100 * MILLISECOND)

static size_t count_unsent(const struct outbox_queue *queue)
{
    size_t count = 0;
    for (const struct message *each = store_queue_peek(queue->stored)->first; each; each = each->next)
        count += !each->ticket;
    return count;
}

/* Whether the queue has messages that are not sent, fetched or not. */
static bool has_backlog(const struct outbox_queue *queue)
{
    size_t sent = store_queue_peek(queue->stored)->count - count_unsent(queue);
    return store_waiting(queue->outbox->store, queue->name) > sent;
}

/* How many of its messages may go now. Retained topics go first, then events, then history. */
static size_t allowed(struct outbox_queue *queue)
{
    struct outbox *outbox = queue->outbox;
    usec_t now = outbox->fleet->clock->now;
    if (now < outbox->retained_first_until && !outbox->retained_topics_wait(outbox))
        outbox->retained_first_until = 0;
    size_t allowance = now < outbox->retained_first_until
                           ? 0
                           : pace_allowance(&outbox->pace, (size_t)outbox->fleet->config->backlog_rate, now);
    if (queue == &outbox->events)
        return allowance + outbox->pace.credit;
    return has_backlog(&outbox->events) ? 0 : allowance;
}

static void go_on_later(struct outbox *outbox)
{
    struct clock *clock = outbox->fleet->clock;
    usec_t refill_at = outbox->pace.refill_at;
    timer_set_by(clock, &outbox->pace_due,
                 refill_at > clock->now ? refill_at : clock->now + PACE_CHECK_INTERVAL);
}

/* Only what may go now is fetched, so that an alert that comes next has nothing in front of it. */
static size_t wanted(struct store_queue_client *client)
{
    struct outbox_queue *queue = CONTAINER_OF(client, struct outbox_queue, client);
    size_t room = queue->window - SMALLER(store_queue_peek(queue->stored)->count, queue->window);
    if (!queue->outbox->mqtt->connected || room == 0)
        return 0;
    size_t count = allowed(queue);
    count -= SMALLER(count, count_unsent(queue));
    if (count < room && has_backlog(queue))
        go_on_later(queue->outbox);
    return SMALLER(count, room);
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
    pace_spend(&outbox->pace, queue == &outbox->events);
    note_sent(outbox, message);
    return true;
}

static void send_fetched(struct outbox_queue *queue)
{
    struct mqtt_client *mqtt = queue->outbox->mqtt;
    if (!mqtt->connected)
        return;
    size_t left = allowed(queue);
    for (struct message *message = store_queue_peek(queue->stored)->first, *next; message; message = next) {
        next = message->next;
        if (message->ticket)
            continue;
        if (left-- == 0) {
            go_on_later(queue->outbox);
            return;
        }
        /* Events do not ask for room: their window is their limit. */
        if ((queue->client.expendable && !mqtt->has_room(mqtt)) || !send_stored(queue, message))
            return;
    }
}

static void on_fetched(struct store_queue_client *client)
{
    send_fetched(CONTAINER_OF(client, struct outbox_queue, client));
}

static void on_pace_due(struct timer *timer)
{
    struct outbox *outbox = CONTAINER_OF(timer, struct outbox, pace_due);
    send_fetched(&outbox->events);
    send_fetched(&outbox->history);
    store_sync(outbox->store, 0);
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

/* An urgent one takes the older messages of its topic along, past the backlog of the others. */
static void put_event(struct outbox *outbox, struct message message, bool urgent)
{
    put(&outbox->events, message);
    if (!outbox->store)
        return;
    if (outbox->mqtt->connected)
        pace_add_credit(&outbox->pace);
    /* The alerts of an outage are found on the disk after it, and go after those that are new by then. */
    bool found_later =
        message.rank == RANK_ALERT && !outbox->mqtt->connected && !store_problem(outbox->store);
    if (urgent && !found_later)
        store_queue_hurry(outbox->events.stored, message.topic);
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

static void note_broker_works(struct outbox *outbox)
{
    outbox->in_outage = false;
    timer_stop(outbox->fleet->clock, &outbox->outage_due);
    if (outbox->marker_ticket <= outbox->mqtt->acknowledged)
        message_list_clear(&outbox->before_marker);
    mark_soon(outbox);
}

static void on_progressed(struct listener *listener)
{
    struct outbox *outbox = CONTAINER_OF(listener, struct outbox, listener);
    remove_acknowledged(&outbox->events);
    remove_acknowledged(&outbox->history);
    send_fetched(&outbox->events);
    send_fetched(&outbox->history);
    note_broker_works(outbox);
}

/* The backlog begins once the other listeners have had their turn. */
static void on_connected(struct listener *listener)
{
    struct outbox *outbox = CONTAINER_OF(listener, struct outbox, listener);
    struct clock *clock = outbox->fleet->clock;
    outbox->retained_first_until = clock->now + RETAINED_FIRST_MAX;
    store_queue_hurry_alerts(outbox->events.stored);
    timer_set_by(clock, &outbox->pace_due, clock->now);
    note_broker_works(outbox);
}

static void on_disconnected(struct listener *listener)
{
    struct outbox *outbox = CONTAINER_OF(listener, struct outbox, listener);
    outbox->pace.credit = 0;
    mark_unsent(&outbox->events);
    mark_unsent(&outbox->history);
    begin_outage(outbox);
}

void outbox_put(struct outbox *outbox, const struct message *message)
{
    put_event(outbox, *message, !message->retain);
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
    put_event(outbox, message, false);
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
    put_event(outbox, message, event->alert);
}

static void open_gateway_event(struct outbox *outbox, struct buffer *json, const char *type)
{
    event_open_json(outbox->fleet, json);
    json_put_text(json, "gateway", outbox->fleet->config->name);
    json_put_text(json, "event_type", type);
}

static void put_gateway_event(struct outbox *outbox, struct buffer *json, bool urgent)
{
    char topic[TOPIC_MAX];
    json_close(json, '}');
    struct message message = { .topic = topic_of_gateway(topic, outbox->fleet->config, "event"),
                               .payload = json->data,
                               .size = json->size,
                               .rank = RANK_NOTICE };
    if (!json->failed)
        put_event(outbox, message, urgent);
}

static void on_dropped_events(struct store_queue_client *client, uint64_t count)
{
    struct outbox *outbox = CONTAINER_OF(client, struct outbox_queue, client)->outbox;
    CLEANUP(buffer_done) struct buffer json = { 0 };
    open_gateway_event(outbox, &json, "events_dropped");
    json_put_integer(&json, "count", (int64_t)count);
    put_gateway_event(outbox, &json, false);
}

static void on_refused(struct listener *listener, const struct broker_refusal *refusal)
{
    struct outbox *outbox = CONTAINER_OF(listener, struct outbox, listener);
    CLEANUP(buffer_done) struct buffer json = { 0 };
    open_gateway_event(outbox, &json, "broker_refused");
    json_put_text(&json, "topic", refusal->topic);
    json_put_text(&json, "reason", refusal->text);
    put_gateway_event(outbox, &json, true);
}

static void on_store_event(struct store_listener *listener, enum store_event event, const char *reason)
{
    struct outbox *outbox = CONTAINER_OF(listener, struct outbox, store_listener);
    CLEANUP(buffer_done) struct buffer json = { 0 };
    open_gateway_event(outbox, &json, store_event_name(event));
    json_put_text(&json, "reason", reason);
    put_gateway_event(outbox, &json, true);
}

static bool open_queue(struct outbox_queue *queue)
{
    int result = store_queue_open(queue->outbox->store, queue->name, &queue->client, &queue->stored);
    if (result < 0)
        log_line(LOG_ERR, NULL, "cannot open the queue \"%s\" (%s), so nothing waits for the broker",
                 queue->name, strerror(-result));
    return result == 0;
}

void outbox_init(struct outbox *outbox, struct fleet *fleet, struct mqtt_client *mqtt, struct store *store)
{
    *outbox = (struct outbox){
        { .event = on_event },
        { on_connected, on_disconnected, on_progressed, .refused = on_refused },
        fleet,
        mqtt,
        store,
        .events = { { wanted, on_fetched, on_dropped_events },
                    outbox,
                    QUEUE_EVENTS,
                    .window = EVENTS_WINDOW },
        .history = { { wanted, on_fetched, .expendable = true },
                     outbox,
                     QUEUE_HISTORY,
                     .window = HISTORY_WINDOW },
        .store_listener = { .event = on_store_event },
        .pace_due = { on_pace_due },
        .marker_due = { send_ack_marker },
        .outage_due = { on_outage_due },
    };
    fleet_observe(fleet, &outbox->observer);
    if (store && open_queue(&outbox->events) && open_queue(&outbox->history)) {
        mqtt_listen(mqtt, &outbox->listener);
        store_listen(store, &outbox->store_listener);
        return;
    }
    store_queue_close(TAKE(outbox->events.stored));
    outbox->store = NULL;
}

void outbox_done(struct outbox *outbox)
{
    if (outbox->store)
        mqtt_unlisten(outbox->mqtt, &outbox->listener);
    timer_stop(outbox->fleet->clock, &outbox->pace_due);
    timer_stop(outbox->fleet->clock, &outbox->marker_due);
    timer_stop(outbox->fleet->clock, &outbox->outage_due);
    message_list_clear(&outbox->before_marker);
    message_list_clear(&outbox->after_marker);
}
