/* This uses Paho's synchronous client, which costs a third of the asynchronous one's CPU for each message.
 *
 * While the process has one connection, Paho runs with no thread of its own: we watch its socket, so we can
 * gather writes, and nothing wakes without cause. Paho's state is global, so that works for one client only.
 * With several, Paho's own thread does the reading for all of them, and calls us back. */
#include "gateway/mqtt/session.h"

#include <MQTTClient.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "gateway/mqtt/diagnosis.h"
#include "gateway/mqtt/socket.h"

#define CONNECT_TIMEOUT (5 * SECOND)
#define FAREWELL_TIMEOUT SECOND
#define IN_FLIGHT_MAX 1024
#define READS_PER_TURN 256
#define WILL_PAYLOAD "offline"

/* Held for writing by a session that runs Paho alone, and for reading by those that share its thread. */
static pthread_rwlock_t paho_mode = PTHREAD_RWLOCK_INITIALIZER;

struct session {
    struct connection *connection;
    const struct broker_url *url;
    MQTTClient client;
    bool alone;
    int fd; /* Our own copy of Paho's socket, if alone. */
    size_t write_budget;
    struct outgoing outgoing;
    MQTTClient_deliveryToken in_flight[IN_FLIGHT_MAX]; /* A ring, by the count of messages sent. */
    uint64_t sent;
    uint64_t acknowledged;
    uint64_t subscriptions_answered;
};

int session_prepare(void)
{
    /* Never connected and never destroyed: without it, Paho would set itself and OpenSSL up for each attempt.
     */
    static MQTTClient anchor;
    if (anchor)
        return 0;
    /* Paho would send MQTT through these proxies, even to localhost. */
    static const char *const proxies[] = { "http_proxy", "https_proxy" };
    for (size_t i = 0; i < LENGTH_OF(proxies); i++)
        unsetenv(proxies[i]);
    /* OpenSSL sets itself up when it is first used. Paho would do it now, for a megabyte that most never need. */
    MQTTClient_init_options options = MQTTClient_init_options_initializer;
    options.do_openssl_init = false;
    MQTTClient_global_init(&options);
    if (MQTTClient_create(&anchor, "tcp://localhost", "unused", MQTTCLIENT_PERSISTENCE_NONE, NULL) != 0)
        return -ENOMEM;
    MQTTClient_setTraceLevel(MQTTCLIENT_TRACE_ERROR);
    return 0;
}

static void pass_on(struct connection *connection, struct news *batch)
{
    if (!batch->received.first && !batch->dropped)
        return;
    struct news *news = connection_begin_news(connection);
    message_list_move(&news->received, &batch->received);
    news->dropped += batch->dropped;
    connection_end_news(connection);
}

/* While at most half of the quota is taken, it refuses nothing. */
static void wait_for_room(struct connection *connection, const struct message *message, struct news *batch)
{
    const struct quota *quota = &connection->received_quota;
    while (!connection->closing && quota->used + message_memory(message) > quota->limit / 2) {
        pass_on(connection, batch);
        poll(NULL, 0, 1);
    }
}

/* Takes over Paho's message, and adds it to `batch` if there is room. */
static void accept_message(struct connection *connection, char *topic, MQTTClient_message *arrived,
                           struct news *batch)
{
    bool too_big = (size_t)arrived->payloadlen > PAYLOAD_MAX;
    struct message message = { .topic = topic,
                               .payload = arrived->payload,
                               .size = too_big ? 0 : (size_t)arrived->payloadlen,
                               .qos = arrived->qos,
                               .retain = arrived->retained,
                               .too_big = too_big,
                               .arrived_at = monotonic_now() };
    if (connection->lossless)
        wait_for_room(connection, &message, batch);
    struct message *copy = quota_take(&connection->received_quota, &message);
    if (copy)
        message_list_push(&batch->received, copy);
    else
        batch->dropped++;
    MQTTClient_freeMessage(&arrived);
    MQTTClient_free(topic);
}

static int on_message(void *connection, char *topic, int topic_length, MQTTClient_message *arrived)
{
    struct news batch = { 0 };
    accept_message(connection, topic, arrived, &batch);
    pass_on(connection, &batch);
    return 1;
}

static void on_acknowledged(void *connection, MQTTClient_deliveryToken token)
{
    connection_wake(connection);
}

/* Returns whether there were new acknowledgements. */
static bool note_acknowledged(struct session *session)
{
    MQTTClient_deliveryToken *pending = NULL;
    if (session->acknowledged == session->sent ||
        MQTTClient_getPendingDeliveryTokens(session->client, &pending) != 0)
        return false;
    MQTTClient_deliveryToken oldest = pending ? pending[0] : -1;
    if (pending)
        MQTTClient_free(pending);
    /* A lost link empties the list too, and that acknowledges nothing. */
    if (!MQTTClient_isConnected(session->client))
        return false;

    uint64_t before = session->acknowledged;
    while (session->acknowledged < session->sent &&
           session->in_flight[session->acknowledged % IN_FLIGHT_MAX] != oldest)
        session->acknowledged++;
    return session->acknowledged > before;
}

static void tell_progress(struct session *session)
{
    struct news *news = connection_begin_news(session->connection);
    news->acknowledged = session->acknowledged;
    news->subscriptions_answered = session->subscriptions_answered;
    news->progressed = true;
    connection_end_news(session->connection);
}

/* Lets Paho read what has come, and keep the link alive. Returns whether more may be waiting. */
static bool read_packets(struct session *session)
{
    struct news batch = { 0 };
    bool acknowledged = false;
    /* TLS and WebSockets can hold packets that the socket no longer shows, so one idle call proves nothing.
     */
    unsigned idle = 0;
    for (unsigned reads = 0; reads < READS_PER_TURN && idle < 2; reads++) {
        char *topic = NULL;
        int topic_length = 0;
        MQTTClient_message *arrived = NULL;
        if (MQTTClient_receive(session->client, &topic, &topic_length, &arrived, 0) < 0 && !arrived)
            idle = 2;
        bool progressed = !arrived && note_acknowledged(session);
        acknowledged |= progressed;
        idle = arrived || progressed ? 0 : idle + 1;
        if (arrived)
            accept_message(session->connection, topic, arrived, &batch);
    }
    pass_on(session->connection, &batch);
    if (acknowledged)
        tell_progress(session);
    return idle < 2;
}

static void subscribe(struct session *session, const struct message *message)
{
    int result = MQTTClient_subscribe(session->client, message->topic, message->qos);
    if (result >= 0) {
        session->subscriptions_answered++;
        tell_progress(session);
    }
    if (result == MQTT_BAD_SUBSCRIBE) {
        error_set(&connection_begin_news(session->connection)->warning, 0,
                  "the broker at %s does not let us subscribe to %s; check its access rules",
                  session->url->text, message->topic);
        connection_end_news(session->connection);
    } else if (result < 0) {
        /* Better a new connection than one that hears nothing. */
        MQTTClient_disconnect(session->client, 0);
    }
}

static bool publish(struct session *session, const struct message *message)
{
    if (message->send_by && monotonic_now() > message->send_by)
        return true;
    MQTTClient_deliveryToken token = 0;
    int result = MQTTClient_publish(session->client, message->topic, (int)message->size, message->payload,
                                    message->qos, message->retain, &token);
    if (message->qos > 0 && result == 0)
        session->in_flight[session->sent++ % IN_FLIGHT_MAX] = token;
    else if (message->qos > 0)
        MQTTClient_disconnect(session->client,
                              0); /* Or the next acknowledgement would be taken for this one's. */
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
    setsockopt(session->fd, IPPROTO_TCP, TCP_CORK, &(int){ corked }, sizeof(int));
}

/* Writes no more than a writable socket takes, because Paho would block on the rest.
 * Returns whether it subscribed, during which Paho may have read messages. */
static bool write_packets(struct session *session)
{
    struct connection *connection = session->connection;
    struct outgoing *outgoing = &session->outgoing;
    if (outgoing->reliable.first && outgoing->reliable.first->subscription) {
        CLEANUP(freep) struct message *message = message_list_pop(&outgoing->reliable);
        connection->reliable_memory -= message_memory(message);
        subscribe(session, message);
        return true;
    }

    bool corked = session->alone && outgoing->reliable.count + outgoing->expendable.count > 2;
    if (corked)
        set_cork(session, true);
    for (size_t written = 0; written < session->write_budget && can_write(session);) {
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
    return false;
}

static void serve(struct session *session)
{
    struct connection *connection = session->connection;
    /* Paho sends its pings, and notices a dead link, only while we call it. */
    usec_t tick = session->alone ? connection->config.keepalive / 4 : SECOND / 2;
    usec_t next_tick = 0;
    bool unread = false;

    while (MQTTClient_isConnected(session->client) && (!session->alone || connection_is_alone())) {
        bool closing = connection->closing;
        connection_take_outgoing(connection, &session->outgoing);
        /* Paho does not read from a socket that it cannot write to, so then there is no use in waiting for
         * that. */
        bool writable = !session->alone || socket_is_writable(session->fd);
        if (closing && (!writable || !can_write(session)))
            return;
        bool wrote = writable && can_write(session);
        if (wrote)
            unread |= write_packets(session) && session->alone;
        if (wrote && !session->outgoing.reliable.first && atomic_exchange(&connection->room_wanted, false))
            tell_progress(session);

        bool busy = writable && (unread || closing || can_write(session));
        int events = connection_wait(connection, session->fd, writable ? POLLIN : POLLOUT,
                                     busy ? 0 : next_tick - monotonic_now());
        bool ticked = monotonic_now() >= next_tick;
        if (ticked)
            next_tick = monotonic_now() + tick;
        if (session->alone && (unread || ticked || (events & ~POLLOUT)))
            unread = read_packets(session);
        if (!session->alone && note_acknowledged(session))
            tell_progress(session);
        if (events & (POLLERR | POLLHUP))
            return;
    }
}

static int connect_client(struct session *session)
{
    const struct broker_config *config = &session->connection->config;
    int result = MQTTClient_create(&session->client, session->url->text, config->client_id,
                                   MQTTCLIENT_PERSISTENCE_NONE, NULL);
    if (result == 0 && !session->alone)
        result =
            MQTTClient_setCallbacks(session->client, session->connection, NULL, on_message, on_acknowledged);
    if (result != 0)
        return result;

    MQTTClient_willOptions will = MQTTClient_willOptions_initializer;
    will.topicName = session->connection->will_topic;
    will.message = WILL_PAYLOAD;
    will.retained = will.qos = 1;

    MQTTClient_SSLOptions tls = MQTTClient_SSLOptions_initializer;
    tls.trustStore = config->ca_file;
    tls.keyStore = config->cert_file;
    tls.privateKey = config->key_file;
    tls.verify = config->verify_hostname;

    MQTTClient_connectOptions options = MQTTClient_connectOptions_initializer;
    options.MQTTVersion = MQTTVERSION_3_1_1;
    options.keepAliveInterval = (int)(config->keepalive / SECOND);
    options.connectTimeout = CONNECT_TIMEOUT / SECOND;
    options.cleansession = 1;
    options.reliable = 0;
    options.maxInflightMessages = IN_FLIGHT_MAX + 1;
    options.username = config->username;
    options.binarypwd.data = config->password;
    options.binarypwd.len = config->password ? (int)strlen(config->password) : 0;
    options.will = will.topicName ? &will : NULL;
    options.ssl = session->url->tls ? &tls : NULL;
    return MQTTClient_connect(session->client, &options);
}

static void tell_connected(struct session *session, bool connected)
{
    struct news *news = connection_begin_news(session->connection);
    news->connected = connected;
    if (connected) {
        news->session++;
        news->url = session->url->text;
        news->acknowledged = news->subscriptions_answered = 0;
        news->problem.message[0] = '\0';
    }
    connection_end_news(session->connection);
}

static usec_t carry_messages(struct session *session, struct error *error)
{
    struct connection *connection = session->connection;
    usec_t start = monotonic_now();
    tell_connected(session, true);
    serve(session);
    tell_connected(session, false);
    connection_take_outgoing(connection, &session->outgoing);
    connection_discard(connection, &session->outgoing);

    bool alive =
        MQTTClient_isConnected(session->client) && (!session->alone || socket_is_writable(session->fd));
    /* A DISCONNECT makes the broker drop the will, so we say it ourselves. */
    if (alive && connection->closing && connection->will_topic)
        MQTTClient_publish(session->client, connection->will_topic, sizeof WILL_PAYLOAD - 1, WILL_PAYLOAD, 1,
                           true, NULL);
    /* With the socket shut first, no DISCONNECT gets out, and the will stands. */
    if (!alive && session->fd >= 0)
        shutdown(session->fd, SHUT_RDWR);
    MQTTClient_disconnect(session->client, alive ? FAREWELL_TIMEOUT / MILLISECOND : 0);
    if (!alive)
        error_set(error, 0, "lost the broker at %s; trying again", session->url->text);
    return LARGER(monotonic_now() - start, 1);
}

usec_t session_run(struct connection *connection, const struct broker_url *url, struct error *error)
{
    /* Looked up here first: Paho's own lookup holds up every other connection, and hides why it failed. */
    CLEANUP(addresses_freep) struct addrinfo *addresses = NULL;
    if (broker_look_up(url, &addresses, error) < 0)
        return 0;

    struct session session = { connection, url, .alone = connection_is_alone(), .fd = -1,
                               .write_budget = 64 * KIB };
    if (session.alone)
        pthread_rwlock_wrlock(&paho_mode);
    else
        pthread_rwlock_rdlock(&paho_mode);

    usec_t lasted = 0;
    int result = connect_client(&session);
    if (result == 0)
        session.fd = socket_adopt(addresses, &session.write_budget);
    if (!session.alone)
        closep(&session.fd);
    if (result == 0 && (session.fd >= 0 || !session.alone))
        lasted = carry_messages(&session, error);
    else if (result == 0)
        MQTTClient_disconnect(session.client, 0);
    closep(&session.fd);
    if (session.client)
        MQTTClient_destroy(&session.client);
    pthread_rwlock_unlock(&paho_mode);

    if (lasted == 0 && !connection->closing)
        broker_explain_failure(&connection->config, url, addresses, result, error);
    return lasted;
}
