#include "gateway/mqtt/tcp.h"

#include <netinet/tcp.h>
#include <stdio.h>

#define ADDRESSES_MAX 16
/* An address that stays silent for so long gets the next one as a rival, as in RFC 8305. */
#define HEAD_START (250 * MILLISECOND)
/* What sits in the kernel's buffer cannot be overtaken, so a small one keeps an alert from waiting behind
 * megabytes of telemetry on a slow link. */
#define SEND_BUFFER (192 * KIB)

struct race {
    struct pollfd runners[1 + ADDRESSES_MAX]; /* The first is connection_poll()'s. */
    size_t count;
    size_t running;
    int cause; /* Of the most telling failure. */
};

static int look_up(struct tcp_peer *peer, struct error *error)
{
    char port[8];
    snprintf(port, sizeof port, "%u", peer->port);
    int result =
        getaddrinfo(peer->host, port, &(struct addrinfo){ .ai_socktype = SOCK_STREAM }, &peer->addresses);
    if (result == 0)
        return 0;
    peer->addresses = NULL;
    return error_set(error, -EHOSTUNREACH, "the name %s was not found (%s); check its spelling and the DNS",
                     peer->host, result == EAI_SYSTEM ? strerror(errno) : gai_strerror(result));
}

static void note_failure(struct race *race, int cause)
{
    /* That a computer has no IPv6 is rarely the reason. */
    if (!race->cause || (cause != ENETUNREACH && cause != EAFNOSUPPORT && cause != EADDRNOTAVAIL))
        race->cause = cause;
}

static void start(struct race *race, const struct addrinfo *address)
{
    int fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0 || (connect(fd, address->ai_addr, address->ai_addrlen) < 0 && errno != EINPROGRESS)) {
        note_failure(race, errno);
        closep(&fd);
        return;
    }
    race->runners[++race->count] = (struct pollfd){ fd, POLLOUT };
    race->running++;
}

/* Returns the socket of one that has connected, or -1. */
static int take_winner(struct race *race)
{
    for (struct pollfd *runner = race->runners + 1; runner <= race->runners + race->count; runner++) {
        int cause = 0;
        int fd = runner->fd;
        if (!runner->revents)
            continue;
        runner->fd = -1;
        race->running--;
        if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &cause, &(socklen_t){ sizeof cause }) == 0 && cause == 0)
            return fd;
        note_failure(race, cause);
        closep(&fd);
    }
    return -1;
}

static int run(struct connection *connection, const struct addrinfo **addresses, size_t count)
{
    struct race race = { 0 };
    int winner = -1;
    for (size_t next = 0; winner < 0 && !connection->closing && (next < count || race.running > 0);) {
        if (next < count)
            start(&race, addresses[(connection->failed_logins + next++) % count]);
        if (race.running == 0)
            continue;
        usec_t deadline = monotonic_now() + (next < count ? HEAD_START : STEP_TIMEOUT);
        if (connection_poll(connection, race.runners, 1 + race.count, deadline) == 0) {
            winner = take_winner(&race);
        } else if (next == count) {
            note_failure(&race, ETIMEDOUT);
            break;
        }
    }
    for (size_t i = 1; i <= race.count; i++)
        closep(&race.runners[i].fd);
    return winner >= 0 ? winner : race.cause ? -race.cause : -ECANCELED;
}

int tcp_connect(struct connection *connection, struct tcp_peer *peer, struct error *error)
{
    if (!peer->addresses && look_up(peer, error) < 0)
        return -EHOSTUNREACH;
    const struct addrinfo *addresses[ADDRESSES_MAX];
    size_t count = 0;
    for (const struct addrinfo *each = peer->addresses; each && count < ADDRESSES_MAX; each = each->ai_next)
        addresses[count++] = each;

    int fd = run(connection, addresses, count);
    if (fd == -ECONNREFUSED)
        return error_set(error, fd, "connection refused; start the broker, or check the port");
    if (fd == -ETIMEDOUT)
        return error_set(error, fd, "no reply; check the address, and any firewall on the way");
    if (fd == -EMFILE || fd == -ENFILE)
        return error_set(error, fd, "%s; raise the limit (LimitNOFILE)", strerror(-fd));
    if (fd < 0)
        return error_set(error, fd, "%s; check the address and the network", strerror(-fd));
    /* Without this, a small message after an unacknowledged one waits 40 ms. */
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){ SEND_BUFFER }, sizeof(int));
    return fd;
}
