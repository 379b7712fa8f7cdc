#include "gateway/inputs/links.h"

#include <sys/resource.h>

#include "gateway/inputs/dds/dds_link.h"
#include "gateway/inputs/mqtt/mqtt_input.h"
#include "gateway/inputs/sockets/datagrams.h"
#include "gateway/inputs/sockets/socket_link.h"

/* Robots that publish to a broker need no link each: see mqtt_input.h. */
static const struct link_kind *const kinds[] = {
    &dds_link_kind,
    &socket_link_kind,
};

static struct link **link_of(const struct observer *observer, const struct device *device)
{
    return device_attachment(device, observer);
}

const char *links_problem(const struct links *links, const struct device *device)
{
    const struct link *link = *link_of(&links->observer, device);
    return link ? link->problem : mqtt_inputs_problem(links, device->config->codec);
}

uint64_t links_connection(const struct links *links, const struct device *device)
{
    const struct link *link = *link_of(&links->observer, device);
    return link ? link->connection : mqtt_inputs_connection(links, device->config->codec);
}

void *links_session(const struct links *links, const struct device *device)
{
    struct link *link = *link_of(&links->observer, device);
    return link && link->connection ? link->kind->session(link) : NULL;
}

uint64_t links_start_round_trip(struct links *links, const struct device *device)
{
    return mqtt_inputs_start_round_trip(links, device->config->codec);
}

bool links_round_trip_done(const struct links *links, const struct device *device, uint64_t round_trip)
{
    return mqtt_inputs_round_trip_done(links, device->config->codec, round_trip);
}

int links_send(struct links *links, const struct device *device, const char *topic,
               const struct buffer *bytes)
{
    struct link *link = *link_of(&links->observer, device);
    if (!links_connection(links, device))
        return -ENOTCONN;
    return link ? link->kind->send(link, bytes)
                : mqtt_inputs_send(links, device->config->codec, topic, bytes);
}

int links_cause(const struct links *links, const struct device *device)
{
    const struct link *link = *link_of(&links->observer, device);
    return link && link->problem ? link->cause : 0;
}

static void open_link(struct observer *observer, struct device *device)
{
    struct links *links = CONTAINER_OF(observer, struct links, observer);
    /* A robot with no section has no address. */
    if (links->held || !device->config->name)
        return;
    for (size_t i = 0; i < LENGTH_OF(kinds); i++) {
        if (!kinds[i]->serves(device->config->codec))
            continue;
        struct link *link = *link_of(observer, device) = calloc(1, kinds[i]->size);
        if (!link) {
            log_line(LOG_ERR, device->name, "no memory for its link; reload to try again");
            return;
        }
        *link = (struct link){ .kind = kinds[i], .links = links, .device = device };
        link->kind->open(link);
        links->opened_count++;
    }
}

static void close_link(struct observer *observer, struct device *device, enum removal why)
{
    CLEANUP(freep) struct link *link = TAKE(*link_of(observer, device));
    if (link) {
        link->kind->close(link);
        link_clear_problem(link);
    }
}

static void on_reconfigured(struct observer *observer, struct device *device,
                            const struct device_config *before)
{
    if (*link_of(observer, device) && device_config_same_link(before, device->config))
        return;
    close_link(observer, device, REMOVAL_UNCONFIGURED);
    open_link(observer, device);
}

int links_prepare(const struct config *config, struct error *error)
{
    for (size_t device = 0; device < config->device_count; device++) {
        const struct device_config *each = &config->devices[device];
        for (size_t i = 0; i < LENGTH_OF(kinds); i++) {
            struct error lack;
            if (kinds[i]->prepare && kinds[i]->serves(each->codec) && config_owns_device(config, each) &&
                kinds[i]->prepare(&lack) < 0)
                return error_set(error, -ENOTSUP, "%s: [device %s] is of type %s, but %s", config->path,
                                 each->name, each->codec->name, lack.message);
        }
    }
    return 0;
}

/* Each robot takes a descriptor or two, and the usual soft limit is 1,024. */
static void allow_many_sockets(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

int links_init(struct links *links, struct loop *loop, struct fleet *fleet, struct mqtt_client *mqtt)
{
    *links = (struct links){
        .observer = { .attachment_size = sizeof(struct link *),
                      .added = open_link,
                      .removed = close_link,
                      .reconfigured = on_reconfigured },
        .loop = loop,
        .fleet = fleet,
        .mqtt = mqtt,
    };
    allow_many_sockets();
    fleet_observe(fleet, &links->observer);
    int result = poller_init(&links->poller, loop);
    return result < 0 ? result : worker_new(loop, "lookup", WORKER_THREADS_MAX, &links->resolver);
}

int links_configure(struct links *links)
{
    return mqtt_inputs_configure(links);
}

void links_hold(struct links *links)
{
    links->held = true;
}

void links_release(struct links *links)
{
    links->held = false;
    FOR_EACH_DEVICE(device, links->fleet)
        open_link(&links->observer, device);
}

void links_done(struct links *links)
{
    FOR_EACH_DEVICE(device, links->fleet)
        close_link(&links->observer, device, REMOVAL_SHUTDOWN);
    for (size_t i = 0; i < LENGTH_OF(kinds); i++)
        if (kinds[i]->done)
            kinds[i]->done(links);
    mqtt_inputs_done(links);
    inbound_ports_done(links);
    worker_free(TAKE(links->resolver), 100 * MILLISECOND);
    poller_done(&links->poller);
}
