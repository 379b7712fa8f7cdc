#include "gateway/mqtt/session.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>

#include "gateway/mqtt/diagnosis.h"
#include "gateway/mqtt/paho.h"
#include "gateway/mqtt/socket.h"

#define SUBSCRIBE_BATCH 50 /* The retained messages of a batch must fit the broker's queue. */
#define READS_PER_TURN 256
/* In keepalives. Paho gives up on a silent broker sooner, so this is for one that skips a message. */
#define ACKNOWLEDGEMENT_TIMEOUT 3

struct session {
    struct paho_client client;
    bool broken;
    struct outgoing outgoing;
    MQTTClient_deliveryToken in_flight[IN_FLIGHT_MAX]; /* A ring, by the count of messages sent. */
    uint64_t sent;
    uint64_t acknowledged;
    uint64_t subscriptions_answered;
    usec_t awaited_since; /* Of the next acknowledgement. */
};

/* Returns whether there were new acknowledgements. */
static bool note_acknowledged(struct session *session)
{
    MQTTClient_deliveryToken *pending = NULL;
    if (session->acknowledged == session->sent ||
        MQTTClient_getPendingDeliveryTokens(session->client.handle, &pending) != 0)
        return false;
    MQTTClient_deliveryToken oldest = pending ? pending[0] : -1;
    if (pending)
        MQTTClient_free(pending);
    /* A lost link empties the list too, and that acknowledges nothing. */
    if (!MQTTClient_isConnected(session->client.handle))
        return false;

    uint64_t before = session->acknowledged;
    while (session->acknowledged < session->sent &&
           session->in_flight[session->acknowledged % IN_FLIGHT_MAX] != oldest)
        session->acknowledged++;
    if (session->acknowledged == before)
        return false;
    session->awaited_since = monotonic_now();
    return true;
}

static void tell_progress(struct session *session)
{
    struct connection_update *update = connection_begin_update(session->client.connection);
    update->acknowledged = session->acknowledged;
    update->subscriptions_answered = session->subscriptions_answered;
    update->progressed = true;
    connection_end_update(session->client.connection);
}

/* Lets Paho read what has come, and keep the link alive. Returns whether more may be waiting. */
static bool read_packets(struct session *session)
{
    struct connection_update batch = { 0 };
    bool acknowledged = false;
    /* TLS and WebSockets can hold packets that the socket does not show, so one idle call proves nothing. */
    unsigned idle = 0;
    for (unsigned reads = 0; reads < READS_PER_TURN && idle < 2; reads++) {
        char *topic = NULL;
        int topic_length = 0;
        MQTTClient_message *arrived = NULL;
        if (MQTTClient_receive(session->client.handle, &topic, &topic_length, &arrived, 0) < 0 && !arrived)
            idle = 2;
        bool progressed = !arrived && note_acknowledged(session);
        acknowledged |= progressed;
        idle = arrived || progressed ? 0 : idle + 1;
        if (arrived)
            paho_accept_message(session->client.connection, topic, arrived, &batch);
    }
    paho_pass_on(session->client.connection, &batch);
    if (acknowledged)
        tell_progress(session);
    return idle < 2;
}

/* Takes subscriptions from the front of the queue. Each request waits for its answer, which a broker with
 * Nagle's algorithm delays by 40 ms, so a long queue goes in batches. A short one goes singly, because some
 * brokers allow only a few topics in a request. */
static void subscribe(struct session *session, struct message_list *queue)
{
    struct connection *connection = session->client.connection;
    struct message *messages[SUBSCRIBE_BATCH];
    char *topics[SUBSCRIBE_BATCH];
    int qos[SUBSCRIBE_BATCH];
    int count = 0;
    int limit = queue->count > SUBSCRIBE_BATCH ? SUBSCRIBE_BATCH : 1;
    for (; count < limit && queue->first && queue->first->subscription; count++) {
        messages[count] = message_list_pop(queue);
        connection->reliable_memory -= message_memory(messages[count]);
        topics[count] = (char *)messages[count]->topic;
        qos[count] = messages[count]->qos;
    }

    if (MQTTClient_subscribeMany(session->client.handle, count, topics, qos) < 0) {
        /* Better a new connection than one that hears nothing. */
        session->broken = true;
    } else {
        session->subscriptions_answered += (size_t)count;
        tell_progress(session);
    }
    for (int i = 0; i < count; i++) {
        if (qos[i] == MQTT_BAD_SUBSCRIBE) {
            error_set(&connection_begin_update(connection)->warning, 0,
                      "the broker at %s does not let us subscribe to %s; check its access rules",
                      session->client.url->text, topics[i]);
            connection_end_update(connection);
        }
        free(messages[i]);
    }
}

static bool publish(struct session *session, const struct message *message)
{
    if (message->send_by && monotonic_now() > message->send_by)
        return true;
    MQTTClient_deliveryToken token = 0;
    int result = MQTTClient_publish(session->client.handle, message->topic, (int)message->size,
                                    message->payload, message->qos, message->retain, &token);
    /* After a failure the next acknowledgement would be taken for this one's. */
    session->broken |= result != 0;
    if (message->qos > 0 && result == 0) {
        if (session->acknowledged == session->sent)
            session->awaited_since = monotonic_now();
        session->in_flight[session->sent++ % IN_FLIGHT_MAX] = token;
    }
    return result == 0;
}

static bool can_write(const struct session *session)
{
    if (session->outgoing.reliable.first)
        return session->sent - session->acknowledged < IN_FLIGHT_MAX;
    return session->outgoing.expendable.first;
}

static void set_cork(const struct session *session, bool corked)
{
    setsockopt(session->client.fd, IPPROTO_TCP, TCP_CORK, &(int){ corked }, sizeof(int));
}

/* Writes no more than a writable socket takes, because Paho would block on the rest.
 * Returns whether it may have waited all the same, during which Paho reads. */
static bool write_packets(struct session *session)
{
    struct connection *connection = session->client.connection;
    struct outgoing *outgoing = &session->outgoing;
    if (outgoing->reliable.first && outgoing->reliable.first->subscription) {
        subscribe(session, &outgoing->reliable);
        return true;
    }

    bool corked = outgoing->reliable.count + outgoing->expendable.count > 2;
    if (corked)
        set_cork(session, true);
    size_t written = 0;
    while (written < session->client.write_budget && can_write(session)) {
        struct message *message =
            outgoing->reliable.first ? outgoing->reliable.first : outgoing->expendable.first;
        if (message->subscription || !publish(session, message))
            break;
        written += message_memory(message);
        if (message == outgoing->reliable.first) {
            connection->reliable_memory -= message_memory(message);
            free(message_list_pop(&outgoing->reliable));
        } else {
            quota_give_back(&connection->expendable_quota, message_list_pop(&outgoing->expendable));
        }
    }
    if (corked)
        set_cork(session, false);
    return written > session->client.write_budget;
}

static bool is_sound(const struct session *session)
{
    usec_t patience = ACKNOWLEDGEMENT_TIMEOUT * session->client.connection->config.keepalive;
    bool overdue =
        session->acknowledged < session->sent && monotonic_now() - session->awaited_since > patience;
    return !session->broken && !overdue && MQTTClient_isConnected(session->client.handle);
}

/* Returns when the link is lost, the connection closes, or Paho must be shared. */
static void serve(struct session *session)
{
    struct paho_client *client = &session->client;
    struct connection *connection = client->connection;
    /* Alone, Paho sends its pings and notices a dead link only while we call it. */
    usec_t tick = connection->config.keepalive / 4;
    short input = client->alone ? POLLIN : POLLRDHUP;
    usec_t next_tick = 0;
    bool unread = false;

    while (is_sound(session) && (!client->alone || connection_is_alone())) {
        bool closing = connection->closing;
        connection_take_outgoing(connection, &session->outgoing);
        /* Paho does not read from a socket that it cannot write to, so then there is no use in waiting for
         * that. */
        bool writable = socket_is_writable(client->fd);
        if (closing && (!writable || !can_write(session)))
            return;
        if (writable && can_write(session)) {
            unread |= write_packets(session) && client->alone;
            if (atomic_exchange(&connection->room_wanted, false))
                tell_progress(session);
        }

        bool busy = writable && (unread || closing || session->broken || can_write(session));
        int events = connection_wait(connection, client->fd, writable ? input : POLLOUT | POLLRDHUP,
                                     busy ? 0 : next_tick - monotonic_now());
        bool ticked = monotonic_now() >= next_tick;
        if (ticked)
            next_tick = monotonic_now() + tick;
        if (client->alone && (unread || ticked || (events & ~POLLOUT)))
            unread = read_packets(session);
        if (!client->alone && note_acknowledged(session))
            tell_progress(session);
        session->broken |= events & (POLLERR | POLLHUP | POLLRDHUP);
    }
}

static void tell_connected(struct session *session, bool connected)
{
    struct connection_update *update = connection_begin_update(session->client.connection);
    update->connected = connected;
    if (connected) {
        update->session++;
        update->url = session->client.url->text;
        update->acknowledged = update->subscriptions_answered = 0;
        update->problem.message[0] = '\0';
    }
    connection_end_update(session->client.connection);
}

static usec_t carry_messages(struct session *session, struct error *error)
{
    struct paho_client *client = &session->client;
    struct connection *connection = client->connection;
    usec_t start = monotonic_now();
    tell_connected(session, true);
    serve(session);
    tell_connected(session, false);
    connection_take_outgoing(connection, &session->outgoing);
    connection_discard(connection, &session->outgoing);

    bool alive = is_sound(session) && socket_is_writable(client->fd);
    /* A DISCONNECT makes the broker drop the will, so we say it ourselves. */
    if (alive && connection->closing)
        paho_publish_will(client);
    paho_disconnect(client, alive);
    if (!alive)
        error_set(error, 0, "lost the broker at %s; trying again", client->url->text);
    return LARGER(monotonic_now() - start, 1);
}

usec_t session_run(struct connection *connection, const struct broker_url *url, struct error *error)
{
    /* Looked up here first: Paho's own lookup holds up every other connection, and hides why it failed. */
    CLEANUP(addresses_freep) struct addrinfo *addresses = NULL;
    if (broker_look_up(url, &addresses, error) < 0)
        return 0;

    struct session session = { { connection, url } };
    int result = paho_connect(&session.client, addresses);
    usec_t lasted = result == 0 ? carry_messages(&session, error) : 0;
    paho_done(&session.client);

    if (lasted == 0 && !connection->closing)
        broker_explain_failure(&connection->config, url, addresses, result, error);
    return lasted;
}
