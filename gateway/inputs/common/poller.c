#include "gateway/inputs/common/poller.h"

#define EVENTS_PER_TURN 256
#define WINDOW (100 * MILLISECOND)
/* From about two sockets a tick, gathering saves more than it delays. */
#define BUSY_COUNT (2 * WINDOW / LOOP_TICK)

static void note_load(struct poller *poller, size_t count)
{
    usec_t elapsed = poller->loop->clock.now - poller->window_start;
    poller->window_count += count;
    if (elapsed < WINDOW)
        return;
    bool busy = (usec_t)poller->window_count * WINDOW / elapsed >= BUSY_COUNT;
    if (busy != poller->busy)
        sd_event_source_set_enabled(poller->source, busy ? SD_EVENT_OFF : SD_EVENT_ON);
    poller->busy = busy;
    poller->window_start = poller->loop->clock.now;
    poller->window_count = 0;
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
    if (poller->busy)
        timer_set(&poller->loop->clock, &poller->tick,
                  poller->behind ? now + 1 : now - now % LOOP_TICK + LOOP_TICK);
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
