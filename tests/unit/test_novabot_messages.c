/* Topics, the cipher, envelopes, replies and what may be recorded. */
#include "codecs/novabot/cipher.h"
#include "codecs/novabot/options.h"
#include "tests/unit/novabot.h"

#define BATTERY "{\"report_state_battery\":{\"battery_capacity\":85}}"

static const struct settings defaults;

static struct buffer sealed(const struct settings *settings, const char *serial, const char *text)
{
    struct buffer message = { 0 };
    buffer_append_text(&message, text);
    assert_int_equal(novabot_seal(settings, serial, &message), 0);
    return message;
}

static void assert_refused(struct decoded decoded, enum refusal cause)
{
    assert_int_equal(decoded.result, -EBADMSG);
    assert_string_equal(refusal_name(decoded.cause), refusal_name(cause));
    assert_null(strstr(decoded.reason, "584207"));
    decoded_done(&decoded);
}

static void assert_report_count(struct decoded decoded, size_t count)
{
    assert_int_equal(decoded.result, 0);
    assert_int_equal(decoded_count(&decoded), count);
    decoded_done(&decoded);
}

static struct decoded battery_on(const char *topic)
{
    return decode_with("novabot", NULL, topic, BATTERY, strlen(BATTERY));
}

static void the_topic_must_end_in_a_serial(void **state)
{
    assert_report_count(battery_on("Dart/Receive_mqtt/ab12"), 1);
    assert_report_count(battery_on("Dart/Receive_server_mqtt/LFIC5678901234567890123456789012"), 1);
    assert_report_count(battery_on("Dart/Send_mqtt/" SERIAL), 0);
    assert_report_count(decode_with("novabot", NULL, "Dart/Send_mqtt/" SERIAL, "junk", 4), 0);

    static const char *const bad[] = {
        NULL,
        "Dart/Receive_mqtt/",
        "Dart/Receive_mqtt/ab1",
        "Dart/Receive_mqtt/LFIN56789012345678901234567890123",
        "Dart/Receive_mqtt/LFIN-001",
        "Dart/Receive_mqtt/LFIN/0001",
        "Dart/Other/LFIN0001",
    };
    for (size_t i = 0; i < LENGTH_OF(bad); i++)
        assert_refused(battery_on(bad[i]), REFUSAL_UNKNOWN_TOPIC);
}

static void the_serial_tells_the_type_of_device(void **state)
{
    const struct mqtt_protocol *mqtt = codec_find("novabot")->mqtt;
    assert_string_equal(mqtt->type_of("LFIN0001")->name, "novabot-mower");
    assert_string_equal(mqtt->type_of("LFIC0001")->name, "novabot-charger");
    assert_null(mqtt->type_of("ABCD0001"));
}

static void sealing_matches_openssl(void **state)
{
    /* printf '{"go_pile":{}}\0\0' | openssl enc -aes-128-cbc -nopad, with the key and IV of this serial */
    CLEANUP(buffer_done) struct buffer message = sealed(&defaults, SERIAL, "{\"go_pile\":{}}");
    assert_int_equal(message.size, 16);
    assert_memory_equal(message.data, "\xc0\xfe\x8f\xf3\x92\x6e\x40\xac\xe8\xf0\x84\xcb\x14\x9d\x4b\xce", 16);
}

static void every_length_of_padding_opens(void **state)
{
    for (int spaces = 0; spaces <= 33; spaces++) {
        char text[128];
        snprintf(text, sizeof text, "%*s" BATTERY, spaces, "");
        CLEANUP(buffer_done) struct buffer message = sealed(&defaults, SERIAL, text);
        assert_int_equal(message.size, (strlen(text) + 15) / 16 * 16);
        assert_report_count(decode_with("novabot", NULL, TOPIC, message.data, message.size), 1);
        assert_report_count(decode_with("novabot", NULL, TOPIC, text, strlen(text) + 1), 1);
    }
}

/* Some of these start with a brace, and many end in a byte that would be trimmed from plain text. */
static void no_ciphertext_is_taken_for_plain_text(void **state)
{
    size_t braces = 0;
    for (int number = 0; number < 3000; number++) {
        char topic[64];
        snprintf(topic, sizeof topic, "Dart/Receive_mqtt/LFIN%04d", number);
        CLEANUP(buffer_done) struct buffer message = sealed(&defaults, strrchr(topic, '/') + 1, BATTERY);
        braces += message.data[0] == '{';
        assert_report_count(decode_with("novabot", NULL, topic, message.data, message.size), 1);
    }
    assert_true(braces > 0);
}

static void the_key_and_the_iv_can_be_set(void **state)
{
    const struct settings others[] = {
        { { [NOVABOT_KEY_PREFIX] = { true, .text = "584207584207" } } },
        { { [NOVABOT_IV] = { true, .text = "5842075842075842" } } },
    };
    for (size_t i = 0; i < LENGTH_OF(others); i++) {
        CLEANUP(buffer_done) struct buffer message = sealed(&others[i], SERIAL, BATTERY);
        assert_report_count(decode_with("novabot", &others[i], TOPIC, message.data, message.size), 1);
        assert_refused(decode_with("novabot", NULL, TOPIC, message.data, message.size),
                       REFUSAL_UNDECRYPTABLE);
    }
}

struct spy {
    struct sink sink;
    bool encrypted;
};

static void note_cipher(struct sink *sink, struct report *report)
{
    CONTAINER_OF(sink, struct spy, sink)->encrypted = report->encrypted;
}

static void a_report_says_how_it_came(void **state)
{
    const struct codec *codec = codec_find("novabot");
    CLEANUP(buffer_done) struct buffer message = sealed(&defaults, SERIAL, BATTERY);
    struct spy spy = { { note_cipher } };
    codec_decode(codec, &(struct payload){ TOPIC, (uint8_t *)message.data, message.size }, &defaults,
                 &spy.sink);
    assert_true(spy.encrypted);
    /* As long as the ciphertext: whole blocks do not make it one. */
    codec_decode(codec, &(struct payload){ TOPIC, (const uint8_t *)BATTERY, message.size }, &defaults,
                 &spy.sink);
    assert_false(spy.encrypted);
}

static void only_one_object_with_a_good_body_is_taken(void **state)
{
    static const struct {
        const char *text;
        enum refusal cause;
    } bad[] = {
        { "", REFUSAL_TRUNCATED },
        { "{}", REFUSAL_MALFORMED },
        { "[584207]", REFUSAL_UNDECRYPTABLE },
        { "{\"dev_pin_info_respond\":{\"code\":\"584207", REFUSAL_TRUNCATED },
        { BATTERY BATTERY, REFUSAL_MALFORMED },
        { BATTERY "584207", REFUSAL_MALFORMED },
        { "{\"report_state_robot\":584207}", REFUSAL_WRONG_TYPE },
        { "{\"type\":\"up_status_info\"}", REFUSAL_WRONG_TYPE },
    };
    for (size_t i = 0; i < LENGTH_OF(bad); i++) {
        CLEANUP(buffer_done) struct buffer message = sealed(&defaults, SERIAL, bad[i].text);
        assert_refused(decode("%s", bad[i].text), bad[i].cause);
        assert_refused(decode_with("novabot", NULL, TOPIC, message.data, message.size), bad[i].cause);
    }
}

static void the_envelope_names_the_report(void **state)
{
    assert_report_count(decode("{'message':{'battery_capacity':1},'type':'report_state_battery'}"), 1);
    assert_report_count(decode("{'report_state_battery':{'battery_capacity':1},'type':7}"), 1);
    assert_report_count(decode("{'report_state_battery':{'battery_capacity':1},'type':'other'}"), 0);
    assert_report_count(decode("{'other':1,'report_state_battery':{'battery_capacity':1}}"), 0);
    assert_report_count(decode("\xEF\xBB\xBF\r\n{ 'report_state_battery': {'battery_capacity':1}}\r\n"), 1);
    assert_report_count(decode("{'type':'report_state_unbind'}"), 1);
    assert_report_count(decode("{'report_state_all_by_ble':{'battery_power':1}}"), 0);
    assert_report_count(decode("{'report_state_battery':{}}"), 0);
}

static void a_reply_is_handed_on_and_read_only_on_success(void **state)
{
    static const struct {
        const char *body;
        const char *failure;
        size_t report_count;
    } replies[] = {
        { "{'result':0,'value':{'sv':'v6'}}", "", 1 },
        { "{'result':0,'value':null}", "", 0 },
        { "{'result':0,'sv':'v6'}", "", 0 },
        { "{'result':3,'value':{'sv':'v6'}}", "the device refused it, with result 3", 0 },
        { "{'result':'0','value':{'sv':'v6'}}", "the device's answer has no result", 0 },
        { "null", "the device's answer has no result", 0 },
    };
    for (size_t i = 0; i < LENGTH_OF(replies); i++) {
        DECODED decoded =
            decode("{'message':%s,'type':'report_state_to_server_work_respond'}", replies[i].body);
        assert_int_equal(decoded.result, 0);
        assert_int_equal(decoded.reply_count, 1);
        assert_string_equal(decoded.reply_request, "report_state_to_server_work");
        assert_string_equal(decoded.reply_failure, replies[i].failure);
        assert_int_equal(decoded_count(&decoded), replies[i].report_count);
    }
    DECODED keyed = decode("{'go_pile_respond':{'result':0}}");
    assert_string_equal(keyed.reply_request, "go_pile");
    DECODED no_reply = decode("{'go_pile_responder':{'result':0}}");
    assert_int_equal(no_reply.reply_count, 0);
}

static bool is_recorded(const char *topic, const char *text, size_t size)
{
    uint8_t copy[256];
    memcpy(copy, text, size);
    return codec_find("novabot")->censor(&(struct payload){ topic, (const uint8_t *)text, size }, &defaults,
                                         copy);
}

static void only_harmless_messages_are_recorded(void **state)
{
    static const struct {
        const char *text;
        bool recorded;
    } messages[] = {
        { "{'report_state_robot':{'msg':'Mode:MAPPING','mapping_time':1}}", true },
        { "{'report_exception_state':{'no_set_pin_code':false}}", true },
        { "{'message':{'result':0},'type':'pause_navigation_respond'}", true },
        { "{'type':'report_state_unbind'}", true },
        { "{'report_exception_state':{'pin_code':'584207'}}", false },
        { "{'report_exception_state':{'pin\\u005fcode':'584207'}}", false },
        { "{'report_state_robot':{'networks':[{'Passwd':'584207'}]}}", false },
        { "{'report_state_robot':{},'other':'584207'}", false },
        { "{'type':'dev_pin_info_respond','message':{'result':0,'value':{'code':'584207'}}}", false },
        { "{'get_wifi_info_respond':{'result':0}}", false },
        { "{'report_state_all_by_ble':{}}", false },
        { "{'something_new':{}}", false },
        { "{'report_state_robot':{", false },
    };
    for (size_t i = 0; i < LENGTH_OF(messages); i++) {
        CLEANUP(freep) char *text = with_quotes(strdup(messages[i].text));
        CLEANUP(buffer_done) struct buffer message = sealed(&defaults, SERIAL, text);
        assert_int_equal(is_recorded(TOPIC, text, strlen(text)), messages[i].recorded);
        assert_int_equal(is_recorded(TOPIC, message.data, message.size), messages[i].recorded);
        assert_false(is_recorded("Dart/Send_mqtt/" SERIAL, text, strlen(text)));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_topic_must_end_in_a_serial),
        cmocka_unit_test(the_serial_tells_the_type_of_device),
        cmocka_unit_test(sealing_matches_openssl),
        cmocka_unit_test(every_length_of_padding_opens),
        cmocka_unit_test(no_ciphertext_is_taken_for_plain_text),
        cmocka_unit_test(the_key_and_the_iv_can_be_set),
        cmocka_unit_test(a_report_says_how_it_came),
        cmocka_unit_test(only_one_object_with_a_good_body_is_taken),
        cmocka_unit_test(the_envelope_names_the_report),
        cmocka_unit_test(a_reply_is_handed_on_and_read_only_on_success),
        cmocka_unit_test(only_harmless_messages_are_recorded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
