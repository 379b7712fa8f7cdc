/* Robots on a broker, with topics of any shape. */
#include <stdio.h>

#include "codecs/mqtt_topics.h"
#include "gateway/inputs/links.h"
#include "gateway/inputs/mqtt/mqtt_input.h"
#include "tests/support/configured.h"
#include "tests/support/unit.h"

static void a_pattern_finds_the_serial_anywhere(void **state)
{
    static const char *const cases[][3] = {
        { "{serial}/out", "A1/out", "A1" },
        { "DB510/{serial}/commandOut", "DB510/A1/commandOut", "A1" },
        { "DB510/{serial}/commandOut", "DB510/A1/commandIn", NULL },
        { "DB510/{serial}/commandOut", "DB510/A1/commandOut/x", NULL },
        { "DB510/{serial}/commandOut", "DB510/A1", NULL },
        { "+/{serial}", "/A1", "A1" },
        { "a/{serial}", "a/12345678901234567890123456789012345678901234567890123456789012345", "" },
        { "a/+/m-{serial}-x", "a/b/m-A1-x", "A1" },
        { "a/+/m-{serial}-x", "a/b/m-x", NULL },
        { "a/+/m-{serial}-x", "a/b/n-A1-x", NULL },
        { "a/{serial}/#", "a/A1", "A1" },
        { "a/{serial}/#", "a/A1/b/c", "A1" },
        { "a/{serial}/#", "a", NULL },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        char serial[SERIAL_MAX + 1];
        assert_null(topic_pattern_problem(cases[i][0]));
        assert_int_equal(topic_pattern_match(cases[i][0], cases[i][1], serial), cases[i][2] != NULL);
        if (cases[i][2])
            assert_string_equal(serial, cases[i][2]);
    }
    static const char *const bad[] = { "",          "a/+",        "{serial}/{serial}",
                                       "+{serial}", "#/{serial}", "{serial}/a#" };
    for (size_t i = 0; i < LENGTH_OF(bad); i++)
        assert_non_null(topic_pattern_problem(bad[i]));
}

static struct buffer seen;

static bool on_send(struct mqtt_client *mqtt, const struct message *message)
{
    buffer_printf(&seen, "[%s]", message->topic);
    return true;
}

static void on_unknown(struct observer *observer, const struct make_config *make, const char *serial,
                       const struct payload *payload)
{
    buffer_printf(&seen, " %s", serial);
}

static void assert_heard(bool takes_retained, const char *expected)
{
    struct config config = *configured("[novabot]\ndiscover = no\n");
    struct make_config make = config.makes[0];
    struct codec codec = *make.codec;
    struct mqtt_protocol protocol = *codec.mqtt;
    protocol.topics = CHOICES("DB510/{serial}/commandOut", "site/+/m-{serial}");
    protocol.takes_retained = takes_retained ? 1 << 1 : 1 << 0;
    codec.mqtt = &protocol;
    make.codec = &codec;
    config.makes = &make;

    struct clock clock = { HOUR, HOUR };
    struct fleet fleet;
    struct observer observer = { .unknown_device = on_unknown };
    struct mqtt_client mqtt = { on_send, .connected = true };
    struct links links = { .fleet = &fleet, .mqtt = &mqtt };
    fleet_init(&fleet, &clock, &config, "run");
    fleet_observe(&fleet, &observer);
    assert_int_equal(mqtt_inputs_configure(&links), 0);

    const struct message messages[] = {
        { .topic = "DB510/LIVE1/commandOut" },
        { .topic = "DB510/OTHER/commandIn" },
        { .topic = "DB510/no serial/commandOut" },
        { .topic = "site/north/m-LIVE2" },
        { .topic = "site/north/m-STORED", .retain = true },
    };
    for (size_t i = 0; i < LENGTH_OF(messages); i++)
        mqtt.listeners->received(mqtt.listeners, &messages[i]);
    assert_string_equal(buffer_text(&seen), expected);
    assert_int_equal(fleet.refused[REFUSAL_UNKNOWN_TOPIC], 1);
    mqtt_inputs_done(&links);
    fleet_done(&fleet);
    buffer_done(&seen);
    seen = (struct buffer){ 0 };
}

static void the_codec_says_whether_a_retained_message_counts(void **state)
{
    assert_heard(false, "[DB510/+/commandOut][site/+/+] LIVE1 LIVE2");
    assert_heard(true, "[DB510/+/commandOut][site/+/+] LIVE1 LIVE2 STORED");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pattern_finds_the_serial_anywhere),
        cmocka_unit_test(the_codec_says_whether_a_retained_message_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
