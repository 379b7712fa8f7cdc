/* A codec that lacks something is named, and crashes nothing. */
#include "codecs/check.h"
#include "codecs/command.h"
#include "codecs/layout.h"
#include "tests/support/unit.h"

#define KEYS(...) ((const struct key[]){ __VA_ARGS__, { 0 } })

static void assert_flaw(const struct codec *codec, const char *words)
{
    struct error error;
    assert_int_equal(codec_check(codec, &error), -EINVAL);
    if (!strstr(error.message, words))
        fail_msg("\"%s\" lacks \"%s\"", error.message, words);
}

#define ASSERT_FLAW(name, change, words)                                                    \
    do {                                                                                    \
        struct codec codec = *codec_find(name);                                             \
        struct mqtt_protocol mqtt = codec.mqtt ? *codec.mqtt : (struct mqtt_protocol){ 0 }; \
        codec.mqtt = codec.mqtt ? &mqtt : NULL;                                             \
        change;                                                                             \
        assert_flaw(&codec, words);                                                         \
    } while (0)

static void a_missing_part_is_named(void **state)
{
    assert_flaw(&(struct codec){ 0 }, "needs a name");
    ASSERT_FLAW("m20", codec.decode = NULL, "the codec m20 cannot be used: it needs decode");
    ASSERT_FLAW("m20", codec.reports = NULL, "a report");
    ASSERT_FLAW("m20", codec.device_types = NULL, "a device type");
    ASSERT_FLAW("m20", codec.socket = NULL, "exactly one of");
    ASSERT_FLAW("m20", codec.socket = &(struct socket_protocol){ 0 }, "channels");
    ASSERT_FLAW("m20", codec.commands = &(struct command_set){ 0 }, "command set");
    ASSERT_FLAW("cyberdog", codec.dds = &(struct dds_protocol){ 0 }, "topics");
    ASSERT_FLAW("novabot", mqtt.type_of = NULL, "type_of");
    ASSERT_FLAW("novabot", mqtt.is_serial = NULL, "is_serial");
    ASSERT_FLAW("novabot", mqtt.topics = CHOICES("toy/+"), "toy/+: it must have {serial}");
    ASSERT_FLAW("novabot", mqtt.takes_retained = true, "cannot take retained");
}

static void only_tcp_needs_its_stream_cut(void **state)
{
    struct error error;
    struct codec codec = *codec_find("m20");
    struct socket_protocol socket = { .channels = codec.socket->channels,
                                      .speak = codec.socket->speak,
                                      .reconnect_delay = SECOND };
    codec.socket = &socket;
    assert_int_equal(codec_check(&codec, &error), 0);
    socket.channels = codec_find("robomaster")->socket->channels;
    assert_flaw(&codec, "needs cut");
}

static void assert_table_flaw(const struct key *keys, const char *words)
{
    const struct report_type type = { "status", .tables = TABLES(keys) };
    const struct report_type *const reports[] = { &type, NULL };
    ASSERT_FLAW("cyberdog", codec.reports = reports, words);
}

static void a_table_that_cannot_work_is_named(void **state)
{
    assert_table_flaw(KEYS({ FIELD_GAIT, "g" }), "gait needs words");
    assert_table_flaw(KEYS({ FIELD_ACTIVITY, "a" }), "activity needs words");
    assert_table_flaw(KEYS({ FIELD_X_M, "x", .words = WORDS({ "far", CODE(1) }) }), "x_m takes no words");
    assert_table_flaw(KEYS({ FIELD_X_M, "x", .range = { 2, 1 } }), "is empty");
    assert_table_flaw(KEYS({ FIELD_ACTIVITY, "a", .words = WORDS({ "cleaning", CODE(1) }) }),
                      "cleaning is not among the words of activity");

    struct key many[12] = { 0 };
    for (size_t i = 0; i + 1 < LENGTH_OF(many); i++)
        many[i] = (struct key){ FIELD_BATTERY_PERCENT + i, .parts = PART_BIT(PART_COUNT) - 1 };
    assert_table_flaw(many, "more than");
}

static const struct report_type unlisted = { "unlisted" };

static int decode_unlisted(const struct payload *payload, const struct settings *settings, struct sink *sink)
{
    struct report report;
    report_init(&report, &unlisted);
    sink_report(sink, &report);
    return 0;
}

static void on_report(struct sink *sink, struct report *report)
{
    fail_msg("the report %s came through", report->type->name);
}

static void on_refusal(struct sink *sink, enum refusal cause, const char *reason)
{
    function_called();
    assert_string_equal(reason, "the codec does not list its report unlisted");
}

static void a_report_that_is_not_listed_is_refused(void **state)
{
    struct codec codec = *codec_find("m20");
    codec.decode = decode_unlisted;
    expect_function_call(on_refusal);
    codec_decode(&codec, &(struct payload){ 0 }, &(struct settings){ 0 },
                 &(struct sink){ on_report, .refuse = on_refusal });
}

static void an_alert_without_a_scope_gets_that_of_its_report(void **state)
{
    static struct report report;
    report_init(&report, &unlisted);
    report_add_alert(&report, &(struct fault){ "1", "lifted", SEVERITY_ERROR, "Put it down." }, NULL);
    assert_int_equal(report.scope_count, 1);
    assert_string_equal(report.alerts[0].scope, "unlisted");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_missing_part_is_named),
        cmocka_unit_test(only_tcp_needs_its_stream_cut),
        cmocka_unit_test(a_table_that_cannot_work_is_named),
        cmocka_unit_test(a_report_that_is_not_listed_is_refused),
        cmocka_unit_test(an_alert_without_a_scope_gets_that_of_its_report),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
