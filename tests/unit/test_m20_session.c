/* What we send, the replies to it, and what a recording may keep. */
#include "codecs/m20/options.h"
#include "codecs/m20/request.h"
#include "codecs/m20/session.h"
#include "tests/support/m20_frames.h"
#include "tests/support/unit.h"

#define TIME "2026-01-31 09:05:00"

static const struct tm local = { .tm_year = 126, .tm_mday = 31, .tm_hour = 9, .tm_min = 5 };
static const struct settings defaults;
static const struct settings wide = { .of[M20_OPTION_DIALECT] = { true, M20_WIDE } };
static const struct settings xml = { .of[M20_OPTION_FORMAT] = { true, M20_XML } };

static void expect_frame(const struct buffer *sent, const char *body, bool wide_mark)
{
    CLEANUP(buffer_done) struct buffer expected = { 0 };
    frame_append_text(&expected, body);
    expected.data[10] = (char)wide_mark;
    assert_int_equal(sent->size, expected.size);
    assert_memory_equal(sent->data, expected.data, sent->size);
}

static void expect_heartbeat(const struct settings *settings, const char *body)
{
    CLEANUP(buffer_done) struct buffer sent = { 0 };
    m20_socket.speak(&(struct m20_session){ 0 }, settings, &(struct moment){ 0, local }, &sent);
    expect_frame(&sent, body, settings == &wide);
}

static void the_heartbeat_follows_the_dialect_and_format(void **state)
{
    expect_heartbeat(&defaults, "{'PatrolDevice':{'Type':100,'Command':100,'Time':'" TIME "','Items':{}}}");
    expect_heartbeat(&wide, "{'PatrolDevice':{'Type':1048676,'Command':5,'Time':'" TIME "','Items':{}}}");
    expect_heartbeat(&xml, "<?xml version='1.0' encoding='UTF-8'?>\n<PatrolDevice><Type>100</Type>"
                           "<Command>100</Command><Time>" TIME "</Time><Items/></PatrolDevice>");
}

static void a_request_carries_its_items(void **state)
{
    static const struct m20_request lights = { 1101, 2, { { "Front", 1 }, { "Back", 0 } } };
    CLEANUP(buffer_done) struct buffer sent = { 0 };
    m20_append_request(&sent, &lights, 0, &defaults, &local);
    expect_frame(&sent,
                 "{'PatrolDevice':{'Type':1101,'Command':2,'Time':'" TIME "','Items':{'Front':1,'Back':0}}}",
                 false);

    buffer_clear(&sent);
    m20_append_request(&sent, &lights, 0, &xml, &local);
    expect_frame(&sent,
                 "<?xml version='1.0' encoding='UTF-8'?>\n<PatrolDevice><Type>1101</Type><Command>2</Command>"
                 "<Time>" TIME "</Time><Items><Front>1</Front><Back>0</Back></Items></PatrolDevice>",
                 false);
}

static void heartbeats_come_twice_a_second_with_ids_that_wrap(void **state)
{
    static const uint8_t ids[][2] = { { 0xFE, 0xFF }, { 0xFF, 0xFF }, { 0, 0 } };
    struct m20_session session = { .next_id = UINT16_MAX - 1 };
    usec_t now = HOUR;
    for (size_t i = 0; i < LENGTH_OF(ids); i++) {
        CLEANUP(buffer_done) struct buffer sent = { 0 };
        usec_t due = m20_socket.speak(&session, &defaults, &(struct moment){ now, local }, &sent);
        assert_int_equal(due, now + 500 * MILLISECOND);
        assert_memory_equal(sent.data + 6, ids[i], 2);

        buffer_clear(&sent);
        assert_int_equal(m20_socket.speak(&session, &defaults, &(struct moment){ due - 1, local }, &sent),
                         due);
        assert_int_equal(sent.size, 0);
        now = due;
    }
}

static void the_port_defaults_by_dialect_and_transport(void **state)
{
    static const uint16_t ports[2][2] = { [M20_CLASSIC] = { 30000, 30001 }, [M20_WIDE] = { 30004, 30003 } };
    struct channel channels[CHANNELS_MAX];
    for (int dialect = M20_CLASSIC; dialect <= M20_WIDE; dialect++) {
        for (int transport = M20_UDP; transport <= M20_TCP; transport++) {
            struct settings settings = { 0 };
            settings.of[M20_OPTION_DIALECT] = (struct setting){ true, dialect };
            settings.of[M20_OPTION_TRANSPORT] = (struct setting){ true, transport };
            assert_int_equal(m20_socket.channels(&settings, channels), 1);
            assert_int_equal(channels[0].kind, transport == M20_TCP ? CHANNEL_TCP : CHANNEL_UDP);
            assert_int_equal(channels[0].port, ports[dialect][transport]);
        }
    }
    m20_socket.channels(&(struct settings){ .of[M20_OPTION_PORT] = { true, 7 } }, channels);
    assert_int_equal(channels[0].kind, CHANNEL_UDP);
    assert_int_equal(channels[0].port, 7);
}

static void a_reply_gives_its_id_and_its_failure_in_words(void **state)
{
    static const char *const cases[][2] = {
        { JSON_ITEMS("'ErrorCode':0"), "" },
        { XML_ITEMS("<ErrorCode>57350</ErrorCode>"), "another client is in control" },
        { JSON_ITEMS("'ErrorCode':-1"), "the robot answered with error -1" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        CLEANUP(buffer_done) struct buffer frame = { 0 };
        frame_append_text(&frame, cases[i][0]);
        frame.data[6] = 0x34;
        frame.data[7] = 0x12;
        CLEANUP(decoded_done) struct decoded decoded = m20_decode_bytes(frame.data, frame.size);
        assert_int_equal(decoded.reply_count, 1);
        assert_int_equal(decoded.reply_id, 0x1234);
        assert_string_equal(decoded.reply_failure, cases[i][1]);
        assert_int_equal(decoded_count(&decoded), 0);
    }
}

static bool censor(const struct buffer *bytes, size_t size, struct buffer *copy)
{
    buffer_append(copy, bytes->data, size);
    return codec_find("m20")->censor(&(struct payload){ NULL, (const uint8_t *)bytes->data, size }, &defaults,
                                     (uint8_t *)copy->data);
}

/* In each body the secret is made of sevens, and nothing else is. */
static bool holds_secret(struct buffer *frame)
{
    return memchr(buffer_text(frame) + 16, '7', frame->size - 16);
}

static void censoring_blanks_sn_and_changes_no_report(void **state)
{
    static const char *const bodies[] = {
        JSON_ITEMS("'BasicStatus':{'Sn':'777','Model':'<Sn>','Gait':1}"),
        JSON_ITEMS("'BasicStatus':{'sN' :\n'7\\'7\\\\','Gait':1}"),
        JSON_ITEMS("'BasicStatus':{'Model':'Sn','Gait':1,'SN':777}"),
        XML_ITEMS("<BasicStatus><Sn>777</Sn><Model>'Sn':1</Model><Snout/><Gait>1</Gait></BasicStatus>"),
        XML_ITEMS("<BasicStatus><Sn /><Gait>1</Gait><sn a='b'><![CDATA[7<7]]></sn></BasicStatus>"),
    };
    for (size_t i = 0; i < LENGTH_OF(bodies); i++) {
        CLEANUP(buffer_done) struct buffer frame = { 0 };
        CLEANUP(buffer_done) struct buffer copy = { 0 };
        frame_append_text(&frame, bodies[i]);
        for (size_t size = 17; size <= frame.size; size++) {
            buffer_clear(&copy);
            assert_true(censor(&frame, size, &copy));
            assert_false(holds_secret(&copy));
        }
        CLEANUP(decoded_done) struct decoded before = m20_decode_bytes(frame.data, frame.size);
        CLEANUP(decoded_done) struct decoded after = m20_decode_bytes(copy.data, copy.size);
        assert_string_equal(decoded_text(&after, "gait"), "basic");
        assert_true(cJSON_Compare(before.reports, after.reports, true));

        for (size_t length = 0; length < frame.size - 16; length++) {
            frame.data[4] = (char)length;
            buffer_clear(&copy);
            assert_true(censor(&frame, frame.size, &copy));
            assert_false(holds_secret(&copy));
        }
    }
}

static void an_sn_that_is_no_plain_value_is_not_recorded(void **state)
{
    CLEANUP(buffer_done) struct buffer frame = { 0 };
    CLEANUP(buffer_done) struct buffer copy = { 0 };
    frame_append_text(&frame, JSON_ITEMS("'BasicStatus':{'Sn':['7','7']}"));
    assert_false(censor(&frame, frame.size, &copy));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_heartbeat_follows_the_dialect_and_format),
        cmocka_unit_test(a_request_carries_its_items),
        cmocka_unit_test(heartbeats_come_twice_a_second_with_ids_that_wrap),
        cmocka_unit_test(the_port_defaults_by_dialect_and_transport),
        cmocka_unit_test(a_reply_gives_its_id_and_its_failure_in_words),
        cmocka_unit_test(censoring_blanks_sn_and_changes_no_report),
        cmocka_unit_test(an_sn_that_is_no_plain_value_is_not_recorded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
