#include "gateway/mqtt/suspects.h"
#include "tests/support/unit.h"

#define NOW HOUR

static struct suspects suspects;
static const struct message event = { .topic = "site/dog/event", .qos = 1 };
static const struct message discovery = { .topic = "homeassistant/device/dog/config",
                                          .qos = 1,
                                          .retain = true };

static int forget(void **state)
{
    suspects_forget(&suspects);
    return 0;
}

static enum standing_of_topic judge(const struct message *message, usec_t now)
{
    return suspects_judge(&suspects, message, suspects_key(message), now);
}

/* A session with a broker that takes probes of up to `limit` bytes, and hangs up on the message. */
static void refuse(const struct message *message, size_t size, size_t limit)
{
    suspects_begin_session(&suspects);
    for (size_t probe; (probe = suspects_next_probe(&suspects)) > 0;) {
        suspects_probe_ended(&suspects, probe, probe <= limit);
        if (probe > limit)
            return;
    }
    suspects_strike(&suspects, message, size, EVIDENCE_HANG_UP, NOW);
}

static void only_what_was_unconfirmed_is_suspect_and_only_until_it_passes(void **state)
{
    suspects.confirmed = suspects_note_sent(&suspects, suspects_key(&discovery), 100);
    suspects_note_sent(&suspects, suspects_key(&event), 300);
    suspects_accuse_recent(&suspects, NOW);
    assert_int_equal(judge(&discovery, NOW), TOPIC_TRUSTED);
    suspects_clear(&suspects, &event, 200);
    assert_int_equal(judge(&event, NOW), TOPIC_SUSPECT);
    suspects_clear(&suspects, &event, 300);
    assert_int_equal(judge(&event, NOW), TOPIC_TRUSTED);
}

static void an_event_is_barred_at_the_third_strike_in_a_row_and_for_a_minute(void **state)
{
    refuse(&event, 300, MIB);
    refuse(&event, 300, MIB);
    suspects_clear(&suspects, &event, 300);
    refuse(&event, 300, MIB);
    refuse(&event, 300, MIB);
    assert_int_equal(judge(&event, NOW), TOPIC_SUSPECT);
    refuse(&event, 300, MIB);
    assert_int_equal(judge(&event, NOW), TOPIC_BARRED);
    assert_int_equal(judge(&event, NOW + MINUTE), TOPIC_SUSPECT);
}

static void a_broker_that_takes_nothing_gets_nothing_barred(void **state)
{
    for (int session = 0; session < 100; session++)
        refuse(&event, 300, 0);
    assert_int_equal(judge(&event, NOW), TOPIC_SUSPECT);
    assert_int_equal(suspects.packet_max, 0);
}

static void a_size_limit_is_found_to_within_a_fifth_and_bars_no_topic(void **state)
{
    static const size_t limits[] = { 1024, 10000, 16384, 65536, 75000 };
    for (size_t i = 0; i < LENGTH_OF(limits); i++) {
        suspects_forget(&suspects);
        for (int session = 0; session < 3; session++)
            refuse(&discovery, 76000, limits[i]);
        assert_in_range(suspects.packet_max, limits[i] * 4 / 5, limits[i]);
        assert_int_equal(judge(&discovery, NOW), TOPIC_SUSPECT);
    }
}

static void a_large_message_on_a_denied_topic_sets_no_size_limit(void **state)
{
    refuse(&discovery, 76000, MIB);
    refuse(&discovery, 76000, MIB);
    assert_int_equal(judge(&discovery, NOW), TOPIC_BARRED);
    assert_int_equal(suspects.packet_max, 0);
}

static void three_barred_topics_bar_a_first_level_unless_one_under_it_has_passed(void **state)
{
    static const char *const topics[] = { "homeassistant/a", "homeassistant/b", "homeassistant/c",
                                          "site/a",          "site/b",          "site/c" };
    suspects_clear(&suspects, &(struct message){ .topic = "site/probe" }, 100);
    for (size_t i = 0; i < LENGTH_OF(topics); i++) {
        refuse(&(struct message){ .topic = topics[i] }, 100, MIB);
        refuse(&(struct message){ .topic = topics[i] }, 100, MIB);
    }
    assert_int_equal(judge(&discovery, NOW), TOPIC_BARRED);
    assert_int_equal(judge(&event, NOW), TOPIC_TRUSTED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(only_what_was_unconfirmed_is_suspect_and_only_until_it_passes, forget),
        cmocka_unit_test_teardown(an_event_is_barred_at_the_third_strike_in_a_row_and_for_a_minute, forget),
        cmocka_unit_test_teardown(a_broker_that_takes_nothing_gets_nothing_barred, forget),
        cmocka_unit_test_teardown(a_size_limit_is_found_to_within_a_fifth_and_bars_no_topic, forget),
        cmocka_unit_test_teardown(a_large_message_on_a_denied_topic_sets_no_size_limit, forget),
        cmocka_unit_test_teardown(three_barred_topics_bar_a_first_level_unless_one_under_it_has_passed,
                                  forget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
