#include <math.h>
#include <stdio.h>

#include "gateway/mqtt/topic.h"
#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define MOWER "LFIN0000000001"
#define WALKING "'BasicStatus':{'MotionState':17}"
#define SITTING "'BasicStatus':{'MotionState':4}"

static void says_height(struct rig *rig, double height)
{
    char items[80];
    snprintf(items, sizeof items, "'MotionStatus':{'Height':%g}", height);
    rig_dog_says(rig, items);
}

static void reports_merge_into_one_state(void **state)
{
    RIG("");
    rig_dog_says(rig, WALKING);
    rig_wait(rig, 123 * MILLISECOND);
    says_height(rig, 0.5);
    assert_string_equal(rig_text(rig, "dog/state", "activity"), "working");
    assert_true(rig_number(rig, "dog/state", "body_height_m") == 0.5);
    assert_string_equal(rig_text(rig, "dog/state", "time"), "2026-03-01T12:00:00.123Z");
    assert_string_equal(rig_text(rig, "dog/state", "alert_severity"), "none");
    assert_null(rig_text(rig, "dog/telemetry/motion", "activity"));
}

static void numbers_wait_for_the_interval_and_the_last_one_is_sent(void **state)
{
    RIG("offline_after = 1h");
    for (int tenth = 0; tenth < 120; tenth++) {
        says_height(rig, tenth);
        rig_wait(rig, 100 * MILLISECOND);
    }
    assert_int_equal(rig_count(rig, "dog/state"), 3);
    assert_int_equal(rig_count(rig, "dog/telemetry/motion"), 120);
    rig_wait(rig, MINUTE);
    assert_int_equal(rig_count(rig, "dog/state"), 4);
    assert_true(rig_number(rig, "dog/state", "body_height_m") == 119);
}

static void a_word_goes_at_once(void **state)
{
    RIG("");
    rig_dog_says(rig, WALKING);
    rig_dog_says(rig, WALKING);
    rig_dog_says(rig, SITTING);
    assert_int_equal(rig_count(rig, "dog/state"), 2);
    assert_string_equal(rig_events(rig, "dog"), "online working>idle");
}

static void a_robot_is_offline_before_its_first_report_and_after_silence(void **state)
{
    RIG("");
    assert_string_equal(rig_payload(rig, "dog/availability"), "offline");
    assert_null(rig_payload(rig, "dog/state"));
    rig_wait(rig, MINUTE);
    assert_string_equal(rig_events(rig, "dog"), "offline");

    rig_dog_says(rig, WALKING);
    rig_wait(rig, 5 * SECOND - 1);
    assert_string_equal(rig_payload(rig, "dog/availability"), "online");
    rig_wait(rig, HOUR);
    assert_string_equal(rig_payload(rig, "dog/availability"), "offline");
    assert_string_equal(rig_events(rig, "dog"), "online offline +went_silent");
    assert_string_equal(rig_text(rig, "dog/state", "activity"), "working");
    assert_string_equal(rig_text(rig, "dog/state", "time"), "2026-03-01T12:01:00.000Z");
}

static void replies_and_junk_are_no_sign_of_life(void **state)
{
    RIG("");
    rig_dog_says(rig, "'ErrorCode':0");
    rig_dog_says(rig, "'BasicStatus':7");
    assert_string_equal(rig_payload(rig, "dog/availability"), "offline");
    assert_int_equal(rig->fleet.received, 2);
    assert_int_equal(fleet_refused_total(&rig->fleet), 1);
}

static void a_step_of_the_wall_clock_moves_no_deadline(void **state)
{
    RIG("");
    rig_dog_says(rig, WALKING);
    rig->clock.wall += 9 * HOUR;
    rig_wait(rig, SECOND);
    assert_string_equal(rig_events(rig, "dog"), "online");
    rig->clock.wall -= 20 * HOUR;
    rig_wait(rig, 4 * SECOND);
    assert_string_equal(rig_events(rig, "dog"), "offline");
}

static void the_fields_of_a_report_that_stops_leave(void **state)
{
    RIG("");
    says_height(rig, 0.5);
    for (int second = 0; second <= 6; second++) {
        assert_true(rig_number(rig, "dog/state", "body_height_m") == 0.5);
        rig_dog_says(rig, WALKING);
        rig_wait(rig, SECOND);
    }
    assert_true(isnan(rig_number(rig, "dog/state", "body_height_m")));
}

static void a_slow_report_outlasts_offline_after(void **state)
{
    RIG("[novabot]");
    rig_novabot_says(
        rig, MOWER,
        "{'type':'report_state_to_server_work_respond','message':{'result':0,'value':{'sv':'v6'}}}");
    for (int step = 0; step < 20; step++) {
        rig_wait(rig, 10 * SECOND);
        rig_novabot_says(rig, MOWER, "{'report_state_robot':{'battery_power':50}}");
        assert_int_equal(rig_text(rig, "lfin0000000001/state", "firmware_version") != NULL, step < 18);
    }
}

static void a_complete_report_replaces_its_fields_and_a_partial_one_does_not(void **state)
{
    RIG("[novabot]\n[gateway]\nstate_interval = 0");
    says_height(rig, 0.5);
    rig_dog_says(rig, "'MotionStatus':{'Roll':0}");
    assert_true(isnan(rig_number(rig, "dog/state", "body_height_m")));

    rig_novabot_says(rig, MOWER, "{'report_state_robot':{'battery_power':50}}");
    rig_novabot_says(rig, MOWER, "{'report_state_robot':{'cpu_usage':7}}");
    assert_true(rig_number(rig, "lfin0000000001/state", "battery_percent") == 50);
}

static void a_hidden_field_is_in_no_payload(void **state)
{
    RIG("hide = body_height_m, activity");
    rig_dog_says(rig, WALKING);
    rig_dog_says(rig, SITTING);
    rig_dog_says(rig, "'MotionStatus':{'Height':0.5,'Roll':0}");
    CLEANUP(freep) char *all = cJSON_PrintUnformatted(rig->sent);
    assert_non_null(strstr(all, "roll_deg"));
    assert_null(strstr(all, "body_height_m"));
    assert_null(strstr(all, "activity"));
}

static void hiding_by_reload_takes_the_field_out_of_the_retained_state(void **state)
{
    RIG("");
    says_height(rig, 0.5);
    rig_reload(rig, "hide = body_height_m");
    assert_null(strstr(rig_payload(rig, "dog/state"), "body_height_m"));
    assert_null(strstr(rig_payload(rig, "dog/info"), "body_height_m"));
}

static void a_serial_becomes_a_device_only_with_a_report_and_within_the_limit(void **state)
{
    RIG("[novabot]\n[gateway]\nmax_devices = 2");
    rig_novabot_says(rig, MOWER, "junk");
    rig_novabot_says(rig, MOWER, "{'some_unknown_message':{}}");
    assert_int_equal(rig->fleet.device_count, 1);

    rig_novabot_says(rig, MOWER, "{'report_state_robot':{'battery_power':50}}");
    assert_int_equal(rig_count(rig, "lfin0000000001/availability"), 1);
    assert_string_equal(rig_payload(rig, "lfin0000000001/availability"), "online");
    rig_novabot_says(rig, "LFIN0000000002", "{'report_state_robot':{'battery_power':50}}");
    assert_int_equal(rig->fleet.device_count, 2);
    assert_int_equal(rig->fleet.refused[REFUSAL_TOO_MANY_DEVICES], 1);
}

static void a_serial_cannot_take_a_reserved_or_configured_name(void **state)
{
    RIG("[novabot]\n[device shed]\ntype = m20\nhost = shed.example");
    rig_novabot_says(rig, "GATEWAYS", "{'report_state_robot':{'battery_power':50}}");
    rig_novabot_says(rig, "SHED", "{'report_state_robot':{'battery_power':50}}");
    assert_int_equal(rig->fleet.device_count, 2);
    assert_int_equal(fleet_refused_total(&rig->fleet), 2);
    assert_null(rig_payload(rig, "shed/state"));
}

static void a_serial_that_tells_no_type_gets_it_from_its_first_report(void **state)
{
    RIG("[novabot]");
    rig_novabot_says(rig, "ABCD1234", "{'up_status_info':{'charger_status':1}}");
    assert_string_equal(rig_text(rig, "abcd1234/info", "device_type"), "novabot-charger");
}

static void a_congested_broker_gets_only_the_newest_state(void **state)
{
    RIG("");
    rig->congested = true;
    for (int i = 0; i < 100; i++)
        rig_dog_says(rig, i % 2 ? SITTING : WALKING);
    rig->congested = false;
    MQTT_CALL_LISTENERS(&rig->mqtt, progressed);
    assert_int_equal(rig_count(rig, "dog/state"), 1);
    assert_string_equal(rig_text(rig, "dog/state", "activity"), "idle");
    assert_int_equal(rig_count(rig, "dog/event"), 100);
}

static void the_last_state_outlives_a_clean_restart_but_not_the_robots_return(void **state)
{
    RIG("");
    rig_dog_says(rig, WALKING);
    says_height(rig, 0.5);
    CLEANUP(freep) char *before = strdup(rig_payload(rig, "dog/state"));
    size_t count = rig_count(rig, "dog/state");
    rig_restart(rig, true);
    assert_int_equal(rig_count(rig, "dog/state"), count + 1);
    assert_string_equal(rig_payload(rig, "dog/state"), before);
    assert_string_equal(rig_payload(rig, "dog/availability"), "offline");

    rig_dog_says(rig, SITTING);
    assert_true(isnan(rig_number(rig, "dog/state", "body_height_m")));
    assert_string_equal(rig_events(rig, "dog"), "online online working>idle");
}

static void after_a_crash_no_older_state_replaces_the_retained_one(void **state)
{
    RIG("");
    rig_dog_says(rig, WALKING);
    rig_restart(rig, false);
    rig_wait(rig, MINUTE);
    assert_int_equal(rig_count(rig, "dog/state"), 1);
}

static void after_a_crash_a_state_with_alerts_is_not_emptied(void **state)
{
    RIG("");
    rig_dog_says(rig, WALKING);
    rig_dog_says(rig, "'ErrorList':[{'errorCode':33026}]");
    rig_restart(rig, false);
    rig_wait(rig, MINUTE);
    assert_string_equal(rig_text(rig, "dog/state", "activity"), "working");
}

static void a_reload_leaves_unchanged_devices_alone(void **state)
{
    RIG("[device old]\ntype = m20\nhost = old.example");
    rig_dog_says(rig, WALKING);
    size_t states = rig_count(rig, "dog/state");
    size_t availabilities = rig_count(rig, "dog/availability");
    rig_reload(rig, "[device new]\ntype = m20\nhost = new.example");
    assert_int_equal(rig_count(rig, "dog/state"), states);
    assert_int_equal(rig_count(rig, "dog/availability"), availabilities);
    assert_null(fleet_find(&rig->fleet, "old"));
    assert_non_null(rig_payload(rig, "new/info"));
}

static void every_retained_topic_is_sent_again_unchanged(void **state)
{
    static const char *const topics[] = { "dog/state", "dog/alerts", "dog/info", "dog/availability" };
    RIG("offline_after = 1h");
    rig_dog_says(rig, WALKING);
    for (size_t i = 0; i < LENGTH_OF(topics); i++) {
        CLEANUP(freep) char *before = strdup(rig_payload(rig, topics[i]));
        size_t count = rig_count(rig, topics[i]);
        rig_wait(rig, MINUTE);
        device_topics_resend(&rig->outputs.devices);
        assert_int_equal(rig_count(rig, topics[i]), count + 1);
        assert_string_equal(rig_payload(rig, topics[i]), before);
    }
}

static void a_shorter_state_interval_holds_from_the_reload_on(void **state)
{
    RIG("offline_after = 2h\n[gateway]\nstate_interval = 1h");
    gateway_topics_resend(&rig->outputs.gateway);
    says_height(rig, 0.5);
    says_height(rig, 0.25);
    rig_reload(rig, "offline_after = 2h\n[gateway]\nstate_interval = 1s");
    rig_wait(rig, SECOND);
    assert_true(rig_number(rig, "dog/state", "body_height_m") == 0.25);
    char topic[TOPIC_MAX];
    snprintf(topic, sizeof topic, "gateways/%s/state", rig->config->name);
    assert_true(rig_number(rig, topic, "received") == 2);
}

static void a_value_of_an_earlier_run_does_not_pass_for_live(void **state)
{
    RIG("[novabot]\n[device garden]\ntype = novabot\nserial = " MOWER);
    rig_novabot_says(rig, MOWER, "{'report_state_robot':{'battery_power':50,'work_status':90}}");
    rig_restart(rig, true);
    rig_novabot_says(rig, MOWER, "{'report_state_robot':{'battery_power':9}}");
    assert_true(rig_number(rig, "garden/state", "battery_percent") == 9);
    assert_null(rig_text(rig, "garden/state", "activity"));
}

static void a_field_lasts_only_while_its_report_gives_it(void **state)
{
    static const char *const without[] = { "", ",'battery_power':null", ",'battery_power':'n/a'",
                                           ",'battery_power':255" };
    for (size_t i = 0; i < LENGTH_OF(without); i++) {
        RIG("[device mower]\ntype = novabot\nserial = " MOWER
            "\n[alert low]\nwhen = battery_percent < 20\nfor = 10s\n");
        char report[128];
        snprintf(report, sizeof report, "{'report_state_robot':{'cpu_usage':9%s}}", without[i]);
        rig_novabot_says(rig, MOWER, "{'report_state_robot':{'cpu_usage':9,'battery_power':10}}");
        for (int count = 0; count < 10; count++) {
            rig_wait(rig, 2300 * MILLISECOND);
            rig_novabot_says(rig, MOWER, report);
            if (count >= 2)
                assert_true(isnan(rig_number(rig, "mower/state", "battery_percent")));
        }
        assert_true(rig_number(rig, "mower/state", "cpu_percent") == 9);
        assert_string_equal(rig_events(rig, "mower"), "online");
    }
}

static void a_field_that_another_report_gives_stays_but_not_through_a_gap(void **state)
{
    RIG("[device mower]\ntype = novabot\nserial = " MOWER "\n");
    for (int count = 0; count < 10; count++) {
        rig_novabot_says(rig, MOWER, "{'report_state_timer_data':{'battery_capacity':50}}");
        rig_novabot_says(rig, MOWER, "{'report_state_robot':{'cpu_usage':9,'cpu_temperature':40}}");
        rig_wait(rig, 2300 * MILLISECOND);
        assert_true(rig_number(rig, "mower/state", "battery_percent") == 50);
    }
    rig_wait(rig, HOUR);
    rig_novabot_says(rig, MOWER, "{'report_state_robot':{'cpu_usage':9}}");
    assert_true(isnan(rig_number(rig, "mower/state", "cpu_temperature_c")));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reports_merge_into_one_state),
        cmocka_unit_test(numbers_wait_for_the_interval_and_the_last_one_is_sent),
        cmocka_unit_test(a_word_goes_at_once),
        cmocka_unit_test(a_robot_is_offline_before_its_first_report_and_after_silence),
        cmocka_unit_test(replies_and_junk_are_no_sign_of_life),
        cmocka_unit_test(a_step_of_the_wall_clock_moves_no_deadline),
        cmocka_unit_test(the_fields_of_a_report_that_stops_leave),
        cmocka_unit_test(a_slow_report_outlasts_offline_after),
        cmocka_unit_test(a_complete_report_replaces_its_fields_and_a_partial_one_does_not),
        cmocka_unit_test(a_hidden_field_is_in_no_payload),
        cmocka_unit_test(hiding_by_reload_takes_the_field_out_of_the_retained_state),
        cmocka_unit_test(a_serial_becomes_a_device_only_with_a_report_and_within_the_limit),
        cmocka_unit_test(a_serial_cannot_take_a_reserved_or_configured_name),
        cmocka_unit_test(a_serial_that_tells_no_type_gets_it_from_its_first_report),
        cmocka_unit_test(a_congested_broker_gets_only_the_newest_state),
        cmocka_unit_test(the_last_state_outlives_a_clean_restart_but_not_the_robots_return),
        cmocka_unit_test(after_a_crash_no_older_state_replaces_the_retained_one),
        cmocka_unit_test(after_a_crash_a_state_with_alerts_is_not_emptied),
        cmocka_unit_test(a_reload_leaves_unchanged_devices_alone),
        cmocka_unit_test(every_retained_topic_is_sent_again_unchanged),
        cmocka_unit_test(a_shorter_state_interval_holds_from_the_reload_on),
        cmocka_unit_test(a_value_of_an_earlier_run_does_not_pass_for_live),
        cmocka_unit_test(a_field_lasts_only_while_its_report_gives_it),
        cmocka_unit_test(a_field_that_another_report_gives_stays_but_not_through_a_gap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
