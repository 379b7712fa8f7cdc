/* What listeners hear of a disk that comes and goes. */
#include "gateway/storage/store/internal.h"
#include "tests/support/unit.h"

static unsigned heard[STORE_REPAIRED + 1];

static void on_event(struct store_listener *listener, enum store_event event, const char *reason)
{
    heard[event]++;
}

static void set_problem(struct store *store, const char *text, usec_t lasts)
{
    struct error problem;
    error_set(&problem, 0, "%s", text);
    health_set_problem(store, &problem);
    clock_advance(&store->loop->clock, lasts);
}

static void a_disk_that_flaps_causes_few_events(void **state)
{
    struct loop loop = { .clock = { .now = HOUR } };
    struct store store = { &loop };
    struct store_listener listener = { .event = on_event };
    store_listen(&store, &listener);

    set_problem(&store, "full", SECOND);
    set_problem(&store, "read-only", SECOND);
    set_problem(&store, "", SECOND);
    assert_int_equal(heard[STORE_FAILED], 1);
    assert_int_equal(heard[STORE_RECOVERED], 1);

    for (int i = 0; i < 100; i++) {
        set_problem(&store, "full", 5 * SECOND);
        set_problem(&store, "", 5 * SECOND);
        assert_null(store_problem(&store));
    }
    assert_int_equal(heard[STORE_FAILED], 2);
    assert_int_equal(heard[STORE_RECOVERED], 1);
    clock_advance(&loop.clock, 6 * SECOND);
    assert_int_equal(heard[STORE_RECOVERED], 2);

    clock_advance(&loop.clock, HOUR);
    set_problem(&store, "full", SECOND);
    set_problem(&store, "", SECOND);
    assert_int_equal(heard[STORE_RECOVERED], 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(a_disk_that_flaps_causes_few_events) };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
