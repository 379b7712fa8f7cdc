/* The expression language by itself, with names of the test's own. */
#include <stdio.h>

#include "base/expression.h"
#include "tests/support/unit.h"

static const struct {
    const char *name;
    enum name_type type;
    struct expression_value value;
} variables[] = {
    { "a", NAME_NUMBER, { 10 } },
    { "b", NAME_NUMBER, { 4 } },
    { "absent", NAME_NUMBER, { NAN } },
    { "lacking", NAME_NUMBER, { NAN, .lacking = true } },
    { "up", NAME_FLAG, { 1 } },
    { "down", NAME_FLAG, { 0 } },
    { "word", NAME_TEXT, { .text = "or" } },
    { "wire.cells[0]", NAME_ANY, { 1 } },
    { "wire-state", NAME_ANY, { .text = "DOCKED" } },
};

static int find(struct expression_names *names, const char *name, uint32_t *ret_id, enum name_type *ret_type,
                struct error *error)
{
    for (*ret_id = 0; *ret_id < LENGTH_OF(variables); ++*ret_id)
        if (same_text(variables[*ret_id].name, name)) {
            *ret_type = variables[*ret_id].type;
            return 0;
        }
    return error_set(error, -EINVAL, "no %s", name);
}

static void *allocate(struct expression_names *names, size_t size)
{
    static max_align_t memory[8][256];
    static size_t used;
    assert_true(size <= sizeof *memory);
    return memory[used++ % LENGTH_OF(memory)];
}

static struct expression_names names = { find, .allocate = allocate };

static struct expression_value look_up(const void *context, uint32_t id)
{
    return variables[id].value;
}

static void assert_all(enum truth wanted, const char *const *texts)
{
    for (; *texts; texts++) {
        struct expression expression;
        struct error error;
        if (expression_parse(*texts, &names, &expression, &error) < 0)
            fail_msg("%s: %s", *texts, error.message);
        if (expression_test(&expression, look_up, NULL) != wanted)
            fail_msg("%s is not %d", *texts, wanted);
    }
}
#define ALL(wanted, ...) assert_all(wanted, (const char *const[]){ __VA_ARGS__, NULL })

static void operators_bind_as_usual(void **state)
{
    ALL(TRUTH_TRUE, "a - b == 6", "b – a == −6", "a-b-1==5", "a-(b-1)==7", "a + b * 2 == 18",
        "(a + b) * 2 == 28", "a/b/2 == 1.25", "-a < -b", "a - -b == 14", "a > b + 5", "5 < a", "a-1e1==0",
        "a>1e+0", "a == 1 and b == 1 or up == 1", "up == 1 or a == 1 and b == 1", "((a) > (b))",
        "(word == or) or (word == and)", "up==yes||down==yes", "up != down", "up + down == 1",
        "(up==on)and(down==off)");
    ALL(TRUTH_FALSE, "(up == 1 or a == 1) and b == 1", "word == a", "word == OR", "word == or)");
}

static void an_unknown_value_decides_nothing(void **state)
{
    ALL(TRUTH_TRUE, "absent > 1 or a > 1", "lacking > 1 or a > 1");
    ALL(TRUTH_UNKNOWN, "absent != 1", "absent > 1 or a < 1", "absent > 1 and a > 1", "a > absent * 0",
        "a / down > 1", "a * 1e308 > 1");
    ALL(TRUTH_FALSE, "absent > 1 and a < 1", "lacking != 1", "a - lacking > 1 or a < 1");
}

static void a_name_of_any_type_takes_texts_and_numbers(void **state)
{
    ALL(TRUTH_TRUE, "'wire-state' == DOCKED", "wire.cells[0] == true", "wire.cells[0] == 1",
        "wire.cells[0] < a", "wire.cells[0] == (up)", "wire.cells[0] != '1'");
    ALL(TRUTH_UNKNOWN, "'wire-state' == 0", "'wire-state' + 1 > 0");
}

static void its_length_is_bounded(void **state)
{
    char text[1024] = "0 < a";
    struct expression condition;
    struct error error;
    for (size_t steps = 3; steps <= EXPRESSION_STEPS_MAX; steps += 2) {
        assert_int_equal(expression_parse(text, &names, &condition, &error), 0);
        memcpy(text + strlen(text), "+a", sizeof "+a");
    }
    assert_int_equal(expression_parse(text, &names, &condition, &error), -EINVAL);
    assert_non_null(strstr(error.message, "too long"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_bind_as_usual),
        cmocka_unit_test(an_unknown_value_decides_nothing),
        cmocka_unit_test(a_name_of_any_type_takes_texts_and_numbers),
        cmocka_unit_test(its_length_is_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
