/* A robot that serves UDP or TCP. Its codec says which ports, what to send, and where a payload ends. */
#include <net/if.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "gateway/inputs/sockets/datagrams.h"
#include "gateway/inputs/sockets/lookup.h"
#include "gateway/inputs/sockets/socket_link.h"

#define RESERVED_DESCRIPTORS 16
#define CONNECT_TIMEOUT (5 * SECOND)
/* A silent UDP socket is made anew now and then: our address or the robot's may have changed. */
#define UDP_SILENCE_MAX (10 * SECOND)
/* A host's other addresses are tried only briefly, so that a robot that returns at its usual one is found
 * soon. */
#define UDP_TRIAL (1200 * MILLISECOND)
#define RECONNECT_GROWTH_MAX 6

struct open_channel {
    struct channel channel;
    struct socket_link *link;
    struct watch watch;
    struct inbound_claim claim;
    struct buffer unread;
    bool connecting;
};

struct socket_link {
    struct link base;
    const struct socket_protocol *protocol;
    struct open_channel channels[CHANNELS_MAX];
    size_t channel_count;

    struct lookup *lookup;
    struct host_addresses where;
    unsigned interface; /* The index that the channels are bound to, or 0. */
    size_t failures;    /* Since it was last heard. */

    void *session; /* Only while all channels are open. */
    usec_t heard_at;
    struct timer retry;
    struct timer silence;
    struct timer speak;
};

static struct clock *clock_of(const struct socket_link *link)
{
    return &link->base.links->loop->clock;
}

static bool is_stream(const struct socket_link *link)
{
    return link->channels[0].channel.kind == CHANNEL_TCP;
}

static void disconnect(struct socket_link *link)
{
    for (struct open_channel *each = link->channels; each < link->channels + link->channel_count; each++) {
        closep(&each->watch.fd);
        inbound_release(&each->claim);
        buffer_done(&each->unread);
        each->connecting = false;
    }
    free(TAKE(link->session));
    link->base.connection = 0;
    timer_stop(clock_of(link), &link->silence);
    timer_stop(clock_of(link), &link->speak);
}

static void retry_later(struct socket_link *link)
{
    usec_t growth = SMALLER(1 << SMALLER(link->failures, 8), RECONNECT_GROWTH_MAX);
    link->failures++;
    disconnect(link);
    timer_set(clock_of(link), &link->retry, clock_of(link)->now + growth * link->protocol->reconnect_delay);
}

static void tell_problem(struct open_channel *channel, int cause)
{
    static const struct {
        int cause;
        const char *words;
    } causes[] = {
        { ECONNREFUSED, "connection refused; check that the robot is on, and the port and transport" },
        { ETIMEDOUT, "no reply; check that the robot is on, the address, and any firewall on the way" },
        { ECONNRESET, "the robot closed the connection" },
        { EADDRINUSE, "our own port of that number is taken; stop the other program that listens on it" },
        { ENODEV, "there is no such interface now; plug it in, or look up its name with `ip link`" },
    };
    const char *words = strerror(cause);
    for (size_t i = 0; i < LENGTH_OF(causes); i++)
        words = causes[i].cause == cause ? causes[i].words : words;
    struct link *link = &channel->link->base;
    link->cause = cause;
    const char *interface = link->device->config->interface;
    if (interface && cause == EPERM)
        words = "not permitted; `interface` needs Linux 5.7 or later, and no firewall in the way";
    link_set_problem(link, "%s%s%s, %s port %u: %s", link->device->config->host, interface ? " through " : "",
                     interface ? interface : "", channel->channel.kind == CHANNEL_TCP ? "TCP" : "UDP",
                     channel->channel.port, words);
}

/* One that was unplugged comes back with another index, and a socket stays bound to the old one. */
static bool lost_interface(const struct socket_link *link)
{
    const char *interface = link->base.device->config->interface;
    return interface && if_nametoindex(interface) != link->interface;
}

/* A UDP socket stays open after an error: the robot may be back for the next heartbeat. */
static void fail(struct open_channel *channel, int cause)
{
    tell_problem(channel, cause);
    if (channel->channel.kind != CHANNEL_UDP || !channel->link->session || lost_interface(channel->link))
        retry_later(channel->link);
}

static int send_whole(struct socket_link *link, const void *data, size_t size)
{
    ssize_t sent = send(link->channels[0].watch.fd, data, size, MSG_NOSIGNAL | MSG_DONTWAIT);
    if (sent == (ssize_t)size)
        return 0;
    /* Nothing is queued for a robot that has stopped reading. */
    int cause = sent >= 0 || errno == EAGAIN ? ETIMEDOUT : errno == EPIPE ? ECONNRESET : errno;
    fail(&link->channels[0], cause);
    return -cause;
}

static void speak(struct timer *timer)
{
    struct socket_link *link = CONTAINER_OF(timer, struct socket_link, speak);
    struct clock *clock = clock_of(link);
    struct moment now = { clock->now };
    localtime_r(&(time_t){ clock->wall / SECOND }, &now.local);

    CLEANUP(buffer_done) struct buffer out = { 0 };
    usec_t next = link->protocol->speak(link->session, &link->base.device->config->settings, &now, &out);
    timer_set(clock, timer, LARGER(next, clock->now + 1));
    if (out.size > 0 && !out.failed)
        send_whole(link, out.data, out.size);
}

static void note_heard(struct socket_link *link)
{
    link->heard_at = clock_of(link)->now;
    link->failures = 0;
    link->where.likely = link->where.chosen;
    link_clear_problem(&link->base);
}

static usec_t silence_max(const struct socket_link *link)
{
    if (is_stream(link))
        return link->protocol->silence_max;
    return address_same_host(&link->where.chosen, &link->where.likely) ? UDP_SILENCE_MAX : UDP_TRIAL;
}

static void on_silence(struct timer *timer)
{
    struct socket_link *link = CONTAINER_OF(timer, struct socket_link, silence);
    usec_t deadline = link->heard_at + silence_max(link);
    if (link->session && deadline > clock_of(link)->now) {
        timer_set(clock_of(link), timer, deadline);
    } else if (is_stream(link)) {
        fail(&link->channels[0], ETIMEDOUT);
    } else {
        if (!link->base.problem)
            tell_problem(&link->channels[0], ETIMEDOUT);
        link->failures++;
        /* The old socket goes on sending until the lookup is done. */
        timer_set(clock_of(link), &link->retry, clock_of(link)->now);
    }
}

static void begin_if_connected(struct socket_link *link)
{
    for (size_t i = 0; i < link->channel_count; i++)
        if (link->channels[i].connecting)
            return;
    link->session = calloc(1, LARGER(link->protocol->session_size, 1));
    if (!link->session) {
        fail(&link->channels[0], ENOMEM);
        return;
    }
    link->base.connection = ++link->base.links->connection_count;
    link->heard_at = clock_of(link)->now;
    on_silence(&link->silence);
    for (struct open_channel *each = link->channels; each < link->channels + link->channel_count; each++) {
        int result = each->watch.fd < 0 ? 0 : poller_watch(&link->base.links->poller, &each->watch, EPOLLIN);
        if (result < 0) {
            tell_problem(each, -result);
            retry_later(link);
            return;
        }
    }
    speak(&link->speak);
}

static void take_datagram(void *link, const struct datagram_sender *from, const struct payload *payload)
{
    note_heard(link);
    fleet_receive(((struct link *)link)->device, payload);
}

static void take_inbound(struct inbound_claim *claim, const struct payload *payload)
{
    fleet_receive(CONTAINER_OF(claim, struct open_channel, claim)->link->base.device, payload);
}

static void cut_payloads(struct open_channel *channel)
{
    struct socket_link *link = channel->link;
    struct device *device = link->base.device;
    struct buffer *unread = &channel->unread;
    size_t start = 0;
    for (size_t used = 1; used > 0 && start < unread->size; start += used) {
        struct payload payload = { 0 };
        used = link->protocol->cut(link->session, (size_t)(channel - link->channels),
                                   (const uint8_t *)unread->data + start, unread->size - start, &payload);
        if (used > 0 && payload.size > 0)
            fleet_receive(device, &payload);
    }
    buffer_consume(unread, start);
    if (unread->size >= link->protocol->stream_max) {
        buffer_clear(unread);
        fleet_refuse(device->fleet, device, REFUSAL_TOO_BIG, "a message does not end");
    }
}

static void read_stream(struct open_channel *channel)
{
    struct socket_link *link = channel->link;
    struct device *device = link->base.device;
    char data[16 * KIB];
    ssize_t size = read(channel->watch.fd, data, sizeof data);
    if (size < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    if (size <= 0) {
        int cause = size < 0 ? errno : ECONNRESET;
        if (channel->unread.size > 0)
            fleet_refuse(device->fleet, device, REFUSAL_TRUNCATED, "the connection ended inside a message");
        fail(channel, cause);
        return;
    }
    buffer_append(&channel->unread, data, (size_t)size);
    if (channel->unread.failed) {
        fail(channel, ENOMEM);
        return;
    }
    note_heard(link);
    cut_payloads(channel);
    timer_set_by(clock_of(link), &link->speak, clock_of(link)->now);
}

static void finish_connecting(struct open_channel *channel)
{
    int cause = 0;
    getsockopt(channel->watch.fd, SOL_SOCKET, SO_ERROR, &cause, &(socklen_t){ sizeof cause });
    /* Until the other channels are up, only a hang-up is of interest. */
    if (cause == 0)
        cause = channel->connecting ? -poller_watch(&channel->link->base.links->poller, &channel->watch, 0)
                                    : ECONNRESET;
    channel->connecting = false;
    if (cause)
        fail(channel, cause);
    else
        begin_if_connected(channel->link);
}

static void on_ready(struct watch *watch, uint32_t events)
{
    struct open_channel *channel = CONTAINER_OF(watch, struct open_channel, watch);
    if (!channel->link->session) {
        finish_connecting(channel);
    } else if (channel->channel.kind == CHANNEL_TCP) {
        read_stream(channel);
    } else {
        int result = datagrams_read(channel->link->base.links, watch, take_datagram, channel->link);
        if (result < 0)
            fail(channel, -result);
    }
}

/* A new descriptor gets the lowest free number. So if robots leave the highest alone, the broker and the
 * store always find some. */
static bool is_reserved(int fd)
{
    return fd >= sysconf(_SC_OPEN_MAX) - RESERVED_DESCRIPTORS;
}

static int open_channel(struct open_channel *channel, struct address address)
{
    struct links *links = channel->link->base.links;
    if (channel->channel.kind == CHANNEL_UDP_INBOUND) {
        channel->claim.from = address;
        channel->claim.interface = channel->link->interface;
        return inbound_claim(links, channel->channel.port, &channel->claim);
    }
    bool tcp = channel->channel.kind == CHANNEL_TCP;
    address = address_with_port(address, channel->channel.port);
    channel->watch.fd =
        socket(address.any.sa_family, (tcp ? SOCK_STREAM : SOCK_DGRAM) | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (is_reserved(channel->watch.fd)) {
        closep(&channel->watch.fd);
        return -EMFILE;
    }
    const char *interface = channel->link->base.device->config->interface;
    if (channel->watch.fd < 0 ||
        (interface && setsockopt(channel->watch.fd, SOL_SOCKET, SO_BINDTODEVICE, interface,
                                 (socklen_t)strlen(interface)) < 0) ||
        (connect(channel->watch.fd, &address.any, address.size) < 0 && errno != EINPROGRESS))
        return -errno;
    if (!tcp)
        return 0;
    setsockopt(channel->watch.fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
    channel->connecting = true;
    return poller_watch(&links->poller, &channel->watch, EPOLLOUT);
}

static void on_looked_up(void *context, const struct lookup_result *result)
{
    struct socket_link *link = context;
    link->lookup = NULL;
    if (!host_addresses_choose(&link->where, result, link->failures)) {
        link->base.cause = ENOENT;
        link_set_problem(&link->base, "the name %s was not found (%s); check its spelling and the DNS",
                         link->base.device->config->host, result->failure);
        retry_later(link);
        return;
    }
    disconnect(link);
    const char *interface = link->base.device->config->interface;
    link->interface = interface ? if_nametoindex(interface) : 0;
    if (interface && !link->interface) {
        fail(&link->channels[0], errno);
        return;
    }
    /* In reverse order, so that a local port that is in use is noticed before the robot is contacted. */
    for (size_t i = link->channel_count; i-- > 0;) {
        int status = open_channel(&link->channels[i], link->where.chosen);
        if (status < 0) {
            fail(&link->channels[i], -status);
            return;
        }
    }
    timer_set(clock_of(link), &link->silence, clock_of(link)->now + CONNECT_TIMEOUT);
    begin_if_connected(link);
}

static void on_retry(struct timer *timer)
{
    struct socket_link *link = CONTAINER_OF(timer, struct socket_link, retry);
    link->lookup =
        lookup_start(link->base.links->resolver, link->base.device->config->host, on_looked_up, link);
}

static void open_link(struct link *base)
{
    struct socket_link *link = CONTAINER_OF(base, struct socket_link, base);
    struct channel channels[CHANNELS_MAX];
    link->protocol = base->device->config->codec->socket;
    link->channel_count = link->protocol->channels(&base->device->config->settings, channels);
    for (size_t i = 0; i < link->channel_count; i++)
        link->channels[i] = (struct open_channel){
            .channel = channels[i],
            .link = link,
            .watch = { .ready = on_ready, .fd = -1 },
            .claim = { .take = take_inbound },
        };
    link->retry.fire = on_retry;
    link->silence.fire = on_silence;
    link->speak.fire = speak;

    /* Spreads a large fleet's start over half a second, so that its heartbeats do not all go at the same
     * moment. */
    usec_t stagger = (usec_t)(base->links->opened_count % 1000) * MILLISECOND / 2;
    timer_set(clock_of(link), &link->retry, clock_of(link)->now + stagger);
}

static void close_link(struct link *base)
{
    struct socket_link *link = CONTAINER_OF(base, struct socket_link, base);
    lookup_cancel(link->lookup);
    timer_stop(clock_of(link), &link->retry);
    disconnect(link);
}

static void *session_of(struct link *base)
{
    return CONTAINER_OF(base, struct socket_link, base)->session;
}

static int send_command(struct link *base, const struct buffer *bytes)
{
    struct socket_link *link = CONTAINER_OF(base, struct socket_link, base);
    /* Otherwise the kernel would keep retransmitting for minutes after we have closed the connection. */
    if (is_stream(link) && setsockopt(link->channels[0].watch.fd, SOL_SOCKET, SO_LINGER,
                                      &(struct linger){ .l_onoff = 1 }, sizeof(struct linger)) < 0)
        return -errno;
    return send_whole(link, bytes->data, bytes->size);
}

static bool serves(const struct codec *codec)
{
    return codec->socket;
}

const struct link_kind socket_link_kind = {
    .serves = serves,
    .size = sizeof(struct socket_link),
    .open = open_link,
    .close = close_link,
    .session = session_of,
    .send = send_command,
};
