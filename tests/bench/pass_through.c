/* The floor: a bridge on Paho's asynchronous client that decodes nothing, and publishes each payload as it
 * came.
 *
 * usage: pass_through BROKER-PORT [M20-PORT...]. With no M20 it passes on what Novabots publish. */
#include <MQTTAsync.h>
#include <err.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

#include "base/base.h"

#define ROBOTS_MAX 1000
/* Replies to heartbeats are not telemetry, and are shorter than any report. */
#define REPLY_SIZE_MAX 90

static MQTTAsync client;
static int sockets[ROBOTS_MAX];

static usec_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * SECOND + time.tv_nsec / 1000;
}

static int on_message(void *context, char *topic, int topic_length, MQTTAsync_message *message)
{
    char ours[128];
    snprintf(ours, sizeof ours, "robot2mqtt/%s/telemetry/raw", strrchr(topic, '/') + 1);
    MQTTAsync_send(client, ours, message->payloadlen, message->payload, 0, 0, NULL);
    MQTTAsync_freeMessage(&message);
    MQTTAsync_free(topic);
    return 1;
}

static void connect_broker(const char *port)
{
    char url[64];
    snprintf(url, sizeof url, "tcp://127.0.0.1:%s", port);
    MQTTAsync_createOptions limits = MQTTAsync_createOptions_initializer;
    limits.maxBufferedMessages = 20000;
    MQTTAsync_connectOptions options = MQTTAsync_connectOptions_initializer;
    if (MQTTAsync_createWithOptions(&client, url, "pass-through", MQTTCLIENT_PERSISTENCE_NONE, NULL,
                                    &limits) ||
        MQTTAsync_setCallbacks(client, NULL, NULL, on_message, NULL) || MQTTAsync_connect(client, &options))
        errx(1, "cannot set up Paho");
    MQTTAsync_setTraceLevel(MQTTASYNC_TRACE_ERROR);
    for (int tries = 0; !MQTTAsync_isConnected(client); usleep(10 * MILLISECOND))
        if (++tries == 1000)
            errx(1, "cannot connect to the broker");
    /* Paho's is the only TCP socket, and the gateway sets this too. */
    for (int fd = 3; fd < 16; fd++)
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
}

static void pass_on(uint32_t index)
{
    char data[65536];
    char topic[64];
    ssize_t size = recv(sockets[index], data, sizeof data, MSG_DONTWAIT);
    snprintf(topic, sizeof topic, "robot2mqtt/dog%05u/telemetry/raw", index);
    if (size > REPLY_SIZE_MAX)
        MQTTAsync_send(client, topic, (int)size, data, 0, 0, NULL);
}

static _Noreturn void serve(int epoll_fd, uint32_t count)
{
    static const char heartbeat[] = "\xEB\x91\xEB\x90\x36\0\0\0\x01\0\0\0\0\0\0\0"
                                    "{\"PatrolDevice\":{\"Type\":100,\"Command\":100,\"Items\":{}}}";
    uint32_t next = 0;
    for (usec_t due = now();;) {
        for (; count > 0 && due <= now(); due += 500 * MILLISECOND / count, next = (next + 1) % count)
            send(sockets[next], heartbeat, sizeof heartbeat - 1, 0);
        struct epoll_event events[64];
        int timeout = count > 0 ? (int)LARGER((due - now()) / MILLISECOND, 0) + 1 : -1;
        for (int i = epoll_wait(epoll_fd, events, LENGTH_OF(events), timeout); i-- > 0;)
            pass_on(events[i].data.u32);
    }
}

int main(int argc, char **argv)
{
    if (argc < 2 || argc - 2 > ROBOTS_MAX)
        errx(2, "usage: pass_through BROKER-PORT [M20-PORT...]");
    connect_broker(argv[1]);
    uint32_t count = (uint32_t)argc - 2;
    if (count == 0)
        MQTTAsync_subscribe(client, "Dart/Receive_mqtt/+", 0, NULL);

    int epoll_fd = epoll_create1(0);
    for (uint32_t i = 0; i < count; i++) {
        struct sockaddr_in robot = { AF_INET,
                                     htons((uint16_t)strtoul(argv[i + 2], NULL, 10)),
                                     { htonl(INADDR_LOOPBACK) } };
        sockets[i] = socket(AF_INET, SOCK_DGRAM, 0);
        if (connect(sockets[i], (struct sockaddr *)&robot, sizeof robot) < 0 ||
            epoll_ctl(epoll_fd, EPOLL_CTL_ADD, sockets[i], &(struct epoll_event){ EPOLLIN, { .u32 = i } }) <
                0)
            err(1, "cannot open a socket");
    }
    serve(epoll_fd, count);
}
