#include "base/json_read.h"
#include "gateway/service/json_arena.h"
#include "tests/support/unit.h"

static cJSON *numbers_up_to(int count)
{
    cJSON *array = cJSON_CreateArray();
    for (int i = 0; i < count; i++)
        assert_true(cJSON_AddItemToArray(array, cJSON_CreateNumber(i)));
    return array;
}

static void assert_numbers_up_to(const cJSON *array, int count)
{
    int expected = 0;
    for (const cJSON *item = array->child; item; item = item->next)
        assert_int_equal(item->valueint, expected++);
    assert_int_equal(expected, count);
}

static void the_block_is_used_again_once_it_is_empty(void **state)
{
    cJSON *first = cJSON_Parse("{\"a\":\"bc\"}");
    uintptr_t place = (uintptr_t)first;
    cJSON_Delete(first);
    CLEANUP(json_freep) cJSON *second = cJSON_Parse("[1]");
    assert_true((uintptr_t)second == place);
}

static void a_tree_that_stays_is_not_overwritten_and_others_spill_over(void **state)
{
    CLEANUP(json_freep) cJSON *kept = numbers_up_to(10);
    for (int count = 1; count < 5000; count *= 3) {
        CLEANUP(json_freep) cJSON *passing = numbers_up_to(count);
        char *text = cJSON_PrintUnformatted(passing);
        CLEANUP(json_freep) cJSON *again = cJSON_Parse(text);
        cJSON_free(text);
        assert_numbers_up_to(passing, count);
        assert_numbers_up_to(again, count);
    }
    assert_numbers_up_to(kept, 10);
}

int main(void)
{
    json_arena_install();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_block_is_used_again_once_it_is_empty),
        cmocka_unit_test(a_tree_that_stays_is_not_overwritten_and_others_spill_over),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
