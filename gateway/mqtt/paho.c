#include "gateway/mqtt/paho.h"

#include <stdio.h>
#include <unistd.h>

#include "gateway/mqtt/socket.h"

#define CONNECT_TIMEOUT (5 * SECOND)
#define FAREWELL_TIMEOUT SECOND
#define HANG_UP_TIMEOUT (200 * MILLISECOND)
#define WILL_PAYLOAD "offline"

/* Held for writing by a client that runs Paho alone, and for reading by those that share its thread. */
static pthread_rwlock_t paho_mode = PTHREAD_RWLOCK_INITIALIZER;
/* A failed connect leaves Paho's thread running, so once it has been started we count on it for good. */
static atomic_bool paho_has_thread;
/* Held from a connect until its socket is found, so that there is only one new socket at a time. */
static pthread_mutex_t connecting = PTHREAD_MUTEX_INITIALIZER;

int paho_prepare(void)
{
    /* Never connected or destroyed: without it, Paho would set itself and OpenSSL up for each attempt. */
    static MQTTClient anchor;
    if (anchor)
        return 0;
    /* Paho would send MQTT through these proxies, even to localhost. */
    static const char *const proxies[] = { "http_proxy", "https_proxy" };
    for (size_t i = 0; i < LENGTH_OF(proxies); i++)
        unsetenv(proxies[i]);
    /* OpenSSL sets itself up when it is first used. Paho would do it now, for a megabyte that most never
     * need. */
    MQTTClient_init_options options = MQTTClient_init_options_initializer;
    options.do_openssl_init = false;
    MQTTClient_global_init(&options);
    if (MQTTClient_create(&anchor, "tcp://localhost", "unused", MQTTCLIENT_PERSISTENCE_NONE, NULL) != 0)
        return -ENOMEM;
    MQTTClient_setTraceLevel(MQTTCLIENT_TRACE_ERROR);
    return 0;
}

/* While at most half of the quota is taken, it refuses nothing. */
static void wait_for_room(struct connection *connection, const struct message *message,
                          struct connection_update *batch)
{
    const struct quota *quota = &connection->received_quota;
    while (!connection->closing && quota->used + message_memory(message) > quota->limit / 2) {
        paho_pass_on(connection, batch);
        usleep(MILLISECOND);
    }
}

void paho_accept_message(struct connection *connection, char *topic, MQTTClient_message *arrived,
                         struct connection_update *batch)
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

void paho_pass_on(struct connection *connection, struct connection_update *batch)
{
    if (!batch->received.first && !batch->dropped)
        return;
    struct connection_update *update = connection_begin_update(connection);
    message_list_move(&update->received, &batch->received);
    update->dropped += batch->dropped;
    connection_end_update(connection);
}

static int on_message(void *connection, char *topic, int topic_length, MQTTClient_message *arrived)
{
    struct connection_update batch = { 0 };
    paho_accept_message(connection, topic, arrived, &batch);
    paho_pass_on(connection, &batch);
    return 1;
}

static void on_acknowledged(void *connection, MQTTClient_deliveryToken token)
{
    connection_wake(connection);
}

/* Paho before 1.3.11 knows mqtt:// and mqtts:// only as tcp:// and ssl://. NULL if there is no memory. */
static char *url_for_paho(const struct broker_url *url)
{
    const char *rest = after_prefix(url->text, url->tls ? "mqtts://" : "mqtt://");
    if (!rest)
        return strdup(url->text);
    char *text = NULL;
    return asprintf(&text, "%s://%s", url->tls ? "ssl" : "tcp", rest) < 0 ? NULL : text;
}

static int create_and_connect(struct paho_client *client)
{
    const struct broker_config *config = &client->connection->config;
    CLEANUP(freep) char *url = url_for_paho(client->url);
    if (!url)
        return MQTTCLIENT_FAILURE;
    int result =
        MQTTClient_create(&client->handle, url, config->client_id, MQTTCLIENT_PERSISTENCE_NONE, NULL);
    if (result == 0 && !client->alone)
        result =
            MQTTClient_setCallbacks(client->handle, client->connection, NULL, on_message, on_acknowledged);
    if (result != 0)
        return result;

    MQTTClient_willOptions will = MQTTClient_willOptions_initializer;
    will.topicName = client->connection->will_topic;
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
    options.ssl = client->url->tls ? &tls : NULL;
    return MQTTClient_connect(client->handle, &options);
}

/* Returns whether the client is to run Paho alone. */
static bool choose_mode(void)
{
    if (connection_is_alone() && pthread_rwlock_trywrlock(&paho_mode) == 0) {
        if (!paho_has_thread)
            return true;
        pthread_rwlock_unlock(&paho_mode);
    }
    pthread_rwlock_rdlock(&paho_mode);
    paho_has_thread = true;
    return false;
}

int paho_connect(struct paho_client *client, const struct addrinfo *addresses)
{
    client->alone = choose_mode();
    pthread_mutex_lock(&connecting);
    int result = create_and_connect(client);
    client->fd = result == 0 ? socket_adopt(addresses, &client->write_budget) : -1;
    pthread_mutex_unlock(&connecting);
    if (result != 0 || client->fd >= 0)
        return result;
    MQTTClient_disconnect(client->handle, 0);
    return MQTTCLIENT_FAILURE;
}

void paho_publish_will(struct paho_client *client)
{
    const char *topic = client->connection->will_topic;
    MQTTClient_deliveryToken token = 0;
    if (topic && MQTTClient_publish(client->handle, topic, sizeof WILL_PAYLOAD - 1, WILL_PAYLOAD, 1, true,
                                    &token) == 0)
        MQTTClient_waitForCompletion(client->handle, token, FAREWELL_TIMEOUT / MILLISECOND);
}

/* Shuts the socket, and waits for Paho's thread to notice. */
static void hang_up(struct paho_client *client, int how, usec_t timeout)
{
    shutdown(client->fd, how);
    for (usec_t end = monotonic_now() + timeout;
         MQTTClient_isConnected(client->handle) && monotonic_now() < end;)
        usleep(2 * MILLISECOND);
}

void paho_disconnect(struct paho_client *client, bool polite)
{
    /* Paho's thread must end the session itself: a disconnect from here would free a message that it is just
     * handing to on_message(). It sends DISCONNECT when it reads the end of the stream. */
    if (!client->alone && polite)
        hang_up(client, SHUT_RD, HANG_UP_TIMEOUT);
    if (!client->alone || !polite)
        hang_up(client, SHUT_RDWR, client->alone ? 0 : CONNECT_TIMEOUT);
    MQTTClient_disconnect(client->handle, 0);
}

void paho_done(struct paho_client *client)
{
    closep(&client->fd);
    if (client->handle)
        MQTTClient_destroy(&client->handle);
    pthread_rwlock_unlock(&paho_mode);
}
