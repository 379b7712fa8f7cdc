#include "gateway/runtime/clock.h"

/* The timers form a pairing heap. `previous` is the sibling before, or the parent of a first child. */

static struct timer *meld(struct timer *a, struct timer *b)
{
    if (!a || !b)
        return a ? a : b;
    bool b_first = b->due != a->due ? b->due < a->due : b->order < a->order;
    struct timer *parent = b_first ? b : a;
    struct timer *child = b_first ? a : b;
    child->previous = parent;
    child->next = parent->child;
    if (child->next)
        child->next->previous = child;
    parent->child = child;
    return parent;
}

static struct timer *detach_first(struct timer **siblings)
{
    struct timer *first = *siblings;
    if (first) {
        *siblings = first->next;
        first->next = first->previous = NULL;
    }
    return first;
}

static struct timer *meld_siblings(struct timer *siblings)
{
    struct timer *pairs = NULL;
    while (siblings) {
        struct timer *first = detach_first(&siblings);
        struct timer *pair = meld(first, detach_first(&siblings));
        pair->next = pairs;
        pairs = pair;
    }
    struct timer *root = NULL;
    while (pairs)
        root = meld(root, detach_first(&pairs));
    return root;
}

void timer_stop(struct clock *clock, struct timer *timer)
{
    if (!timer_is_armed(timer))
        return;
    if (timer == clock->first)
        clock->first = NULL;
    else if (timer->previous->child == timer)
        timer->previous->child = timer->next;
    else
        timer->previous->next = timer->next;
    if (timer->next)
        timer->next->previous = timer->previous;
    clock->first = meld(clock->first, meld_siblings(timer->child));
    *timer = (struct timer){ timer->fire };
}

void timer_set(struct clock *clock, struct timer *timer, usec_t due)
{
    timer_stop(clock, timer);
    if (due == NEVER)
        return;
    timer->due = due;
    timer->order = ++clock->armed_count;
    clock->first = meld(clock->first, timer);
}

void timer_set_by(struct clock *clock, struct timer *timer, usec_t due)
{
    if (!timer_is_armed(timer) || due < timer->due)
        timer_set(clock, timer, due);
}

usec_t clock_next_due(const struct clock *clock)
{
    return clock->first ? clock->first->due : NEVER;
}

void clock_fire(struct clock *clock)
{
    while (clock->first && clock->first->due <= clock->now) {
        struct timer *timer = clock->first;
        timer_stop(clock, timer);
        timer->fire(timer);
    }
}

void clock_advance(struct clock *clock, usec_t duration)
{
    usec_t end = clock->now + duration;
    for (clock_fire(clock); clock->now < end; clock_fire(clock)) {
        usec_t step = SMALLER(clock_next_due(clock), end) - clock->now;
        clock->now += step;
        clock->wall += step;
    }
}
