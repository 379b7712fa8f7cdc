/* The record of each robot that the page draws. */
#include <stdio.h>

#include "tests/support/shown.h"
#include "tests/support/unit.h"

#define GARDEN "[novabot]\ndiscover = yes\n[device garden]\ntype = novabot\nserial = LFIN9000000000\n"

/* One report a second. The battery gains a thousandth each time, and the activity changes now and then. */
static void mow(struct shown *shown, int seconds)
{
    for (int second = 1; second <= seconds; second++) {
        char json[160];
        clock_advance(&shown->clock, SECOND);
        snprintf(json, sizeof json, "{\"report_state_robot\":{\"battery_power\":%.3f,\"work_status\":%d}}",
                 second / 1000.0, second / 10 % 2 ? 90 : 0);
        fleet_receive(fleet_find(&shown->fleet, "garden"),
                      &(struct payload){ "Dart/Receive_mqtt/LFIN9000000000", (uint8_t *)json, strlen(json) });
    }
}

struct counts {
    int samples;
    int events;
    double oldest_s;
};

/* Also checks that each sample has the value of its own time, if one mow() of `seconds` made them. */
static struct counts look(struct shown *shown, int seconds)
{
    CLEANUP(json_freep) cJSON *page = cJSON_Parse(shown_get(shown, "/page/devices/garden"));
    assert_non_null(page);
    const cJSON *trends = cJSON_GetObjectItem(page, "trends");
    const cJSON *ages = cJSON_GetObjectItem(trends, "age_s");
    const cJSON *levels = cJSON_GetObjectItem(cJSON_GetObjectItem(trends, "values"), "battery_percent");
    for (int i = 0; i < cJSON_GetArraySize(ages); i++)
        assert_true(cJSON_GetNumberValue(cJSON_GetArrayItem(levels, i)) ==
                    (seconds - cJSON_GetNumberValue(cJSON_GetArrayItem(ages, i))) / 1000);
    return (struct counts){ cJSON_GetArraySize(ages), cJSON_GetArraySize(cJSON_GetObjectItem(page, "events")),
                            cJSON_GetNumberValue(cJSON_GetArrayItem(ages, 0)) };
}

static void at_first_every_report_is_kept(void **state)
{
    SHOWN(GARDEN);
    mow(shown, 25);
    struct counts counts = look(shown, 25);
    assert_int_equal(counts.samples, 25);
    assert_int_equal(counts.events, 3);
}

static void a_long_run_keeps_about_an_hour_in_a_fixed_size(void **state)
{
    SHOWN(GARDEN);
    mow(shown, 10000);
    struct counts counts = look(shown, 10000);
    assert_int_equal(counts.samples, 512);
    assert_in_range(counts.oldest_s, 3600, 7200);
    assert_in_range(counts.events, 50, 200);
}

static void a_growing_fleet_takes_room_even_from_a_silent_robot(void **state)
{
    SHOWN(GARDEN);
    mow(shown, 2000);
    for (unsigned number = 0; number < 9999; number++)
        shown_add_mower(shown, number);
    struct counts counts = look(shown, 2000);
    assert_in_range(counts.samples, 4, 8);
    assert_in_range(counts.events, 1, 2);
}

static void hiding_a_field_takes_its_past_too(void **state)
{
    SHOWN(GARDEN);
    mow(shown, 25);
    shown_reload(shown, GARDEN);
    assert_int_equal(look(shown, 25).samples, 25);
    shown_reload(shown, GARDEN "hide = battery_percent\n");
    assert_null(strstr(shown_get(shown, "/page/devices/garden"), "battery_percent"));
    mow(shown, 5);
    assert_null(strstr(shown_get(shown, "/page/devices/garden"), "battery_percent"));
}

static void nothing_is_kept_while_http_is_off(void **state)
{
    SHOWN(GARDEN);
    mow(shown, 25);
    recent_enable(&shown->recent, false);
    mow(shown, 25);
    struct counts counts = look(shown, 25);
    assert_int_equal(counts.samples + counts.events, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(at_first_every_report_is_kept),
        cmocka_unit_test(a_long_run_keeps_about_an_hour_in_a_fixed_size),
        cmocka_unit_test(a_growing_fleet_takes_room_even_from_a_silent_robot),
        cmocka_unit_test(hiding_a_field_takes_its_past_too),
        cmocka_unit_test(nothing_is_kept_while_http_is_off),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
