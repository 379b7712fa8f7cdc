#include "gateway/mqtt/paho.h"

#include <MQTTClient.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "gateway/mqtt/packet.h"
#include "gateway/mqtt/paho_listener.h"

#define CONNECT_SECONDS 5
/* The kernel doubles this, after cutting it to net.core.wmem_max. */
#define PAIR_BUFFER MIB
/* What the kernel charges for a write, beside its bytes. */
#define WRITE_OVERHEAD KIB
#define FEED_SIZE (32 * KIB)
/* Paho may take a few calls to notice what it was given. */
#define IDLE_CALLS_MAX 1000
/* In a CONNECT's body: after the protocol's name, its version, and the flags. */
#define KEEPALIVE_OFFSET 8

static pthread_mutex_t paho_lock = PTHREAD_MUTEX_INITIALIZER;

static void collect_from(struct paho *paho, int fd)
{
    struct buffer *out = paho->out;
    while (buffer_reserve(out, KIB)) {
        size_t room = out->capacity - out->size - 1;
        ssize_t size = recv(fd, out->data + out->size, room, MSG_DONTWAIT);
        out->size += (size_t)LARGER(size, 0);
        if (size < (ssize_t)room)
            break;
    }
    paho->pair_used = 0;
}

void paho_collect(struct paho *paho)
{
    if (paho->pair_used > 0)
        collect_from(paho, paho->fd);
}

static int connect_to(struct paho *paho, const struct paho_listener *listener,
                      const struct broker_config *config, const struct message *will)
{
    char url[32];
    char proxy[32];
    snprintf(url, sizeof url, "tcp://127.0.0.1:%u", listener->port);
    snprintf(proxy, sizeof proxy, "http://127.0.0.1:%u", listener->port);
    MQTTClient_createOptions creation = MQTTClient_createOptions_initializer;
    creation.MQTTVersion = paho->mqtt5 ? MQTTVERSION_5 : MQTTVERSION_3_1_1;
    if (MQTTClient_createWithOptions(&paho->handle, url, config->client_id, MQTTCLIENT_PERSISTENCE_NONE, NULL,
                                     &creation) != 0)
        return -ENOMEM;
    MQTTClient_setTraceLevel(MQTTCLIENT_TRACE_ERROR);

    MQTTClient_willOptions will_options = MQTTClient_willOptions_initializer;
    MQTTClient_connectOptions options = MQTTClient_connectOptions_initializer;
    if (will) {
        will_options.topicName = will->topic;
        will_options.message = will->payload;
        will_options.retained = will->retain;
        will_options.qos = will->qos;
        options.will = &will_options;
    }
    options.MQTTVersion = creation.MQTTVersion;
    options.cleansession = !paho->mqtt5;
    options.cleanstart = paho->mqtt5;
    options.keepAliveInterval = 0;
    options.connectTimeout = CONNECT_SECONDS;
    options.reliable = 0;
    options.maxInflightMessages = UINT16_MAX;
    options.username = config->username;
    options.binarypwd.data = config->password;
    options.binarypwd.len = config->password ? (int)strlen(config->password) : 0;
    options.httpProxy = listener->is_proxy ? proxy : NULL;
    if (!paho->mqtt5)
        return MQTTClient_connect(paho->handle, &options) == 0 ? 0 : -EIO;
    MQTTResponse response = MQTTClient_connect5(paho->handle, &options, NULL, NULL);
    MQTTResponse_free(response);
    return response.reasonCode == MQTTREASONCODE_SUCCESS ? 0 : -EIO;
}

/* Paho has none, since it would keep all clients alive at the pace of the last one. The session pings. */
static int write_keepalive(struct buffer *connect, usec_t keepalive)
{
    struct packet packet;
    if (connect->failed || packet_read_header(connect->data, connect->size, &packet) <= 0 ||
        packet.size != connect->size)
        return -EIO;
    uint16_t seconds = htons((uint16_t)(keepalive / SECOND));
    memcpy(connect->data + packet.header_size + KEEPALIVE_OFFSET, &seconds, sizeof seconds);
    return 0;
}

/* A write to a socket pair costs a fraction of one to loopback, and is there to be read when it returns. */
static int replace_socket(struct paho *paho)
{
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, pair) < 0)
        return -errno;
    paho->fd = pair[0];
    CLEANUP(closep) int other = pair[1];
    int size = PAIR_BUFFER;
    setsockopt(other, SOL_SOCKET, SO_SNDBUF, &size, sizeof size);
    getsockopt(other, SOL_SOCKET, SO_SNDBUF, &size, &(socklen_t){ sizeof size });
    paho->packet_max = (size_t)size / 4 * 3;
    return dup3(other, paho->paho_fd, O_CLOEXEC) < 0 ? -errno : 0;
}

int paho_open(struct paho *paho, const struct broker_config *config, bool mqtt5, const struct message *will,
              struct buffer *out)
{
    *paho = (struct paho){ .mqtt5 = mqtt5, .fd = -1, .out = out };
    struct paho_listener listener;
    int result = paho_listener_start(&listener, mqtt5);
    if (result < 0)
        return result;

    pthread_mutex_lock(&paho_lock);
    result = connect_to(paho, &listener, config, will);
    CLEANUP(closep) int accepted = paho_listener_finish(&listener, &paho->paho_fd);
    if (result == 0 && accepted < 0)
        result = accepted;
    if (result == 0)
        result = replace_socket(paho);
    /* In one hold of the lock, so that no other client's call meets the end of this one's socket. */
    if (result < 0 && paho->handle) {
        MQTTClient_disconnect(paho->handle, 0);
        MQTTClient_destroy(&paho->handle);
    }
    pthread_mutex_unlock(&paho_lock);
    if (result < 0)
        return result;

    /* Paho's first socket is closed now, so the stream ends after the CONNECT. */
    char bytes[KIB];
    for (ssize_t size; (size = recv(accepted, bytes, sizeof bytes, 0)) > 0;)
        buffer_append(out, bytes, (size_t)size);
    return write_keepalive(out, config->keepalive);
}

void paho_done(struct paho *paho)
{
    if (paho->handle) {
        pthread_mutex_lock(&paho_lock);
        MQTTClient_disconnect(paho->handle, 0);
        MQTTClient_destroy(&paho->handle);
        pthread_mutex_unlock(&paho_lock);
    }
    closep(&paho->fd);
}

int paho_publish(struct paho *paho, const struct message *message)
{
    /* The kernel may round a write up to twice its size. */
    size_t cost = 2 * packet_size_of(message) + WRITE_OVERHEAD;
    if (paho->pair_used + cost > paho->packet_max)
        paho_collect(paho);
    if (paho->out->failed)
        return -ENOMEM;
    paho->pair_used += cost;

    MQTTClient_deliveryToken id = 0;
    int size = (int)message->size;
    pthread_mutex_lock(&paho_lock);
    int result = paho->mqtt5 ? (int)MQTTClient_publish5(paho->handle, message->topic, size, message->payload,
                                                        message->qos, message->retain, NULL, &id)
                                   .reasonCode
                             : MQTTClient_publish(paho->handle, message->topic, size, message->payload,
                                                  message->qos, message->retain, &id);
    pthread_mutex_unlock(&paho_lock);
    return result != 0 ? -EIO : id;
}

static bool subscribe(struct paho *paho, const char *filter, int qos)
{
    const uint8_t suback[] = { PACKET_SUBACK << 4, 3 + paho->mqtt5, 0, 1, 0, 0 };
    if (send(paho->fd, suback, 2U + suback[1], MSG_NOSIGNAL) < 0)
        return false;
    if (!paho->mqtt5)
        return MQTTClient_subscribe(paho->handle, filter, qos) == 0;
    MQTTResponse response = MQTTClient_subscribe5(paho->handle, filter, qos, NULL, NULL);
    MQTTResponse_free(response);
    return response.reasonCode == MQTTREASONCODE_SUCCESS;
}

int paho_subscribe(struct paho *paho, const char *filter, int qos)
{
    struct buffer *out = paho->out;
    paho_collect(paho);
    size_t start = out->size;
    pthread_mutex_lock(&paho_lock);
    bool written = subscribe(paho, filter, qos);
    pthread_mutex_unlock(&paho_lock);
    collect_from(paho, paho->fd);

    struct packet packet;
    if (!written || out->failed || packet_read_header(out->data + start, out->size - start, &packet) <= 0)
        return -EIO;
    const uint8_t *id = (const uint8_t *)out->data + start + packet.header_size;
    return id[0] << 8 | id[1];
}

/* Leaves nothing unread, or a call for another client would read it. */
static int read_all(struct paho *paho)
{
    int unread_before = 0;
    for (unsigned idle = 0; idle <= IDLE_CALLS_MAX;) {
        int unread = 0;
        if (MQTTClient_receive(paho->handle, &(char *){ NULL }, &(int){ 0 }, &(MQTTClient_message *){ NULL },
                               0) < 0 ||
            ioctl(paho->paho_fd, FIONREAD, &unread) < 0)
            break;
        if (unread == 0)
            return 0;
        idle = unread == unread_before ? idle + 1 : 0;
        unread_before = unread;
    }
    return -EPROTO;
}

int paho_read_pubacks(struct paho *paho, const char *packets, size_t size)
{
    int result = 0;
    /* Paho reads only from a socket that it can write to. */
    paho_collect(paho);
    pthread_mutex_lock(&paho_lock);
    for (size_t fed = 0; fed < size && result == 0;) {
        ssize_t written = send(paho->fd, packets + fed, SMALLER(size - fed, FEED_SIZE), MSG_NOSIGNAL);
        result = written < 0 ? -errno : read_all(paho);
        fed += (size_t)LARGER(written, 0);
    }
    if (result < 0)
        MQTTClient_disconnect(paho->handle, 0);
    pthread_mutex_unlock(&paho_lock);
    return result;
}
