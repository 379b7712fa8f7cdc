#include "gateway/mqtt/http_proxy.h"
#include "gateway/mqtt/packet.h"
#include "gateway/mqtt/websocket.h"
#include "tests/support/unit.h"

#define BYTES(text) text, sizeof(text) - 1

static bool read_answer(const char *data, size_t size, bool mqtt5, struct broker_answer *ret)
{
    struct packet packet;
    assert_int_equal(packet_read_header(data, size, &packet), 1);
    assert_int_equal(packet.size, size);
    return packet_read_answer(data, &packet, mqtt5, ret);
}

static void a_header_is_whole_or_short_or_wrong(void **state)
{
    struct packet packet;
    assert_int_equal(packet_read_header(BYTES("\x33\xC1"), &packet), 0);
    assert_int_equal(packet_read_header(BYTES("\x33\xFF\xFF\xFF\xFF\x01"), &packet), -EPROTO);
    assert_int_equal(packet_read_header(BYTES("\x33\xC1\x02"), &packet), 1);
    assert_true(packet.type == PACKET_PUBLISH && packet.qos == 1 && packet.retain);
    assert_int_equal(packet.size, 3 + 321);
}

static void a_publish_is_read_past_its_properties(void **state)
{
    static const char bytes[] = "\x32\x0C\0\3a/b\x12\x34\2\1\1hi";
    struct packet packet;
    struct publish publish;
    assert_int_equal(packet_read_header(BYTES(bytes), &packet), 1);
    assert_true(packet_read_publish(BYTES(bytes), &packet, true, &publish));
    assert_memory_equal(publish.topic, "a/b", publish.topic_length);
    assert_int_equal(publish.id, 0x1234);
    assert_string_equal(bytes + publish.payload_offset, "hi");
    for (size_t size = packet.header_size; size < sizeof bytes - 3; size++)
        assert_false(packet_read_publish(bytes, size, &packet, true, &publish));
}

static void a_written_publish_reads_back_at_each_edge_of_its_length(void **state)
{
    static const char payload[16400];
    for (size_t size = 0; size < sizeof payload; size += size < 130 || size > 16370 ? 1 : 10) {
        for (int mqtt5 = 0; mqtt5 <= 1; mqtt5++) {
            CLEANUP(buffer_done) struct buffer out = { 0 };
            struct message message = { .topic = "a/b", .payload = payload, .size = size, .retain = size % 2 };
            struct packet packet;
            struct publish publish;
            packet_write_publish(&out, &message, mqtt5);
            assert_int_equal(packet_read_header(out.data, out.size, &packet), 1);
            assert_true(packet.size == out.size && packet.qos == 0 && packet.retain == message.retain);
            assert_true(packet_read_publish(out.data, out.size, &packet, mqtt5, &publish));
            assert_int_equal(out.size - publish.payload_offset, size);
        }
    }
}

static void a_connack_gives_its_limits_among_other_properties(void **state)
{
    struct broker_answer answer;
    assert_true(read_answer(BYTES("\x20\x1D\0\0\x1A"
                                  "\x26\0\1k\0\1v"
                                  "\x27\0\0\x40\0"
                                  "\x1F\0\1r"
                                  "\x25\0\x24\0\x21\0\x14\x13\0\x1E"),
                            true, &answer));
    assert_int_equal(answer.limits.packet_max, 16384);
    assert_int_equal(answer.limits.in_flight_max, 20);
    assert_int_equal(answer.keepalive, 30 * SECOND);
    assert_true(!answer.limits.retains && answer.limits.qos_max == 0);
    assert_false(read_answer(BYTES("\x20\x05\0\0\x02\x27\0"), true, &answer));
}

static void reasons_of_both_versions_have_one_numbering(void **state)
{
    struct broker_answer answer;
    assert_true(read_answer(BYTES("\x20\x02\0\x01"), true, &answer) && answer.reason == 0x84);
    assert_true(read_answer(BYTES("\x20\x02\0\x05"), false, &answer) && answer.reason == 0x87);
    assert_true(read_answer(BYTES("\x40\x02\1\2"), true, &answer) && answer.reason == 0 && answer.id == 258);
    assert_true(read_answer(BYTES("\x40\x03\1\2\x87"), true, &answer) && answer.reason == 0x87);
    assert_true(read_answer(BYTES("\x90\x03\0\7\x80"), false, &answer) && answer.reason == 0x80);
    assert_true(read_answer(BYTES("\x90\x08\0\7\x04\x1F\0\1r\x87"), true, &answer) && answer.reason == 0x87);
    assert_true(read_answer(BYTES("\xE0\x01\x8E"), true, &answer) && answer.reason == 0x8E);
}

static void frames_give_the_same_data_wherever_they_are_split(void **state)
{
    static const char frames[] = "\x02\x02mq"
                                 "\x89\x01?"
                                 "\x80\x7E\0\x01t"
                                 "\x82\0"
                                 "\x82\x7F\0\0\0\0\0\0\0\x02t!";
    for (size_t split = 0; split < sizeof frames; split++) {
        struct websocket websocket = { 0 };
        CLEANUP(buffer_done) struct buffer wire = { 0 };
        CLEANUP(buffer_done) struct buffer data = { 0 };
        CLEANUP(buffer_done) struct buffer out = { 0 };
        buffer_append(&wire, frames, split);
        assert_int_equal(websocket_read(&websocket, &wire, &data, &out), 0);
        buffer_append(&wire, frames + split, sizeof frames - 1 - split);
        assert_int_equal(websocket_read(&websocket, &wire, &data, &out), 0);
        assert_string_equal(buffer_text(&data), "mqtt!");
        assert_int_equal(wire.size, 0);
        assert_int_equal(out.size, 7);
        assert_memory_equal(out.data, "\x8A\x81", 2);
        assert_int_equal(out.data[6] ^ out.data[2], '?');
    }
}

static void no_proxy_takes_names_domains_and_networks(void **state)
{
    static const struct {
        const char *list, *host;
        bool excluded;
    } cases[] = {
        { "*", "broker.example", true },          { "a.example, Broker.Example:80", "broker.example", true },
        { ".example", "broker.example", true },   { "example", "broker.example", true },
        { "ample", "broker.example", false },     { "192.0.2.0/25", "192.0.2.127", true },
        { "192.0.2.0/25", "192.0.2.128", false }, { "[2001:db8::1]", "2001:db8:0::1", true },
        { "2001:db8::/32", "2001:db8::7", true }, { "2001:db8::/32", "2001:db9::7", false },
        { "", "broker.example", false },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++)
        if (http_proxy_is_excluded(cases[i].list, cases[i].host) != cases[i].excluded)
            fail_msg("%s in %s", cases[i].host, cases[i].list);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_header_is_whole_or_short_or_wrong),
        cmocka_unit_test(a_publish_is_read_past_its_properties),
        cmocka_unit_test(a_written_publish_reads_back_at_each_edge_of_its_length),
        cmocka_unit_test(a_connack_gives_its_limits_among_other_properties),
        cmocka_unit_test(reasons_of_both_versions_have_one_numbering),
        cmocka_unit_test(frames_give_the_same_data_wherever_they_are_split),
        cmocka_unit_test(no_proxy_takes_names_domains_and_networks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
