/* The one sd-event loop that owns all state. Nothing that runs on it may block. */
#pragma once

#include <pthread.h>
#include <systemd/sd-event.h>

#include "gateway/runtime/clock.h"

/* Timers wake the loop only on multiples of this, so that those of a large fleet share their wake-ups. */
#define LOOP_TICK (2 * MILLISECOND)

struct loop {
    sd_event *event;
    struct clock clock; /* Read anew each time the loop wakes. */
    usec_t trimmed_at;
    bool stopped;
};

int loop_init(struct loop *loop);
void loop_done(struct loop *loop);

/* Runs until loop_stop(), or until the monotonic time `deadline`, which may be NEVER. It may be run again. */
int loop_run(struct loop *loop, usec_t deadline);
void loop_stop(struct loop *loop);

/* Blocks the signal, so that it stays pending until loop_on_signal(). */
void signal_defer(int number);
/* Handles the signal on the loop, instead of its default action. */
int loop_on_signal(struct loop *loop, int number, sd_event_signal_handler_t handler, void *context);

/* Lets another thread call the loop. Signals that come close together may arrive as one. */
struct wakeup {
    void (*woken)(struct wakeup *wakeup);
    int fd;
    sd_event_source *source;
};

int wakeup_init(struct wakeup *wakeup, struct loop *loop, void (*woken)(struct wakeup *wakeup));
void wakeup_done(struct wakeup *wakeup);
/* Thread: any. */
void wakeup_signal(const struct wakeup *wakeup);

/* The real clock, for threads, which must not read the loop's. It runs on while the computer sleeps, so that
 * values and commands from before a suspend are old after it. */
usec_t monotonic_now(void);
/* The clock that systemd expects in MONOTONIC_USEC=, which stands still in a suspend. */
usec_t systemd_now(void);

/* Starts a thread that takes no signals. */
int thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context);
/* Returns false, and leaves the thread running, if it has not ended in time. */
bool thread_join(pthread_t thread, usec_t timeout);

void closep(int *fd);
