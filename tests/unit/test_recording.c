/* The ring, and what the reader makes of the writer's lines. */
#include "gateway/config/rule.h"
#include "gateway/storage/recording/reader.h"
#include "gateway/storage/recording/ring.h"
#include "gateway/storage/recording/settings.h"
#include "gateway/storage/recording/writer.h"
#include "tests/support/configured.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

#define NOON ((usec_t)1772366400 * SECOND)

static void a_ring_holds_the_newest_payloads_whole(void **state)
{
    static uint8_t bytes[4096];
    random_fill(bytes, sizeof bytes);
    struct ring ring = { 0 };
    size_t limit = 0;
    for (usec_t put = 0; put < 3000; put++) {
        if (put % 100 == 0)
            ring_shrink(&ring, limit = 40 + random_below(2000));
        size_t size = random_below(300);
        assert_true(ring_put(&ring, limit, (struct stamp){ put, (usec_t)size },
                             &(struct payload){ put % 2 ? "topic" : NULL, bytes + put, size }));
        assert_true(ring.used <= ring.capacity && ring.capacity <= limit);

        struct ring_cursor entry = { 0 };
        for (usec_t before = -1; ring_next(&ring, &entry); before = entry.stamp.monotonic) {
            usec_t number = entry.stamp.monotonic;
            assert_true(number > before);
            assert_true(same_text(entry.payload.topic, number % 2 ? "topic" : NULL));
            assert_int_equal(entry.payload.size, entry.stamp.wall);
            if (entry.payload.data)
                assert_memory_equal(entry.payload.data, bytes + number, entry.payload.size);
        }
        assert_int_equal(entry.stamp.monotonic, put);
        assert_true(entry.payload.data || size + 40 > ring.capacity);
    }
    ring_shrink(&ring, 0);
    assert_false(ring_put(&ring, 0, (struct stamp){ 0 }, &(struct payload){ NULL, bytes, 1 }));
}

static void put_recording(struct writer *writer, const struct payload *payloads, size_t count)
{
    const struct config *config = configured("[device car]\ntype = robomaster\nhost = car.example\n");
    writer_put_header(writer, (struct stamp){ 0, NOON }, config);
    for (size_t i = 0; i < count; i++)
        writer_put_payload(writer, (struct stamp){ (usec_t)i, NOON + 7 * MILLISECOND },
                           (struct sender){ config->devices, "car" }, &payloads[i]);
    writer_put_end(writer, (struct stamp){ SECOND, NOON + SECOND });
}

static void close_reader(struct line_reader *reader)
{
    reader_done(reader);
    fclose(reader->file);
}

static void any_payload_comes_back_as_it_was(void **state)
{
    static uint8_t noise[PAYLOAD_MAX];
    static uint8_t quotes[PAYLOAD_MAX];
    random_fill(noise, sizeof noise);
    memset(quotes, '"', sizeof quotes);
    const struct payload payloads[] = {
        { NULL, noise, 0 },
        { "a \"topic\"", (const uint8_t *)"ok\\u0000", 8 },
        { NULL, (const uint8_t *)"\0", 1 },
        { NULL, (const uint8_t *)"a\n", 2 },
        { NULL, noise, sizeof noise },
        { NULL, quotes, sizeof quotes },
    };
    struct writer writer = { 0 };
    put_recording(&writer, payloads, LENGTH_OF(payloads));

    CLEANUP(close_reader) struct line_reader reader = { fmemopen(writer.lines.data, writer.lines.size, "r") };
    struct recorded_line line;
    struct error error;
    assert_int_equal(reader_next(&reader, &line, &error), 1);
    for (size_t i = 0; i < LENGTH_OF(payloads); i++) {
        assert_int_equal(reader_next(&reader, &line, &error), 1);
        assert_int_equal(line.stamp.monotonic, i);
        assert_int_equal(line.stamp.wall, NOON + 7 * MILLISECOND);
        assert_true(same_text(line.payload.topic, payloads[i].topic));
        assert_int_equal(line.payload.size, payloads[i].size);
        assert_memory_equal(line.payload.data, payloads[i].data, payloads[i].size);
    }
    buffer_done(&writer.lines);
}

static void a_cut_anywhere_keeps_the_lines_before_it(void **state)
{
    const struct payload payloads[] = { { NULL, (const uint8_t *)"ok;", 3 },
                                        { NULL, (const uint8_t *)"\1", 1 } };
    struct writer writer = { 0 };
    put_recording(&writer, payloads, LENGTH_OF(payloads));
    size_t whole_lines = 0;
    for (size_t size = 1; size < writer.lines.size; size++) {
        whole_lines += writer.lines.data[size] == '\n';
        CLEANUP(close_reader) struct line_reader reader = { fmemopen(writer.lines.data, size, "r") };
        struct recorded_line line;
        struct error error;
        for (size_t i = 0; i < whole_lines; i++)
            assert_int_equal(reader_next(&reader, &line, &error), 1);
        assert_int_equal(reader_next(&reader, &line, &error), 0);
        assert_int_equal(reader.cuts, size < writer.lines.size - 1);
        assert_int_equal(reader.damaged, 0);
    }
    buffer_done(&writer.lines);
}

static struct config *carried(const char *header, size_t size)
{
    CLEANUP(json_freep) cJSON *json = NULL;
    struct config *config = NULL;
    struct error error;
    assert_int_equal(json_parse(header, size, &json), REFUSAL_NONE);
    if (settings_read_gateway(json, &config, &error) < 0)
        fail_msg("%s", error.message);
    return config;
}

static void rules_travel_in_the_header(void **state)
{
    struct writer first = { 0 };
    struct writer second = { 0 };
    writer_put_header(
        &first, (struct stamp){ 0 },
        configured("[gateway]\nalert_hold = 250ms\n[device dog]\ntype = m20\nhost = dog.example\n"
                   "[alert Stuck]\nwhen = activity != idle and left_battery_percent <= 20.25 and "
                   "model == 'a \"b\"' and online == 1\nclear = roll_deg > -0.0000001\nfor = 2min\n"
                   "severity = critical\nmessage = Say \"no\"; #1\ndevices = dog\n"));
    CLEANUP(config_freep) struct config *config = carried(first.lines.data, first.lines.size);
    assert_int_equal(config->alert_hold, 250 * MILLISECOND);
    assert_int_equal(config->rule_count, 1);
    assert_int_equal(config->rules[0].duration, 2 * MINUTE);
    assert_int_equal(config->rules[0].when.expression.count, 15);
    assert_string_equal(config->rules[0].when.expression.steps[8].text, "a \"b\"");
    assert_string_equal(config->rules[0].message, "Say \"no\"; #1");
    writer_put_header(&second, (struct stamp){ 0 }, config);
    assert_string_equal(buffer_text(&first.lines), buffer_text(&second.lines));
    buffer_done(&first.lines);
    buffer_done(&second.lines);
}

static void a_value_in_the_header_stays_on_its_line(void **state)
{
    static const char header[] = "{\"rules\":[{\"name\":\"a\",\"when\":\"online == 0\","
                                 "\"message\":\"a\\n[mqtt]\\rprefix = other\\n#\"}]}";
    CLEANUP(config_freep) struct config *config = carried(header, strlen(header));
    assert_string_equal(config->prefix, "robot2mqtt");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_ring_holds_the_newest_payloads_whole),
        cmocka_unit_test(any_payload_comes_back_as_it_was),
        cmocka_unit_test(a_cut_anywhere_keeps_the_lines_before_it),
        cmocka_unit_test(rules_travel_in_the_header),
        cmocka_unit_test(a_value_in_the_header_stays_on_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
