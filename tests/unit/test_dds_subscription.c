/* The queue between Cyclone's threads and the loop. Cyclone itself is not started. */
#include "gateway/inputs/dds/subscription.h"
#include "tests/support/configured.h"
#include "tests/support/unit.h"

enum {
    MOTION,
    IMU
};

static struct loop loop;

static int subscribe(void **state)
{
    assert_true(loop_init(&loop) >= 0);
    *state =
        subscription_new(&loop, configured("[device a]\ntype = m20-ros\nnamespace = a/b")->devices, NULL);
    return *state ? 0 : -1;
}

static int unsubscribe(void **state)
{
    subscription_free(*state);
    loop_done(&loop);
    return 0;
}

static void enqueue(struct topic_reader *reader, size_t size, size_t kept)
{
    CLEANUP(freep) struct raw_sample *sample = calloc(1, sizeof *sample + kept);
    sample->size = size;
    sample->kept = kept;
    topic_reader_enqueue(reader, sample);
}

static void a_flood_is_bounded_and_counted_and_spares_other_topics(void **state)
{
    struct subscription *subscription = *state;
    for (int round = 0; round < 2; round++) {
        for (int i = 0; i < 10000; i++)
            enqueue(&subscription->readers[IMU], 324, 324);
        enqueue(&subscription->readers[MOTION], 52, 52);

        CLEANUP(message_list_clear) struct message_list samples = { 0 };
        uint64_t dropped = subscription_take(subscription, &samples);
        assert_in_range(samples.memory, 150 * KIB, 170 * KIB);
        assert_int_equal(samples.count + dropped, 10001);
        assert_string_equal(samples.last->topic, "/a/b/MOTION_INFO");
    }
}

static void of_a_sample_that_is_too_big_no_byte_is_queued(void **state)
{
    struct subscription *subscription = *state;
    enqueue(&subscription->readers[IMU], 2 * MIB, 4 * KIB);
    CLEANUP(message_list_clear) struct message_list samples = { 0 };
    assert_int_equal(subscription_take(subscription, &samples), 0);
    assert_true(samples.first->too_big);
    assert_int_equal(samples.first->size, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flood_is_bounded_and_counted_and_spares_other_topics),
        cmocka_unit_test(of_a_sample_that_is_too_big_no_byte_is_queued),
    };
    return cmocka_run_group_tests(tests, subscribe, unsubscribe);
}
