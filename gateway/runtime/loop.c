#include "gateway/runtime/loop.h"

#include <malloc.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define TRIM_INTERVAL (10 * SECOND)

static usec_t read_clock(clockid_t id)
{
    struct timespec time = { 0 };
    clock_gettime(id, &time);
    return time.tv_sec * SECOND + time.tv_nsec / 1000;
}

usec_t monotonic_now(void)
{
    return read_clock(CLOCK_BOOTTIME);
}

usec_t systemd_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

static void read_time(struct loop *loop)
{
    loop->clock.now = monotonic_now();
    loop->clock.wall = read_clock(CLOCK_REALTIME);
}

int loop_init(struct loop *loop)
{
    *loop = (struct loop){ 0 };
    read_time(loop);
    loop->trimmed_at = loop->clock.now;
    return sd_event_new(&loop->event);
}

void loop_done(struct loop *loop)
{
    loop->event = sd_event_unref(loop->event);
}

static uint64_t time_to_sleep(usec_t due)
{
    if (due == NEVER)
        return UINT64_MAX;
    usec_t now = monotonic_now();
    return due <= now ? 0 : (uint64_t)((due + LOOP_TICK - 1) / LOOP_TICK * LOOP_TICK - now);
}

/* Without a trim, glibc keeps the memory of the largest backlog for ever. It is not done on a timer, which
 * would wake an idle loop. */
static void return_free_memory(struct loop *loop)
{
    if (loop->clock.now - loop->trimmed_at < TRIM_INTERVAL)
        return;
    loop->trimmed_at = loop->clock.now;
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

int loop_run(struct loop *loop, usec_t deadline)
{
    read_time(loop);
    for (loop->stopped = false;;) {
        clock_fire(&loop->clock);
        if (loop->stopped || loop->clock.now >= deadline)
            return 0;
        return_free_memory(loop);

        int result = sd_event_prepare(loop->event);
        if (result == 0)
            result =
                sd_event_wait(loop->event, time_to_sleep(SMALLER(clock_next_due(&loop->clock), deadline)));
        read_time(loop);
        if (result > 0)
            result = sd_event_dispatch(loop->event);
        if (result < 0)
            return result;
    }
}

void loop_stop(struct loop *loop)
{
    loop->stopped = true;
}

void signal_defer(int number)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    pthread_sigmask(SIG_BLOCK, &set, NULL);
}

int loop_on_signal(struct loop *loop, int number, sd_event_signal_handler_t handler, void *context)
{
    signal_defer(number);
    return sd_event_add_signal(loop->event, NULL, number, handler, context);
}

static int on_wakeup(sd_event_source *source, int fd, uint32_t events, void *context)
{
    struct wakeup *wakeup = context;
    eventfd_t count = 0;
    eventfd_read(fd, &count);
    wakeup->woken(wakeup);
    return 0;
}

int wakeup_init(struct wakeup *wakeup, struct loop *loop, void (*woken)(struct wakeup *wakeup))
{
    *wakeup = (struct wakeup){ woken, eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK) };
    if (wakeup->fd < 0)
        return -errno;
    int result = sd_event_add_io(loop->event, &wakeup->source, wakeup->fd, EPOLLIN, on_wakeup, wakeup);
    if (result < 0) {
        closep(&wakeup->fd);
        return result;
    }
    return sd_event_source_set_io_fd_own(wakeup->source, true);
}

void wakeup_done(struct wakeup *wakeup)
{
    wakeup->source = sd_event_source_disable_unref(wakeup->source);
}

void wakeup_signal(const struct wakeup *wakeup)
{
    eventfd_write(wakeup->fd, 1);
}

int thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int result = pthread_create(thread, NULL, run, context);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (result == 0)
        pthread_setname_np(*thread, name);
    return -result;
}

bool thread_join(pthread_t thread, usec_t timeout)
{
    /* Polled, because pthread_timedjoin_np() waits on the wall clock. */
    for (usec_t deadline = monotonic_now() + timeout; pthread_tryjoin_np(thread, NULL) != 0;) {
        if (monotonic_now() >= deadline) {
            pthread_detach(thread);
            return false;
        }
        usleep(2 * MILLISECOND);
    }
    return true;
}

void closep(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}
