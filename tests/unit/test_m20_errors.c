#include "codecs/m20/faults.h"
#include "tests/support/m20_frames.h"
#include "tests/support/unit.h"

#define ERRORS(entries) JSON_ITEMS("'ErrorList':[" entries "]")

static const char *text_of(const cJSON *alert, const char *key)
{
    const char *text = cJSON_GetStringValue(json_member(alert, key));
    return text ? text : "-";
}

/* `expected` has "code name severity component;" for each alert. */
static void expect_alerts(const char *body, const char *expected)
{
    CLEANUP(decoded_done) struct decoded decoded = m20_decode_text(body);
    CLEANUP(buffer_done) struct buffer found = { 0 };
    const cJSON *alerts = json_member(decoded_report(&decoded, 0), "alerts");
    assert_non_null(alerts);
    const cJSON *alert = NULL;
    cJSON_ArrayForEach(alert, alerts)
        buffer_printf(&found, "%s %s %s %s;", text_of(alert, "code"), text_of(alert, "name"),
                      text_of(alert, "severity"), text_of(alert, "component"));
    assert_string_equal(buffer_text(&found), expected);
}

static void a_mask_gives_one_alert_for_each_usable_bit(void **state)
{
    expect_alerts(ERRORS("{'errorCode':32770,'component':98368},{'errorCode':32770,'component':64}"),
                  "0x8002 motor_overtemperature error front_right_knee;"
                  "0x8002 motor_overtemperature error back_right_wheel;");
    expect_alerts(ERRORS("{'errorCode':33026,'component':5}"), "0x8102 battery_low warning right_battery;");
    expect_alerts(ERRORS("{'errorCode':33026,'component':2}"), "0x8102 battery_low warning left_battery;");
    expect_alerts(ERRORS("{'errorCode':33026,'component':4}"), "0x8102 battery_low warning -;");
    expect_alerts(ERRORS("{'errorCode':32770,'component':65536},{'errorCode':32770,'component':-1},"
                         "{'errorCode':32770,'component':1.5},{'errorCode':32770}"),
                  "0x8002 motor_overtemperature error -;");
    expect_alerts(ERRORS("{'errorCode':32807,'component':3}"), "0x8027 body_attitude_error error -;");
}

static void every_code_is_reached_with_the_parts_of_its_table(void **state)
{
    static const struct {
        const struct fault *faults;
        const char *key;
        size_t alerts;
    } tables[] = {
        { m20_joint_faults, "errorCode", 16 },
        { m20_battery_faults, "errorCode", 2 },
        { m20_other_faults, "errorCode", 1 },
        { m20_wide_faults, "Code", 1 },
    };
    for (size_t i = 0; i < LENGTH_OF(tables); i++) {
        for (const struct fault *fault = tables[i].faults; fault->code; fault++) {
            CLEANUP(buffer_done) struct buffer body = { 0 };
            buffer_printf(&body, ERRORS("{'%s':%ld,'component':65535}"), tables[i].key,
                          strtol(fault->code, NULL, 16));
            CLEANUP(decoded_done) struct decoded decoded = m20_decode_text(buffer_text(&body));
            assert_int_equal(decoded_alert_count(&decoded), tables[i].alerts);
            const cJSON *alert = json_member(decoded_report(&decoded, 0), "alerts")->child;
            assert_string_equal(text_of(alert, "name"), fault->name);
            assert_non_null(strchr(text_of(alert, "message"), ';'));
        }
    }
}

static void an_entry_needs_a_positive_whole_code(void **state)
{
    expect_alerts(ERRORS("{},7,null,{'errorCode':0},{'errorCode':-5},{'errorCode':1.5},{'errorCode':'32769'},"
                         "{'errorCode':1e300},{'errorCode':0,'Code':32769}"),
                  "");
    expect_alerts(ERRORS("{'errorCode':10},{'errorCode':4294967296}"),
                  "0x000A unknown_error warning -;0x100000000 unknown_error warning -;");
}

static void a_wide_entry_has_its_own_table_and_severity(void **state)
{
    expect_alerts(
        ERRORS("{'Code':32769,'Severities':[1,2],'Resources':['joint#15','joint#16','joint#','joint#1x',3]}"),
        "0x8001 motor_overtemperature info back_right_wheel;");
    expect_alerts(
        ERRORS("{'Code':33026,'Severities':9,'Resources':['battery#0']},{'Code':33025,'Severities':[]}"),
        "0x8102 battery_voltage_low critical -;0x8101 battery_low warning -;");
    expect_alerts(ERRORS("{'Code':32769,'Type':2}"), "");
    expect_alerts(XML_ITEMS("<ErrorList><Code>32770</Code><Severities>4</Severities>"
                            "<Resources>joint#4</Resources></ErrorList>"),
                  "0x8002 driver_overtemperature error front_right_hip_x;");
}

static void an_unknown_wide_code_is_one_alert_with_the_robots_name(void **state)
{
    CLEANUP(decoded_done)
    struct decoded decoded =
        m20_decode_text(ERRORS("{'Code':7,'Name':'tail_stuck','Resources':['joint#1','joint#2']}"));
    assert_int_equal(decoded_alert_count(&decoded), 1);
    assert_non_null(strstr(text_of(decoded_alert(&decoded, "0x0007", NULL), "message"), "tail_stuck"));
}

static void too_many_alerts_are_told_and_the_worst_stay(void **state)
{
    CLEANUP(buffer_done) struct buffer entries = { 0 };
    CLEANUP(buffer_done) struct buffer body = { 0 };
    for (int code = 1; code <= 600; code++)
        buffer_printf(&entries, "{'Code':%d,'Name':'fault'},", code);
    buffer_printf(&body, ERRORS("%s{'errorCode':33058}"), buffer_text(&entries));

    CLEANUP(decoded_done) struct decoded decoded = m20_decode_text(buffer_text(&body));
    assert_int_equal(decoded_alert_count(&decoded), ALERTS_MAX);
    assert_int_equal(decoded.cause, REFUSAL_TOO_MANY_ALERTS);
    assert_non_null(decoded_alert(&decoded, "0x8122", NULL));
}

static void only_an_errors_report_clears_the_alerts(void **state)
{
    expect_alerts(XML_ITEMS("<ErrorList/>"), "");
    expect_alerts("{'PatrolDevice':{'Type':1002,'Command':3,'Items':{}}}", "");

    static const char *const others[] = {
        "{'PatrolDevice':{'Type':1002,'Command':3}}",
        "{'PatrolDevice':{'Type':1007,'Command':3,'Items':{}}}",
        "{'PatrolDevice':{'Type':1002,'Command':3,'Items':{'ErrorCode':0}}}",
        JSON_ITEMS(""),
    };
    for (size_t i = 0; i < LENGTH_OF(others); i++) {
        CLEANUP(decoded_done) struct decoded decoded = m20_decode_text(others[i]);
        assert_int_equal(decoded.result, 0);
        assert_int_equal(decoded_count(&decoded), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mask_gives_one_alert_for_each_usable_bit),
        cmocka_unit_test(every_code_is_reached_with_the_parts_of_its_table),
        cmocka_unit_test(an_entry_needs_a_positive_whole_code),
        cmocka_unit_test(a_wide_entry_has_its_own_table_and_severity),
        cmocka_unit_test(an_unknown_wide_code_is_one_alert_with_the_robots_name),
        cmocka_unit_test(too_many_alerts_are_told_and_the_worst_stay),
        cmocka_unit_test(only_an_errors_report_clears_the_alerts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
