#include "gateway/inputs/common/poller.h"

#define EVENTS_PER_TURN 256

static void note_load(struct poller *poller, size_t count)
{
    bool was_busy = poller->load.busy;
    load_add(&poller->load, poller->loop->clock.now, count);
    if (poller->load.busy != was_busy)
        sd_event_source_set_enabled(poller->source, was_busy ? SD_EVENT_ON : SD_EVENT_OFF);
}

static void read_sockets(struct poller *poller)
{
    struct epoll_event events[EVENTS_PER_TURN];
    int count = epoll_wait(poller->fd, events, EVENTS_PER_TURN, 0);
    poller->behind = count == EVENTS_PER_TURN;
    for (int i = 0; i < count; i++) {
        struct watch *watch = events[i].data.ptr;
        if (watch->fd >= 0)
            watch->ready(watch, events[i].events);
    }
    note_load(poller, (size_t)LARGER(count, 0));

    usec_t now = poller->loop->clock.now;
    if (poller->load.busy)
        timer_set(&poller->loop->clock, &poller->tick, poller->behind ? now + 1 : next_tick(now));
}

static int on_readable(sd_event_source *source, int fd, uint32_t events, void *poller)
{
    read_sockets(poller);
    return 0;
}

static void on_tick(struct timer *timer)
{
    read_sockets(CONTAINER_OF(timer, struct poller, tick));
}

int poller_init(struct poller *poller, struct loop *loop)
{
    *poller = (struct poller){ .loop = loop, .fd = epoll_create1(EPOLL_CLOEXEC), .tick = { on_tick } };
    if (poller->fd < 0)
        return -errno;
    return sd_event_add_io(loop->event, &poller->source, poller->fd, EPOLLIN, on_readable, poller);
}

void poller_done(struct poller *poller)
{
    timer_stop(&poller->loop->clock, &poller->tick);
    poller->source = sd_event_source_disable_unref(poller->source);
    closep(&poller->fd);
}

void poller_hurry(struct poller *poller)
{
    poller->behind = true;
}

int poller_watch(struct poller *poller, struct watch *watch, uint32_t events)
{
    watch->drops_counted = 0;
    struct epoll_event event = { events, { watch } };
    if (epoll_ctl(poller->fd, EPOLL_CTL_ADD, watch->fd, &event) == 0 ||
        (errno == EEXIST && epoll_ctl(poller->fd, EPOLL_CTL_MOD, watch->fd, &event) == 0))
        return 0;
    return -errno;
}
