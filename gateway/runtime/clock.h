/* The time, and timers on it. Nothing here reads a real clock: the service moves this one as time passes, a
 * replay by its recording, and a test as it likes. */
#pragma once

#include "base/base.h"

/* Embed one in its owner, and find the owner with CONTAINER_OF. Arming it never allocates, so it cannot fail.
 */
struct timer {
    void (*fire)(struct timer *timer);
    usec_t due;
    uint64_t order; /* Timers that are due together fire in the order they were armed. 0 while not armed. */
    struct timer *child, *next, *previous;
};

struct clock {
    usec_t now;  /* Monotonic. Every deadline is on this, so a step of the wall clock disturbs nothing. */
    usec_t wall; /* Only for stamping messages. */
    struct timer *first;
    uint64_t armed_count;
};

/* Arms the timer, or moves it. NEVER stops it. */
void timer_set(struct clock *clock, struct timer *timer, usec_t due);
/* The same, unless it is already due earlier. With clock->now it fires once the current work is done. */
void timer_set_by(struct clock *clock, struct timer *timer, usec_t due);
void timer_stop(struct clock *clock, struct timer *timer);

static inline bool timer_is_armed(const struct timer *timer)
{
    return timer->order != 0;
}

usec_t clock_next_due(const struct clock *clock);
/* Fires what is due, including what that arms for now. */
void clock_fire(struct clock *clock);
/* Moves both times forward, and fires each timer at its own moment. */
void clock_advance(struct clock *clock, usec_t duration);
