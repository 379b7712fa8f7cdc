#include "codecs/report.h"

#include <math.h>
#include <stdio.h>

#include "base/text.h"
#include "tests/support/unit.h"

static struct report report;

static void begin(void)
{
    static const struct report_type type = { "example" };
    /* report_init() must not count on zeroed memory. */
    memset(&report, 0xA5, sizeof report);
    report_init(&report, &type);
}

static void assert_json(const char *expected)
{
    CLEANUP(buffer_done) struct buffer out = { 0 };
    report_put_fields(&out, &report);
    report_put_alerts(&out, &report);
    assert_string_equal(buffer_text(&out), expected);
}

static void absent_is_not_zero(void **state)
{
    begin();
    report_set_number(&report, FIELD_X_M, NAN);
    report_set_number(&report, FIELD_CHARGING, INFINITY);
    report_set_key(&report, &(struct key){ FIELD_BATTERY_PERCENT, .convert = valid_percent }, 101);
    report_set_text(&report, FIELD_MODEL, PART_WHOLE, "", 0);
    assert_true(report_is_empty(&report));
    assert_true(isnan(report_number(&report, FIELD_X_M, PART_WHOLE)));
    assert_json("");
}

static void a_value_is_rounded_and_replaces_that_of_its_part(void **state)
{
    begin();
    report_set_part(&report, FIELD_BATTERY_PERCENT, PART_LEFT, 1);
    report_set_number(&report, FIELD_BATTERY_PERCENT, 2);
    report_set_part(&report, FIELD_BATTERY_PERCENT, PART_LEFT, 3.00049);
    report_set_number(&report, FIELD_LATITUDE, 1.23456789);
    report_set_number(&report, FIELD_CHARGING, -7);
    assert_true(report_number(&report, FIELD_BATTERY_PERCENT, PART_LEFT) == 3);
    assert_json("\"left_battery_percent\":3,\"battery_percent\":2,\"latitude\":1.2345679,\"charging\":1");
}

static void a_state_and_its_code_come_and_go_together(void **state)
{
    static const struct word words[] = { { "walk", 1, 2 }, { 0 } };
    static const struct key gait = { FIELD_GAIT, .words = words };
    begin();
    report_set_key(&report, &gait, 1.5);
    assert_json("");
    report_set_key(&report, &gait, 2);
    assert_json("\"gait\":\"walk\",\"gait_code\":2");
    report_set_key(&report, &gait, 3);
    assert_json("\"gait\":\"unknown\",\"gait_code\":3");

    report_remove(&report, FIELD_GAIT, PART_WHOLE);
    assert_json("");
    assert_null(report_find(&report, FIELD_GAIT_CODE, PART_WHOLE));
    assert_false(report_has_fields(&report));
    assert_false(report_is_empty(&report));
}

static void texts_are_cut_and_their_room_is_bounded(void **state)
{
    char text[2 * TEXT_MAX];
    memset(text, 'x', sizeof text);
    begin();
    report_set_text(&report, FIELD_MODEL, PART_WHOLE, text, sizeof text);
    size_t kept = 1;
    while (report_keep_text(&report, text, sizeof text))
        kept++;
    assert_int_equal(kept, sizeof report.text / (TEXT_MAX + 1));
    assert_int_equal(strlen(report_find(&report, FIELD_MODEL, PART_WHOLE)->text), TEXT_MAX);
}

static void an_alert_is_added_once_to_the_latest_scope(void **state)
{
    static const struct fault fault = { "7", "hot", SEVERITY_WARNING, "Wait." };
    begin();
    report_covers(&report, "first");
    assert_json("\"alerts\":[]");
    report_add_alert(&report, &fault, NULL);
    report_add_alert(&report, &fault, NULL);
    assert_json(
        "\"alerts\":[{\"code\":\"7\",\"name\":\"hot\",\"severity\":\"warning\",\"message\":\"Wait.\"}]");

    report_covers(&report, "second");
    report_add_alert(&report, &fault, "left");
    assert_int_equal(report.alert_count, 2);
    assert_string_equal(report.alerts[0].scope, "first");
    assert_string_equal(report.alerts[1].scope, "second");
}

static void past_the_limit_the_least_severe_alerts_go(void **state)
{
    begin();
    report_covers(&report, "all");
    for (int i = 0; i < ALERTS_MAX + 2; i++) {
        char code[16];
        snprintf(code, sizeof code, "%d", i);
        enum severity severity = i == 3 || i == ALERTS_MAX + 1 ? SEVERITY_INFO : SEVERITY_ERROR;
        report_add_alert(&report, &(struct fault){ code, "fault", severity, "Look." }, NULL);
    }
    assert_int_equal(report.alert_count, ALERTS_MAX);
    assert_int_equal(report.alerts_left_out, 2);
    for (size_t i = 0; i < ALERTS_MAX; i++)
        assert_int_equal(report.alerts[i].severity, SEVERITY_ERROR);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(absent_is_not_zero),
        cmocka_unit_test(a_value_is_rounded_and_replaces_that_of_its_part),
        cmocka_unit_test(a_state_and_its_code_come_and_go_together),
        cmocka_unit_test(texts_are_cut_and_their_room_is_bounded),
        cmocka_unit_test(an_alert_is_added_once_to_the_latest_scope),
        cmocka_unit_test(past_the_limit_the_least_severe_alerts_go),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
