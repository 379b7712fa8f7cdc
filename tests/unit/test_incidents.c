/* Incidents in the model and on their topic, with acknowledge and mute. */
#include <math.h>
#include <stdio.h>

#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define TOPIC "dog/incident"
#define FAULT(code, mask) "{'errorCode':" #code ",'component':" #mask "}"
#define WARM FAULT(32769, 4)
#define SAGGING FAULT(32776, 65535)
#define ASSERT_TEXT(member, expected) assert_string_equal(rig_text(rig, TOPIC, member), expected)
#define ASSERT_NUMBER(member, expected) assert_true(rig_number(rig, TOPIC, member) == (expected))

static void faults_for(struct rig *rig, const char *faults, usec_t duration)
{
    char items[4096];
    snprintf(items, sizeof items, "'ErrorList':[%s]", faults);
    rig_dog_says(rig, items);
    rig_wait(rig, duration);
}

static void request(struct rig *rig, const char *topic, const char *payload, bool retain)
{
    struct message message = {
        .topic = topic, .payload = payload, .size = strlen(payload), .retain = retain
    };
    MQTT_CALL_LISTENERS(&rig->mqtt, received, &message);
}

static void sixteen_joints_are_one_incident(void **state)
{
    RIG("");
    faults_for(rig, FAULT(32776, 1), SECOND);
    faults_for(rig, SAGGING, SECOND);
    ASSERT_TEXT("status", "none");
    rig_wait(rig, SECOND);
    assert_int_equal(rig_count(rig, TOPIC), 2);
    ASSERT_TEXT("status", "open");
    ASSERT_TEXT("severity", "error");
    ASSERT_TEXT("title", "Driver undervoltage, 16 joints");
    ASSERT_TEXT("opened_at", "2026-03-01T12:00:00.000Z");
    ASSERT_TEXT("text", rig_text(rig, "dog/state", "alert_message"));

    faults_for(rig, FAULT(32776, 4), 10 * SECOND);
    ASSERT_TEXT("title", "Driver undervoltage, front left knee");
    faults_for(rig, "", 62 * SECOND);
    ASSERT_TEXT("status", "open");
    rig_wait(rig, SECOND);
    ASSERT_TEXT("status", "closed");
    ASSERT_TEXT("severity", "error");
    ASSERT_TEXT("title", "Driver undervoltage, 16 joints");
    ASSERT_NUMBER("revision", 1);
}

static void a_fault_that_returns_within_the_hold_is_the_same_incident(void **state)
{
    RIG("[gateway]\nincident_hold = 20s\n");
    faults_for(rig, WARM, 5 * SECOND);
    const char *id = rig_text(rig, TOPIC, "id");
    for (int i = 0; i < 5; i++) {
        faults_for(rig, "", 22 * SECOND);
        faults_for(rig, WARM, 5 * SECOND);
    }
    ASSERT_TEXT("id", id);
    ASSERT_NUMBER("revision", 1);
    faults_for(rig, "", 23 * SECOND);
    faults_for(rig, WARM, SECOND);
    device_topics_resend(&rig->outputs.devices);
    ASSERT_TEXT("status", "closed");
    rig_wait(rig, 2 * SECOND);
    assert_string_not_equal(rig_text(rig, TOPIC, "id"), id);
}

static void a_fault_shorter_than_the_gathering_is_still_told(void **state)
{
    RIG("[gateway]\nalert_hold = 0\nincident_hold = 0\n");
    faults_for(rig, SAGGING, SECOND);
    faults_for(rig, "", 2 * SECOND);
    assert_int_equal(rig_count(rig, TOPIC), 3);
    ASSERT_TEXT("status", "closed");
    ASSERT_TEXT("title", "Driver undervoltage, 16 joints");
}

static void a_standing_warning_hides_no_later_error(void **state)
{
    RIG("");
    faults_for(rig, WARM, MINUTE);
    for (int revision = 2; revision < 4; revision++) {
        request(rig, "robot2mqtt/dog/acknowledge", "", false);
        ASSERT_NUMBER("acknowledged", 1);
        faults_for(rig, WARM "," SAGGING, 3 * SECOND);
        ASSERT_NUMBER("revision", revision);
        ASSERT_NUMBER("acknowledged", 0);
        ASSERT_TEXT("title", "Driver undervoltage, 16 joints, and 1 more");
        assert_non_null(strstr(rig_text(rig, TOPIC, "text"), "\nMotor temperature high, front left knee: "));
        faults_for(rig, WARM, 2 * MINUTE);
        ASSERT_TEXT("severity", "warning");
        ASSERT_TEXT("highest_severity", "error");
        ASSERT_TEXT("title", "Motor temperature high, front left knee");
    }
}

static void more_faults_than_it_can_list_keep_it_open(void **state)
{
    RIG("");
    CLEANUP(buffer_done) struct buffer many = { 0 };
    for (int code = 100; code < 100 + ALERT_GROUPS_MAX; code++)
        buffer_printf(&many, "{'errorCode':%d},", code);
    buffer_append_text(&many, WARM);
    faults_for(rig, buffer_text(&many), 5 * SECOND);
    ASSERT_TEXT("title", "Unknown error 0x0064, and 31 more");
    faults_for(rig, WARM, 5 * MINUTE);
    ASSERT_TEXT("title", "Motor temperature high, front left knee");
    ASSERT_NUMBER("revision", 1);
}

static void it_outlasts_a_restart_at_each_stage(void **state)
{
    RIG("");
    rig_dog_says(rig, "'LocationStatus':{'Location':0,'PosX':1.5,'PosY':2}");
    faults_for(rig, SAGGING, SECOND);
    rig_restart(rig, false);
    rig_wait(rig, 3 * SECOND);
    ASSERT_TEXT("opened_at", "2026-03-01T12:00:00.000Z");
    ASSERT_NUMBER("x_m", 1.5);
    request(rig, "robot2mqtt/dog/acknowledge", "PRESS", false);
    const char *before = rig_payload(rig, TOPIC);
    rig_restart(rig, true);
    assert_string_equal(rig_payload(rig, TOPIC), before);

    faults_for(rig, "", 30 * SECOND);
    rig_restart(rig, false);
    rig_wait(rig, MINUTE);
    ASSERT_TEXT("status", "closed");
    ASSERT_NUMBER("revision", 1);
    before = rig_payload(rig, TOPIC);
    rig_restart(rig, true);
    rig_wait(rig, HOUR);
    assert_string_equal(rig_payload(rig, TOPIC), before);

    rig_reload(rig, "hide = x_m\n");
    assert_true(isnan(rig_number(rig, TOPIC, "x_m")));
}

static void an_old_or_retained_acknowledgement_does_nothing(void **state)
{
    RIG("");
    request(rig, "robot2mqtt/dog/acknowledge", "", false);
    faults_for(rig, WARM, 3 * SECOND);
    request(rig, "robot2mqtt/dog/acknowledge", "", true);
    request(rig, "robot2mqtt/dog/acknowledge", "{\"incident\":\"other\"}", false);
    request(rig, "robot2mqtt/dog/acknowledge", "{\"incident\":", false);
    request(rig, "robot2mqtt/cat/acknowledge", "", false);
    ASSERT_NUMBER("acknowledged", 0);
    request(rig, "robot2mqtt/dog/acknowledge", "{\"incident\":\"run-i1\"}", false);
    ASSERT_TEXT("acknowledged_at", "2026-03-01T12:00:03.000Z");
}

static void a_mute_ends_on_time_through_a_restart(void **state)
{
    RIG("");
    const char *const refused[] = { "", "soon", "-1h", "366d", "{}" };
    for (size_t i = 0; i < LENGTH_OF(refused); i++)
        request(rig, "robot2mqtt/dog/mute", refused[i], false);
    request(rig, "robot2mqtt/dog/mute", "2h", true);
    ASSERT_NUMBER("muted", 0);

    request(rig, "robot2mqtt/dog/mute", "\"2h\"\n", false);
    assert_true(rig_number(rig, "dog/state", "muted") == 1);
    rig_restart(rig, false); /* It takes an hour. */
    ASSERT_TEXT("muted_until", "2026-03-01T14:00:00.000Z");
    rig_wait(rig, HOUR - SECOND);
    ASSERT_NUMBER("muted", 1);
    rig_wait(rig, SECOND);
    ASSERT_NUMBER("muted", 0);
    assert_true(rig_number(rig, "dog/state", "muted") == 0);

    request(rig, "robot2mqtt/dog/mute", "1d", false);
    request(rig, "robot2mqtt/dog/mute", "Off", false);
    ASSERT_NUMBER("muted", 0);
}

static void a_mute_that_ends_while_the_gateway_is_down_leaves_the_state(void **state)
{
    RIG("");
    request(rig, "robot2mqtt/dog/mute", "10min", false);
    rig_restart(rig, false);
    assert_true(rig_number(rig, "dog/state", "muted") == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sixteen_joints_are_one_incident),
        cmocka_unit_test(a_fault_that_returns_within_the_hold_is_the_same_incident),
        cmocka_unit_test(a_fault_shorter_than_the_gathering_is_still_told),
        cmocka_unit_test(a_standing_warning_hides_no_later_error),
        cmocka_unit_test(more_faults_than_it_can_list_keep_it_open),
        cmocka_unit_test(it_outlasts_a_restart_at_each_stage),
        cmocka_unit_test(an_old_or_retained_acknowledgement_does_nothing),
        cmocka_unit_test(a_mute_ends_on_time_through_a_restart),
        cmocka_unit_test(a_mute_that_ends_while_the_gateway_is_down_leaves_the_state),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
