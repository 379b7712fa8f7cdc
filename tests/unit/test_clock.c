#include "gateway/runtime/clock.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

#define TIMER_COUNT 64

/* Each timer beside what a plain array says of it. */
static struct modelled {
    struct timer timer;
    usec_t due;
    uint64_t order;
} timers[TIMER_COUNT];
static struct clock clock_under_test;
static size_t fired;

static void on_fire(struct timer *timer)
{
    struct modelled *self = CONTAINER_OF(timer, struct modelled, timer);
    assert_int_equal(self->due, clock_under_test.now);
    for (const struct modelled *other = timers; other < timers + TIMER_COUNT; other++)
        assert_true(other->due > self->due || (other->due == self->due && other->order >= self->order));
    self->due = NEVER;
    fired++;
}

static void timers_fire_at_their_moment_and_in_the_order_of_arming(void **state)
{
    struct clock *clock = &clock_under_test;
    for (size_t i = 0; i < TIMER_COUNT; i++)
        timers[i] = (struct modelled){ { on_fire }, NEVER };

    for (uint64_t step = 0; step < 50000; step++) {
        struct modelled *each = &timers[random_below(TIMER_COUNT)];
        usec_t due = random_below(8) == 0 ? NEVER : clock->now + (usec_t)random_below(40);
        bool only_earlier = random_below(3) == 0;
        (only_earlier ? timer_set_by : timer_set)(clock, &each->timer, due);
        if (!only_earlier || due < each->due) {
            each->due = due;
            each->order = step;
        }
        if (random_below(10) == 0)
            clock_advance(clock, (usec_t)random_below(6));

        usec_t next = NEVER;
        for (size_t i = 0; i < TIMER_COUNT; i++)
            next = SMALLER(next, timers[i].due);
        assert_int_equal(clock_next_due(clock), next);
    }
    assert_true(fired > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(
        timers_fire_at_their_moment_and_in_the_order_of_arming) };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
