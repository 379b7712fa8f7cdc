#include <float.h>
#include <stdio.h>

#include "base/text.h"

#include "tests/support/random.h"
#include "tests/support/unit.h"

#define BAD "\xEF\xBF\xBD"

static void invalid_utf8_is_replaced(void **state)
{
    static const char *const texts[][2] = {
        { "aé€😀\n", "aé€😀\n" },
        { "\xF4\x8F\xBF\xBF", "\xF4\x8F\xBF\xBF" },
        { "\x80z", BAD "z" },
        { "\xC3z", BAD "z" },
        { "z\xE2\x82", "z" BAD BAD },
        { "\xC0\xAF", BAD BAD },                 /* overlong */
        { "\xED\xA0\x80", BAD BAD BAD },         /* a surrogate */
        { "\xF4\x90\x80\x80", BAD BAD BAD BAD }, /* past U+10FFFF */
    };
    char copy[32];
    for (size_t i = 0; i < LENGTH_OF(texts); i++) {
        assert_int_equal(text_copy_valid(copy, sizeof copy, texts[i][0], strlen(texts[i][0])),
                         strlen(texts[i][1]));
        assert_string_equal(copy, texts[i][1]);
    }
    text_copy_valid(copy, sizeof copy, "a\0b", 3);
    assert_string_equal(copy, "a" BAD "b");
}

static void long_text_is_cut_at_a_character(void **state)
{
    static const size_t lengths[] = { 0, 1, 1, 1, 4, 4, 4, 4, 8, 8 };
    char copy[LENGTH_OF(lengths)];
    for (size_t room = 0; room < LENGTH_OF(lengths); room++) {
        assert_int_equal(text_copy_valid(copy, room + 1, "a€😀", 8), lengths[room]);
        assert_int_equal(strlen(copy), lengths[room]);
    }
}

static void printable_text_cannot_steer_a_terminal(void **state)
{
    /* Escape, a line break, DEL, a C1 control, and U+202E, which turns the writing round. */
    static const char text[] = { 0x1B, '\n', 0x7F, '\xC2', '\x9B', '\xE2', '\x80', '\xAE', 'z' };
    char copy[32];
    text_copy_printable(copy, sizeof copy, text, sizeof text);
    assert_string_equal(copy, BAD BAD BAD BAD BAD "z");
}

static void a_copy_needs_no_more_mending(void **state)
{
    for (int round = 0; round < 2000; round++) {
        char bytes[200];
        char once[TEXT_MAX + 1];
        char twice[TEXT_MAX + 1];
        random_fill(bytes, sizeof bytes);
        size_t length = text_copy_valid(once, sizeof once, bytes, random_below(sizeof bytes));
        text_copy_valid(twice, sizeof twice, once, length);
        assert_string_equal(once, twice);
    }
}

static void only_a_whole_decimal_text_is_a_number(void **state)
{
    double number = 0;
    assert_true(text_to_number("-1.5e2;", 6, &number));
    assert_true(number == -150);

    static const char *const bad[] = { "",    " 1",   "1 ",  "-",   "1e",   "1.2.3",
                                       "1,5", "0x10", "nan", "inf", "1e999" };
    for (size_t i = 0; i < LENGTH_OF(bad); i++)
        assert_false(text_to_number(bad[i], strlen(bad[i]), &number));
    assert_false(text_to_number("1\0", 2, &number));
    assert_true(number == -150);

    char largest[320];
    int size = snprintf(largest, sizeof largest, "%f", -DBL_MAX);
    assert_true(text_to_number(largest, (size_t)size, &number));
    assert_true(number == -DBL_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(invalid_utf8_is_replaced),
        cmocka_unit_test(long_text_is_cut_at_a_character),
        cmocka_unit_test(printable_text_cannot_steer_a_terminal),
        cmocka_unit_test(a_copy_needs_no_more_mending),
        cmocka_unit_test(only_a_whole_decimal_text_is_a_number),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
