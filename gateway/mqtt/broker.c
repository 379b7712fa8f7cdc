/* The loop's side of a broker connection. connection.c is the other side. */
#include "gateway/mqtt/broker.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/hash.h"
#include "gateway/mqtt/connection.h"
#include "gateway/runtime/log.h"

#define UNACKNOWLEDGED_MAX 256
/* A flood is taken in slices, so that heartbeats and timers get their turn. */
#define RECEIVED_PER_TURN 256

struct broker {
    struct mqtt_client mqtt;
    struct loop *loop;
    bool quiet;
    struct connection *connection;
    struct wakeup wakeup;
    struct timer start;
    struct timer hand_over;

    uint64_t session; /* The one that the listeners were told of, or 0. */
    struct outgoing outgoing;
    struct message_list received;
    struct error problem;
    struct error logged_problem;
    struct log_limit log_limit;
    struct log_limit new_problem_limit;
};

const char *broker_client_id(char id[CLIENT_ID_MAX], const struct config *config,
                             const struct broker_config *broker, const char *role)
{
    /* Gateways on one computer have one name, unless it is set, and differ in their prefix. */
    char suffix[16] = "";
    if (!same_text(config->prefix, "robot2mqtt"))
        snprintf(suffix, sizeof suffix, "-%08" PRIx32,
                 hash32(HASH32_START, config->prefix, strlen(config->prefix)));
    snprintf(id, CLIENT_ID_MAX, "robot2mqtt-%s%s%s%s", config->name, suffix, role ? "-" : "",
             role ? role : "");
    return broker->client_id ? broker->client_id : id;
}

static void hand_over(struct timer *timer)
{
    struct broker *broker = CONTAINER_OF(timer, struct broker, hand_over);
    connection_send(broker->connection, broker->session, &broker->outgoing);
}

static void queue(struct broker *broker, struct message_list *list, struct message *message)
{
    message_list_push(list, message);
    /* One hand-over for all that this turn of the loop has to say. */
    timer_set_by(&broker->loop->clock, &broker->hand_over, broker->loop->clock.now);
}

static bool send_reliable(struct mqtt_client *mqtt, const struct message *message)
{
    struct broker *broker = CONTAINER_OF(mqtt, struct broker, mqtt);
    struct message *copy = mqtt->connected ? message_copy(message) : NULL;
    if (!copy)
        return false;
    mqtt->sent += message->qos > 0 && !message->subscription;
    mqtt->subscriptions_sent += message->subscription;
    broker->connection->reliable_memory += message_memory(copy);
    queue(broker, &broker->outgoing.reliable, copy);
    return true;
}

static bool send_expendable(struct mqtt_client *mqtt, const struct message *message)
{
    struct broker *broker = CONTAINER_OF(mqtt, struct broker, mqtt);
    struct message *copy =
        mqtt->connected ? quota_take(&broker->connection->expendable_quota, message) : NULL;
    if (copy)
        queue(broker, &broker->outgoing.expendable, copy);
    else
        mqtt->dropped++;
    return copy;
}

static bool has_room(struct mqtt_client *mqtt)
{
    struct connection *connection = CONTAINER_OF(mqtt, struct broker, mqtt)->connection;
    if (!mqtt->connected || mqtt->sent - mqtt->acknowledged >= UNACKNOWLEDGED_MAX)
        return false;
    if (connection->reliable_memory < RELIABLE_MEMORY_MAX)
        return true;
    /* Asked again after setting the flag, in case the thread emptied the queue in between. */
    connection->room_wanted = true;
    return connection->reliable_memory < RELIABLE_MEMORY_MAX;
}

static bool may_log(struct broker *broker)
{
    return !broker->quiet && log_allowed(&broker->log_limit, broker->loop->clock.now, 10);
}

static void tell_problem(struct broker *broker, int level)
{
    /* A link that keeps falling has used up the limit by the time that its cause is known. */
    bool is_new = !same_text(broker->problem.message, broker->logged_problem.message);
    if (!may_log(broker) &&
        (broker->quiet || !is_new || !log_allowed(&broker->new_problem_limit, broker->loop->clock.now, 5)))
        return;
    log_line(level, NULL, "%s", broker->problem.message);
    broker->logged_problem = broker->problem;
}

static void tell_refusals(struct broker *broker, struct connection_update *update)
{
    for (struct message *item; (item = message_list_pop(&update->refusals)); free(item)) {
        struct error text;
        if (item->topic[0])
            error_set(&text, 0, "the broker at %s does not let us %s %s, so that is left out: %s",
                      update->url, item->subscription ? "subscribe to" : "publish", item->topic,
                      item->payload);
        else
            error_set(&text, 0, "the broker at %s has a limit: %s", update->url, item->payload);
        if (!broker->quiet)
            log_line(LOG_WARNING, NULL, "%s", text.message);
        struct broker_refusal refusal = { item->topic[0] ? item->topic : NULL, item->subscription,
                                          text.message };
        MQTT_CALL_LISTENERS(&broker->mqtt, refused, &refusal);
    }
}

static void end_session(struct broker *broker)
{
    if (!broker->mqtt.connected)
        return;
    broker->mqtt.connected = false;
    broker->session = 0;
    hand_over(&broker->hand_over);
    MQTT_CALL_LISTENERS(&broker->mqtt, disconnected);
}

static void begin_session(struct broker *broker, const struct connection_update *update)
{
    broker->session = update->session;
    broker->problem.message[0] = '\0';
    broker->mqtt.connected = true;
    broker->mqtt.sent = broker->mqtt.acknowledged = 0;
    broker->mqtt.subscriptions_sent = broker->mqtt.subscriptions_answered = 0;
    broker->mqtt.limits = update->limits;
    if (may_log(broker))
        log_line(LOG_INFO, NULL, "connected to the broker at %s, with MQTT %s", update->url,
                 update->limits.mqtt5 ? "5" : "3.1.1");
    MQTT_CALL_LISTENERS(&broker->mqtt, connected);
}

static void deliver_received(struct broker *broker)
{
    size_t memory_before = broker->received.memory;
    for (size_t count = 0; broker->received.first; count++) {
        if (count == RECEIVED_PER_TURN || memory_before - broker->received.memory >= PAYLOAD_MAX) {
            wakeup_signal(&broker->wakeup);
            return;
        }
        struct message *message = message_list_pop(&broker->received);
        MQTT_CALL_LISTENERS(&broker->mqtt, received, message);
        quota_give_back(&broker->connection->received_quota, message);
    }
}

static void take_update(struct wakeup *wakeup)
{
    struct broker *broker = CONTAINER_OF(wakeup, struct broker, wakeup);
    struct connection_update update;
    connection_take_update(broker->connection, &update);
    broker->mqtt.dropped += update.dropped;
    message_list_move(&broker->received, &update.received);
    broker->mqtt.set_aside += update.set_aside;
    tell_refusals(broker, &update);

    if (update.progressed && update.session == broker->session && broker->mqtt.connected) {
        broker->mqtt.acknowledged = update.acknowledged;
        broker->mqtt.subscriptions_answered = update.subscriptions_answered;
        MQTT_CALL_LISTENERS(&broker->mqtt, progressed);
    }
    if (!update.connected || update.session != broker->session)
        end_session(broker);
    if (update.connected && !broker->mqtt.connected)
        begin_session(broker, &update);
    if (!update.connected && update.problem.message[0] &&
        !same_text(update.problem.message, broker->problem.message)) {
        broker->problem = update.problem;
        tell_problem(broker, LOG_WARNING);
    }
    deliver_received(broker);
}

/* From a timer, so that a failure can be tried again. */
static void start(struct timer *timer)
{
    struct broker *broker = CONTAINER_OF(timer, struct broker, start);
    int result = connection_start(broker->connection);
    if (result < 0) {
        error_set(&broker->problem, result, "cannot start the thread for the broker: %s", strerror(-result));
        tell_problem(broker, LOG_ERR);
        timer_set(&broker->loop->clock, timer, broker->loop->clock.now + 10 * SECOND);
    }
}

static void discard_received(struct broker *broker)
{
    while (broker->received.first)
        quota_give_back(&broker->connection->received_quota, message_list_pop(&broker->received));
}

int broker_reconfigure(struct broker *broker, const struct broker_options *options)
{
    struct connection *connection = NULL;
    int result = connection_new(options, &broker->wakeup, &connection);
    if (result < 0)
        return result;
    if (broker->connection) {
        end_session(broker);
        discard_received(broker);
        connection_succeed(connection, broker->connection);
    }
    broker->connection = connection;
    broker->quiet = options->quiet;
    timer_set(&broker->loop->clock, &broker->start, broker->loop->clock.now);
    return 0;
}

int broker_new(struct loop *loop, const struct broker_options *options, struct broker **ret)
{
    CLEANUP(freep) struct broker *broker = malloc(sizeof *broker);
    if (!broker)
        return -ENOMEM;
    *broker = (struct broker){
        { send_reliable, send_expendable, has_room }, loop, .start = { start }, .hand_over = { hand_over }
    };
    int result = wakeup_init(&broker->wakeup, loop, take_update);
    if (result >= 0)
        result = broker_reconfigure(broker, options);
    if (result < 0) {
        wakeup_done(&broker->wakeup);
        return result;
    }
    *ret = TAKE(broker);
    return 0;
}

void broker_free(struct broker *broker, usec_t timeout)
{
    if (!broker)
        return;
    hand_over(&broker->hand_over);
    discard_received(broker);
    timer_stop(&broker->loop->clock, &broker->hand_over);
    timer_stop(&broker->loop->clock, &broker->start);
    connection_close(broker->connection, timeout);
    wakeup_done(&broker->wakeup);
    free(broker);
}

struct mqtt_client *broker_client(struct broker *broker)
{
    return &broker->mqtt;
}

const char *broker_problem(const struct broker *broker)
{
    return broker->problem.message[0] ? broker->problem.message : NULL;
}
