#include <math.h>

#include "base/json_read.h"
#include "base/json_write.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

static enum refusal cause_of(const char *text, size_t size)
{
    CLEANUP(json_freep) cJSON *json = NULL;
    enum refusal cause = json_parse(text, size, &json);
    assert_int_equal(json != NULL, cause == REFUSAL_NONE);
    return cause;
}

static cJSON *parsed(const char *text)
{
    cJSON *json = NULL;
    assert_int_equal(json_parse(text, strlen(text), &json), REFUSAL_NONE);
    return json;
}

static void exactly_one_value_is_read(void **state)
{
    assert_int_equal(cause_of(" {} \r\n\0\0", 8), REFUSAL_NONE);
    assert_int_equal(cause_of("{}\0{}", 5), REFUSAL_MALFORMED);
    assert_int_equal(cause_of("[\"a\0b\"]", 7), REFUSAL_MALFORMED);

    static const char *const bad[] = { "{}{}",  "{}x",    "{}}",           "[1,]",       "{a:1}",
                                       "[NaN]", "[-inf]", "[\"\\uZZZZ\"]", "[\"\\u1\"]", "[\"\\q\"]" };
    for (size_t i = 0; i < LENGTH_OF(bad); i++)
        assert_int_equal(cause_of(bad[i], strlen(bad[i])), REFUSAL_MALFORMED);
}

static void every_beginning_of_a_text_is_truncated(void **state)
{
    static const char text[] = "{\"a\":[1.5,true,\"\\\"}\\\\\\ud83d\\ude00\"],\"b\":{}}";
    for (size_t size = 0; size < strlen(text); size++)
        assert_int_equal(cause_of(text, size), REFUSAL_TRUNCATED);
    assert_int_equal(cause_of(text, strlen(text)), REFUSAL_NONE);
}

static void nesting_is_limited(void **state)
{
    static const size_t depths[] = { NESTING_MAX, NESTING_MAX + 1, 5000 };
    static char text[10000];
    for (size_t i = 0; i < LENGTH_OF(depths); i++) {
        memset(text, '[', depths[i]);
        memset(text + depths[i], ']', depths[i]);
        assert_int_equal(cause_of(text, 2 * depths[i]), i == 0 ? REFUSAL_NONE : REFUSAL_TOO_DEEP);
    }
}

static void a_number_that_is_not_finite_costs_only_itself(void **state)
{
    static const char text[] = "{\"a\":NaN,\"b\":-Infinity,\"c\": inf,\"d\":1e999,\"e\":\" nan\",\"f\":2}";
    CLEANUP(json_freep) cJSON *json = NULL;
    assert_int_equal(json_parse_allowing_nan("[nano]", 6, &json), REFUSAL_MALFORMED);
    assert_int_equal(json_parse_allowing_nan(text, strlen(text), &json), REFUSAL_NONE);
    for (const cJSON *item = json->child; item->next; item = item->next)
        assert_true(isnan(json_number(item)));
    assert_string_equal(json_member(json, "e")->valuestring, " nan");
    assert_true(json_number(json_member(json, "f")) == 2);
}

static void a_decimal_is_read_as_strtod_reads_it(void **state)
{
    for (size_t i = 0; i < 200000; i++) {
        char text[48];
        size_t length = 1 + random_below(24), point = 1 + random_below(length);
        char *at = stpcpy(text, random_below(2) ? "-" : "");
        for (size_t place = 0; place < length; place++) {
            at = stpcpy(at, place == point ? "." : "");
            *at++ = (char)('0' + random_below(10));
        }
        stpcpy(at, random_below(8) ? "" : "e-7");
        CLEANUP(json_freep) cJSON *json = parsed(text);
        if (json_number(json) != strtod(text, NULL))
            fail_msg("%s is read as %.17g", text, json_number(json));
    }
}

static void a_bad_escape_costs_only_its_character(void **state)
{
    static const char *const texts[][2] = {
        { "\"a\\u0000z\"", "a\uFFFDz" },
        { "\"a\\\\u0000z\"", "a\\u0000z" },
        { "\"\\ud83d\\ude00\"", "😀" },
        { "\"\\ud83dz\\ude00\"", "\uFFFDz\uFFFD" },
        { "\"\\ud83d\\ud83d\\ude00\"", "\uFFFD😀" },
    };
    for (size_t i = 0; i < LENGTH_OF(texts); i++) {
        CLEANUP(json_freep) cJSON *json = parsed(texts[i][0]);
        assert_string_equal(cJSON_GetStringValue(json), texts[i][1]);
    }
}

static void a_member_is_found_by_its_exact_name(void **state)
{
    CLEANUP(json_freep) cJSON *json = parsed("{\"Ab\":1,\"abc\":2,\"ab\":3,\"ab\":4,\"list\":[5]}");
    assert_true(json_number(json_member(json, "ab")) == 3);
    assert_null(json_member(json, "a"));
    assert_null(json_member(json_member(json, "list"), "ab"));
    assert_null(json_member(NULL, "ab"));
    assert_true(isnan(json_number(NULL)));
}

static void commas_come_where_they_belong(void **state)
{
    CLEANUP(buffer_done) struct buffer out = { 0 };
    json_open(&out, NULL, '{');
    json_put_text(&out, "absent", NULL);
    json_put_text(&out, "text", "{");
    json_open(&out, "list", '[');
    json_put_integer(&out, NULL, INT64_MIN);
    json_put_bool(&out, NULL, false);
    json_close(&out, ']');
    json_put_number(&out, "number", 0.5, 1);
    json_close(&out, '}');
    assert_string_equal(buffer_text(&out),
                        "{\"text\":\"{\",\"list\":[-9223372036854775808,false],\"number\":0.5}");
}

static void controls_and_quotes_are_escaped(void **state)
{
    CLEANUP(buffer_done) struct buffer out = { 0 };
    json_append_text(&out, "\"\\\n\x7F\xC2\x9B°€");
    assert_string_equal(buffer_text(&out), "\"\\\"\\\\\\u000a\\u007f\\u009b°€\"");
}

static void numbers_are_short(void **state)
{
    static const struct {
        double number;
        unsigned decimals;
        const char *text;
    } numbers[] = {
        { 0.1F, 3, "0.1" },      { -0.0004, 3, "0" }, { -0.0, 0, "0" },  { 99.9996, 3, "100" },
        { -0.005, 3, "-0.005" }, { 1200, 3, "1200" }, { -2.5, 0, "-3" }, { 47.12345678, 7, "47.1234568" },
        { 1e20, 3, "1e+20" },
    };
    for (size_t i = 0; i < LENGTH_OF(numbers); i++) {
        CLEANUP(buffer_done) struct buffer out = { 0 };
        json_append_number(&out, numbers[i].number, numbers[i].decimals);
        assert_string_equal(buffer_text(&out), numbers[i].text);
    }
}

static void a_printed_number_reads_back_as_it_was_rounded(void **state)
{
    for (int round = 0; round < 20000; round++) {
        double number = ldexp((double)(int64_t)random_next(), -(int)random_below(90));
        unsigned decimals = (unsigned)random_below(8);
        CLEANUP(buffer_done) struct buffer out = { 0 };
        json_append_number(&out, number, decimals);
        assert_true(strtod(buffer_text(&out), NULL) == round_to_decimals(number, decimals));
    }
}

static void times_are_utc_with_milliseconds(void **state)
{
    CLEANUP(buffer_done) struct buffer out = { 0 };
    json_put_time(&out, NULL, 1772366400 * SECOND + 7999);
    json_put_time(&out, NULL, -1);
    json_put_time(&out, NULL, 0);
    assert_string_equal(
        buffer_text(&out),
        "\"2026-03-01T12:00:00.007Z\",\"1970-01-01T00:00:00.000Z\",\"1970-01-01T00:00:00.000Z\"");
}

static enum refusal parse_list(const char *opening, size_t count, const char *closing)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    CLEANUP(json_freep) cJSON *json = NULL;
    buffer_append_text(&text, opening);
    for (size_t i = 1; i < count; i++)
        buffer_append_text(&text, "0,");
    buffer_printf(&text, "0%s", closing);
    return json_parse(text.data, text.size, &json);
}

static void the_count_of_values_is_limited(void **state)
{
    assert_int_equal(parse_list("[", JSON_VALUES_MAX - 1, "]"), REFUSAL_NONE);
    assert_int_equal(parse_list("[", JSON_VALUES_MAX, "]"), REFUSAL_TOO_BIG);
    assert_int_equal(parse_list("[\"\\\"", 2 * JSON_VALUES_MAX, "\"]"), REFUSAL_NONE);
    assert_int_equal(parse_list("[\"\\\\\",", 2 * JSON_VALUES_MAX, "]"), REFUSAL_TOO_BIG);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exactly_one_value_is_read),
        cmocka_unit_test(every_beginning_of_a_text_is_truncated),
        cmocka_unit_test(nesting_is_limited),
        cmocka_unit_test(the_count_of_values_is_limited),
        cmocka_unit_test(a_number_that_is_not_finite_costs_only_itself),
        cmocka_unit_test(a_decimal_is_read_as_strtod_reads_it),
        cmocka_unit_test(a_bad_escape_costs_only_its_character),
        cmocka_unit_test(a_member_is_found_by_its_exact_name),
        cmocka_unit_test(commas_come_where_they_belong),
        cmocka_unit_test(controls_and_quotes_are_escaped),
        cmocka_unit_test(numbers_are_short),
        cmocka_unit_test(a_printed_number_reads_back_as_it_was_rounded),
        cmocka_unit_test(times_are_utc_with_milliseconds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
