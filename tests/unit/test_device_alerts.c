#include <stdio.h>

#include "tests/support/m20_frames.h"
#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define PATIENT "offline_after = 24h\n"
#define MOWER "LFIN0000000001"
#define NO_ERRORS "'ErrorList':[]"
#define BUSY "{'errorCode':33281}"    /* 0x8201, a warning */
#define TOPPLED "{'errorCode':32807}" /* 0x8027, an error */
#define NO_DOCK "{'errorCode':34051}" /* 0x8503 */
#define ERRORS(list) "'ErrorList':[" list "]"
#define LOW_BATTERY "[alert low]\nwhen = battery_percent < 20\n"

#define assert_events(device, story) assert_string_equal(rig_events(rig, device), story)

static void says_battery(struct rig *rig, int percent)
{
    char items[80];
    snprintf(items, sizeof items, "'BatteryStatus':{'BatteryLevelLeft':%d,'VoltageLeft':%d}", percent,
             percent);
    rig_dog_says(rig, items);
}

/* In one datagram, so that no timer fires in between. NULL ends the list. */
static void says_together(struct rig *rig, const char *const *reports)
{
    CLEANUP(buffer_done) struct buffer frames = { 0 };
    for (; *reports; reports++) {
        char body[256];
        snprintf(body, sizeof body, JSON_ITEMS("%s"), *reports);
        frame_append_text(&frames, body);
    }
    fleet_receive(fleet_find(&rig->fleet, "dog"),
                  &(struct payload){ .data = (uint8_t *)frames.data, .size = frames.size });
    rig_wait(rig, 0);
}

static void an_alert_is_raised_once_and_cleared_once_after_the_hold(void **state)
{
    RIG(PATIENT);
    for (int i = 0; i < 10; i++)
        rig_dog_says(rig, ERRORS(BUSY));
    assert_events("dog", "online +0x8201");
    for (int i = 0; i < 3; i++) {
        assert_events("dog", "");
        rig_dog_says(rig, NO_ERRORS);
        rig_wait(rig, SECOND);
    }
    assert_events("dog", "-0x8201");
    assert_true(rig_number(rig, "dog/state", "alert_count") == 0);
    assert_null(rig_text(rig, "dog/state", "alert_name"));
}

static void a_flickering_fault_is_one_alert(void **state)
{
    RIG(PATIENT);
    for (int i = 0; i < 20; i++) {
        rig_dog_says(rig, i % 2 ? NO_ERRORS : ERRORS(BUSY));
        rig_wait(rig, 2 * SECOND);
    }
    assert_events("dog", "online +0x8201");
}

static void silence_other_reports_and_bad_frames_clear_nothing(void **state)
{
    RIG("");
    rig_dog_says(rig, ERRORS(BUSY));
    says_battery(rig, 50);
    rig_dog_says(rig, "'ErrorList':[");
    rig_wait(rig, HOUR);
    assert_events("dog", "online +0x8201 offline");
}

static void each_component_is_an_alert_of_its_own(void **state)
{
    RIG(PATIENT);
    rig_dog_says(rig, ERRORS("{'errorCode':32769,'component':3}"));
    rig_dog_says(rig, ERRORS("{'errorCode':32769,'component':2}"));
    rig_wait(rig, MINUTE);
    assert_events("dog", "online +0x8001@front_left_hip_x +0x8001@front_left_hip_y -0x8001@front_left_hip_x");
}

static void the_state_shows_the_worst_alert(void **state)
{
    RIG("");
    rig_dog_says(rig, ERRORS(TOPPLED "," BUSY));
    assert_string_equal(rig_text(rig, "dog/state", "alert_name"), "body_attitude_error");
    assert_string_equal(rig_text(rig, "dog/state", "alert_severity"), "error");
    assert_true(rig_number(rig, "dog/state", "alert_count") == 2);
}

static void an_alert_is_raised_again_only_when_it_grows_worse(void **state)
{
    RIG("");
    rig_dog_says(rig, ERRORS("{'Code':33025,'Severities':[3]}"));
    rig_dog_says(rig, ERRORS("{'Code':33025,'Severities':[5]}"));
    assert_string_equal(rig_text(rig, "dog/event", "severity"), "critical");
    rig_dog_says(rig, ERRORS("{'Code':33025,'Severities':[3]}"));
    rig_dog_says(rig, ERRORS("{'Code':33025,'Severities':[5]}"));
    assert_events("dog", "online +0x8101 +0x8101");
    assert_true(rig_number(rig, "dog/state", "alert_count") == 1);
}

static void only_its_owner_clears_an_alert(void **state)
{
    RIG("[novabot]\noffline_after = 1h");
    rig_novabot_says(rig, MOWER, "{'report_exception_state':{'button_stop':true}}");
    rig_novabot_says(rig, MOWER, "{'report_state_robot':{'error_status':0}}");
    rig_novabot_says(rig, MOWER, "{'report_exception_state':{'chassis_err':0}}");
    rig_wait(rig, MINUTE);
    assert_events("lfin0000000001", "online +button_stop");
}

static void an_ignored_alert_is_never_raised_and_a_newly_ignored_one_clears(void **state)
{
    RIG("ignore_alerts = 0x8201");
    rig_dog_says(rig, ERRORS(BUSY "," NO_DOCK));
    rig_reload(rig, "ignore_alerts = 0x8201, dock_not_found");
    rig_dog_says(rig, ERRORS(BUSY "," NO_DOCK));
    assert_events("dog", "online +0x8503 -0x8503");
}

static void after_a_restart_only_what_changed_is_told(void **state)
{
    RIG(PATIENT);
    rig_dog_says(rig, ERRORS(BUSY "," TOPPLED));
    assert_events("dog", "online +0x8201 +0x8027");
    CLEANUP(freep) char *before = strdup(rig_payload(rig, "dog/alerts"));
    rig_restart(rig, false);
    rig_wait(rig, MINUTE);
    assert_string_equal(rig_payload(rig, "dog/alerts"), before);

    rig_dog_says(rig, ERRORS(TOPPLED "," NO_DOCK));
    rig_wait(rig, MINUTE);
    assert_events("dog", "online +0x8503 -0x8201");
}

static void a_full_list_still_takes_a_worse_alert(void **state)
{
    RIG(PATIENT "[alert flat]\nwhen = battery_percent < 5\nseverity = critical");
    CLEANUP(buffer_done) struct buffer items = { 0 };
    for (int code = 1; code <= 600; code++)
        buffer_printf(&items, "%s{'errorCode':%d}", code == 1 ? "'ErrorList':[" : ",", code);
    buffer_append_char(&items, ']');
    rig_dog_says(rig, buffer_text(&items));
    assert_true(rig_number(rig, "dog/state", "alert_count") == ALERTS_MAX);
    assert_int_equal(rig->fleet.refused[REFUSAL_TOO_MANY_ALERTS], 1);

    says_battery(rig, 1);
    rig_dog_says(rig, buffer_text(&items));
    assert_true(rig_number(rig, "dog/state", "alert_count") == ALERTS_MAX);
    assert_string_equal(rig_text(rig, "dog/state", "alert_name"), "flat");
}

static void a_rule_needs_its_condition_for_the_whole_time(void **state)
{
    RIG(PATIENT LOW_BATTERY "for = 30s");
    says_battery(rig, 19);
    rig_wait(rig, 29 * SECOND);
    says_battery(rig, 20);
    says_battery(rig, 19);
    rig_wait(rig, 29 * SECOND);
    assert_events("dog", "online");
    rig_wait(rig, SECOND);
    assert_events("dog", "+low");
}

static void a_rule_with_clear_holds_in_between(void **state)
{
    RIG(PATIENT LOW_BATTERY "clear = battery_percent > 25");
    says_battery(rig, 19);
    says_battery(rig, 26);
    says_battery(rig, 25);
    rig_wait(rig, MINUTE);
    assert_events("dog", "online +low");
    says_battery(rig, 26);
    rig_wait(rig, MINUTE);
    assert_events("dog", "-low");
}

static void a_clear_that_the_make_cannot_meet_gives_way_to_when(void **state)
{
    RIG(PATIENT LOW_BATTERY "clear = cutting_height_cm > 0");
    says_battery(rig, 19);
    says_battery(rig, 20);
    rig_wait(rig, MINUTE);
    assert_events("dog", "online +low -low");
}

static void after_a_crash_the_state_tells_of_a_standing_alert(void **state)
{
    RIG(PATIENT);
    says_battery(rig, 80);
    rig->congested = true;
    rig_dog_says(rig, ERRORS(TOPPLED));
    rig->congested = false;
    rig_restart(rig, false);
    rig_wait(rig, SECOND);
    assert_string_equal(rig_text(rig, "dog/state", "alert_severity"), "error");
    assert_true(rig_number(rig, "dog/state", "battery_percent") == 80);
}

static void an_absent_value_neither_raises_nor_clears(void **state)
{
    RIG(PATIENT LOW_BATTERY);
    says_battery(rig, 0);
    assert_events("dog", "online");
    says_battery(rig, 10);
    says_battery(rig, 0);
    rig_wait(rig, MINUTE);
    assert_events("dog", "+low");
}

static void an_offline_robots_last_value_raises_nothing(void **state)
{
    RIG(LOW_BATTERY "for = 30s");
    says_battery(rig, 10);
    rig_wait(rig, HOUR);
    assert_events("dog", "online offline");
}

static void one_rule_fits_every_make_unless_it_names_devices(void **state)
{
    RIG("[novabot]\n" LOW_BATTERY
        "[alert busy]\nwhen = activity == working and battery_percent <= 10\ndevices = dog");
    says_battery(rig, 10);
    rig_dog_says(rig, "'BasicStatus':{'MotionState':17}");
    rig_novabot_says(rig, MOWER, "{'report_state_robot':{'battery_power':10,'work_status':90}}");
    assert_events("dog", "online +low +busy");
    assert_events("lfin0000000001", "online +low");
}

static void a_rule_on_being_offline_waits_for_offline_after_at_the_start(void **state)
{
    RIG("[alert silent]\nwhen = online == 0");
    rig_wait(rig, 4 * SECOND);
    assert_events("dog", "");
    rig_wait(rig, SECOND);
    assert_events("dog", "offline +silent");
    assert_string_equal(rig_text(rig, "dog/state", "alert_name"), "silent");

    rig_restart(rig, true);
    rig_wait(rig, MINUTE);
    assert_events("dog", "");
    says_battery(rig, 50);
    rig_wait(rig, 3 * SECOND);
    assert_events("dog", "online -silent");
}

static void a_rule_on_being_offline_sees_the_last_state(void **state)
{
    RIG("[alert died-at-work]\nwhen = online == 0 and activity == working");
    rig_dog_says(rig, "'BasicStatus':{'MotionState':4}");
    rig_wait(rig, MINUTE);
    rig_dog_says(rig, "'BasicStatus':{'MotionState':17}");
    rig_wait(rig, MINUTE);
    assert_events("dog", "online offline online idle>working offline +died-at-work");
}

static void a_rule_sees_a_hidden_field(void **state)
{
    RIG("hide = battery_percent\n" LOW_BATTERY);
    says_battery(rig, 10);
    assert_events("dog", "online +low");
}

static void a_reload_keeps_a_running_for_and_clears_the_alert_of_a_removed_rule(void **state)
{
    RIG(PATIENT LOW_BATTERY "for = 30s");
    says_battery(rig, 10);
    rig_wait(rig, 20 * SECOND);
    rig_reload(rig, PATIENT LOW_BATTERY "for = 30s\n[alert other]\nwhen = battery_percent == 10");
    assert_events("dog", "online +other");
    rig_wait(rig, 10 * SECOND);
    assert_events("dog", "+low");
    rig_reload(rig, PATIENT LOW_BATTERY);
    assert_events("dog", "-other");
}

static void with_no_hold_each_change_in_a_burst_is_told(void **state)
{
    RIG("[gateway]\nalert_hold = 0");
    says_together(rig, (const char *[]){ ERRORS(BUSY), NO_ERRORS, ERRORS(BUSY), ERRORS(TOPPLED), NULL });
    assert_events("dog", "online +0x8201 -0x8201 +0x8201 -0x8201 +0x8027");
}

static void with_no_hold_a_rule_follows_each_report_of_a_burst(void **state)
{
    RIG("[gateway]\nalert_hold = 0\n[alert high]\nwhen = body_height_m > 1");
    const char *high = "'MotionStatus':{'Height':2}";
    says_together(rig, (const char *[]){ high, "'MotionStatus':{'Height':0.5}", high, NULL });
    assert_events("dog", "online +high -high +high");
}

static void an_edited_rule_does_not_inherit_the_time_of_the_old_condition(void **state)
{
    RIG(PATIENT "[alert low]\nwhen = battery_percent < 50\nfor = 1h");
    says_battery(rig, 40);
    rig_wait(rig, 50 * MINUTE);
    says_battery(rig, 10);
    rig_reload(rig, PATIENT LOW_BATTERY "for = 30s");
    rig_wait(rig, 29 * SECOND);
    assert_events("dog", "online");
    rig_wait(rig, SECOND);
    assert_events("dog", "+low");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_alert_is_raised_once_and_cleared_once_after_the_hold),
        cmocka_unit_test(a_flickering_fault_is_one_alert),
        cmocka_unit_test(silence_other_reports_and_bad_frames_clear_nothing),
        cmocka_unit_test(each_component_is_an_alert_of_its_own),
        cmocka_unit_test(the_state_shows_the_worst_alert),
        cmocka_unit_test(an_alert_is_raised_again_only_when_it_grows_worse),
        cmocka_unit_test(only_its_owner_clears_an_alert),
        cmocka_unit_test(an_ignored_alert_is_never_raised_and_a_newly_ignored_one_clears),
        cmocka_unit_test(after_a_restart_only_what_changed_is_told),
        cmocka_unit_test(a_full_list_still_takes_a_worse_alert),
        cmocka_unit_test(a_rule_needs_its_condition_for_the_whole_time),
        cmocka_unit_test(a_rule_with_clear_holds_in_between),
        cmocka_unit_test(a_clear_that_the_make_cannot_meet_gives_way_to_when),
        cmocka_unit_test(after_a_crash_the_state_tells_of_a_standing_alert),
        cmocka_unit_test(an_absent_value_neither_raises_nor_clears),
        cmocka_unit_test(an_offline_robots_last_value_raises_nothing),
        cmocka_unit_test(one_rule_fits_every_make_unless_it_names_devices),
        cmocka_unit_test(a_rule_on_being_offline_waits_for_offline_after_at_the_start),
        cmocka_unit_test(a_rule_on_being_offline_sees_the_last_state),
        cmocka_unit_test(a_rule_sees_a_hidden_field),
        cmocka_unit_test(a_reload_keeps_a_running_for_and_clears_the_alert_of_a_removed_rule),
        cmocka_unit_test(with_no_hold_each_change_in_a_burst_is_told),
        cmocka_unit_test(with_no_hold_a_rule_follows_each_report_of_a_burst),
        cmocka_unit_test(an_edited_rule_does_not_inherit_the_time_of_the_old_condition),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
