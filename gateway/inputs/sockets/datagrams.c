#include "gateway/inputs/sockets/datagrams.h"

#include <linux/sock_diag.h>

#define DATAGRAMS_PER_TURN 8
#define DATAGRAM_MAX (64 * KIB)

struct inbound_port {
    struct watch watch;
    struct links *links;
    struct address address;
    struct inbound_claim *claims;
    struct inbound_port *next;
};

static void count_drops(struct links *links, struct watch *watch)
{
    uint32_t figures[SK_MEMINFO_VARS] = { 0 };
    if (!links->mqtt ||
        getsockopt(watch->fd, SOL_SOCKET, SO_MEMINFO, figures, &(socklen_t){ sizeof figures }) < 0)
        return;
    links->mqtt->dropped += figures[SK_MEMINFO_DROPS] - watch->drops_counted;
    watch->drops_counted = figures[SK_MEMINFO_DROPS];
}

int datagrams_read(struct links *links, struct watch *watch,
                   void (*take)(void *context, const struct address *from, const struct payload *payload),
                   void *context)
{
    /* Pages of this buffer use no memory until a datagram is written to them. */
    static uint8_t data[DATAGRAMS_PER_TURN][DATAGRAM_MAX];
    struct address senders[DATAGRAMS_PER_TURN];
    struct iovec parts[DATAGRAMS_PER_TURN];
    struct mmsghdr headers[DATAGRAMS_PER_TURN];
    for (size_t i = 0; i < DATAGRAMS_PER_TURN; i++) {
        parts[i] = (struct iovec){ data[i], DATAGRAM_MAX };
        headers[i].msg_hdr = (struct msghdr){
            .msg_name = &senders[i].storage,
            .msg_namelen = sizeof senders[i].storage,
            .msg_iov = &parts[i],
            .msg_iovlen = 1,
        };
    }
    int count = recvmmsg(watch->fd, headers, DATAGRAMS_PER_TURN, MSG_DONTWAIT, NULL);
    if (count < 0)
        return errno == EAGAIN || errno == EINTR ? 0 : -errno;

    size_t size = 0;
    for (int i = 0; i < count; i++) {
        take(context, &senders[i], &(struct payload){ .data = data[i], .size = headers[i].msg_len });
        size += headers[i].msg_len;
    }
    /* A socket that has overflowed gives many datagrams, or large ones. */
    if (count == DATAGRAMS_PER_TURN || size >= DATAGRAM_MAX) {
        count_drops(links, watch);
        poller_hurry(&links->poller);
    }
    return count;
}

static void deliver(void *context, const struct address *from, const struct payload *payload)
{
    const struct inbound_port *port = context;
    struct inbound_claim *claim = port->claims;
    while (claim && !address_same_host(&claim->from, from))
        claim = claim->next;
    if (claim)
        claim->take(claim, payload);
}

static void on_readable(struct watch *watch, uint32_t events)
{
    struct inbound_port *port = CONTAINER_OF(watch, struct inbound_port, watch);
    datagrams_read(port->links, watch, deliver, port);
}

static int open_port(struct inbound_port *port)
{
    int family = port->address.any.sa_family;
    port->watch.fd = socket(family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (port->watch.fd < 0)
        return -errno;
    if (family == AF_INET6)
        setsockopt(port->watch.fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){ 1 }, sizeof(int));
    if (bind(port->watch.fd, &port->address.any, port->address.size) < 0)
        return -errno;
    return poller_watch(&port->links->poller, &port->watch, EPOLLIN);
}

int inbound_claim(struct links *links, uint16_t number, struct inbound_claim *claim)
{
    struct address any = { .size = claim->from.size };
    any.any.sa_family = claim->from.any.sa_family;
    struct inbound_port *port = links->inbound_ports;
    while (port && (address_port(&port->address) != number || !address_same_host(&port->address, &any)))
        port = port->next;
    if (!port) {
        if (!(port = malloc(sizeof *port)))
            return -ENOMEM;
        *port = (struct inbound_port){
            .watch = { .ready = on_readable, .fd = -1 },
            .links = links,
            .address = address_with_port(any, number),
            .next = links->inbound_ports,
        };
        links->inbound_ports = port;
    }
    int result = port->watch.fd < 0 ? open_port(port) : 0;
    if (result < 0) {
        closep(&port->watch.fd);
        return result;
    }
    claim->port = port;
    claim->next = port->claims;
    port->claims = claim;
    return 0;
}

/* The port's memory stays until the end, because the poller may still hold an event for it. */
void inbound_release(struct inbound_claim *claim)
{
    struct inbound_port *port = TAKE(claim->port);
    if (!port)
        return;
    struct inbound_claim **at = &port->claims;
    while (*at != claim)
        at = &(*at)->next;
    *at = claim->next;
    if (!port->claims)
        closep(&port->watch.fd);
}

void inbound_ports_done(struct links *links)
{
    for (struct inbound_port *port; (port = links->inbound_ports); free(port))
        links->inbound_ports = port->next;
}
