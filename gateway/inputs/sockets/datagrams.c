#include "gateway/inputs/sockets/datagrams.h"

#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <stdalign.h>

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

static unsigned interface_of(const struct msghdr *header)
{
    const struct cmsghdr *control = CMSG_FIRSTHDR(header);
    union {
        struct in_pktinfo v4;
        struct in6_pktinfo v6;
    } info = { 0 };
    if (!control)
        return 0;
    memcpy(&info, CMSG_DATA(control), SMALLER(sizeof info, control->cmsg_len - CMSG_LEN(0)));
    return control->cmsg_level == IPPROTO_IPV6 ? info.v6.ipi6_ifindex : (unsigned)info.v4.ipi_ifindex;
}

int datagrams_read(struct links *links, struct watch *watch,
                   void (*take)(void *context, const struct datagram_sender *from,
                                const struct payload *payload),
                   void *context)
{
    /* Pages of this buffer use no memory until a datagram is written to them. */
    static uint8_t data[DATAGRAMS_PER_TURN][DATAGRAM_MAX];
    struct datagram_sender senders[DATAGRAMS_PER_TURN];
    alignas(struct cmsghdr) char controls[DATAGRAMS_PER_TURN][CMSG_SPACE(sizeof(struct in6_pktinfo))];
    struct iovec parts[DATAGRAMS_PER_TURN];
    struct mmsghdr headers[DATAGRAMS_PER_TURN];
    for (size_t i = 0; i < DATAGRAMS_PER_TURN; i++) {
        parts[i] = (struct iovec){ data[i], DATAGRAM_MAX };
        headers[i].msg_hdr = (struct msghdr){
            .msg_name = &senders[i].address.storage,
            .msg_namelen = sizeof senders[i].address.storage,
            .msg_iov = &parts[i],
            .msg_iovlen = 1,
            .msg_control = controls[i],
            .msg_controllen = sizeof controls[i],
        };
    }
    int count = recvmmsg(watch->fd, headers, DATAGRAMS_PER_TURN, MSG_DONTWAIT, NULL);
    if (count < 0)
        return errno == EAGAIN || errno == EINTR ? 0 : -errno;

    size_t size = 0;
    for (int i = 0; i < count; i++) {
        senders[i].interface = interface_of(&headers[i].msg_hdr);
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

static void deliver(void *context, const struct datagram_sender *from, const struct payload *payload)
{
    const struct inbound_port *port = context;
    struct inbound_claim *best = NULL;
    for (struct inbound_claim *claim = port->claims; claim; claim = claim->next)
        if (address_same_host(&claim->from, &from->address) &&
            (claim->interface ? claim->interface == from->interface : !best))
            best = claim;
    if (best)
        best->take(best, payload);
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
    /* Robots that have one address are told apart by the interface. */
    if (setsockopt(port->watch.fd, family == AF_INET6 ? IPPROTO_IPV6 : IPPROTO_IP,
                   family == AF_INET6 ? IPV6_RECVPKTINFO : IP_PKTINFO, &(int){ 1 }, sizeof(int)) < 0 ||
        bind(port->watch.fd, &port->address.any, port->address.size) < 0)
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
