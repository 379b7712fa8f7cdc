#include "gateway/mqtt/paho_listener.h"

#include <sys/time.h>
#include <unistd.h>

#include "gateway/mqtt/packet.h"

#define PATIENCE_SECONDS 10

static bool has_address(int fd, __typeof__(getsockname) *get, const struct address *wanted)
{
    struct address address = { .size = sizeof address.storage };
    return get(fd, &address.any, &address.size) == 0 && address_same_host(&address, wanted) &&
           address_port(&address) == address_port(wanted);
}

/* Returns our descriptor for the other end of the connection, or -1 if another process has connected. */
static int find_other_end(int accepted)
{
    struct address here = { .size = sizeof here.storage };
    struct address there = here;
    if (getsockname(accepted, &here.any, &here.size) < 0 ||
        getpeername(accepted, &there.any, &there.size) < 0)
        return -1;
    long limit = SMALLER(sysconf(_SC_OPEN_MAX), (long)MIB);
    for (int fd = 0; fd < limit; fd++)
        if (has_address(fd, getsockname, &there) && has_address(fd, getpeername, &here))
            return fd;
    return -1;
}

static void grant_tunnel(int fd)
{
    static const char reply[] = "HTTP/1.1 200 OK\r\n\r\n";
    char request[256];
    /* Paho writes its request in one piece, and discards all that follows the reply until it goes on. */
    if (recv(fd, request, sizeof request, 0) > 0 && send(fd, reply, strlen(reply), MSG_NOSIGNAL) > 0)
        recv(fd, request, 1, MSG_PEEK);
}

static void *admit_paho(void *context)
{
    struct paho_listener *listener = context;
    int fd;
    while ((fd = accept4(listener->fd, NULL, NULL, SOCK_CLOEXEC)) >= 0 &&
           (listener->paho_fd = find_other_end(fd)) < 0)
        close(fd);
    listener->accepted = fd < 0 ? -errno : fd;
    shutdown(listener->fd, SHUT_RDWR);
    if (fd < 0)
        return NULL;

    if (listener->is_proxy)
        grant_tunnel(fd);
    const uint8_t connack[] = { PACKET_CONNACK << 4, 2 + listener->mqtt5, 0, 0, 0 };
    send(fd, connack, 2U + connack[1], MSG_NOSIGNAL);
    return NULL;
}

int paho_listener_start(struct paho_listener *listener, bool mqtt5)
{
    struct address address = { .v4 = { AF_INET, .sin_addr = { htonl(INADDR_LOOPBACK) } }, sizeof address.v4 };
    struct timeval patience = { PATIENCE_SECONDS };
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    bool listening = fd >= 0 && bind(fd, &address.any, address.size) == 0 && listen(fd, 8) == 0 &&
                     getsockname(fd, &address.any, &address.size) == 0 &&
                     setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0;
    int result = listening ? 0 : -errno;
    *listener = (struct paho_listener){ address_port(&address), getenv("http_proxy"), mqtt5, fd };
    if (result == 0)
        result = thread_start(&listener->thread, "mqtt-listener", admit_paho, listener);
    if (result < 0)
        closep(&listener->fd);
    return result;
}

int paho_listener_finish(struct paho_listener *listener, int *ret_paho_fd)
{
    shutdown(listener->fd, SHUT_RDWR);
    pthread_join(listener->thread, NULL);
    closep(&listener->fd);
    *ret_paho_fd = listener->paho_fd;
    return listener->accepted;
}
