/* What a destination is told, and when. The rig's clock starts at noon. */
#include <stdio.h>
#include <time.h>

#include "gateway/outputs/notify/robot_notices.h"
#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define HOOK "[notify hook]\ntype = webhook\nurl = https://hooks.example/x\n"
#define WARM "{'errorCode':32769,'component':4}"
#define SAGGING "{'errorCode':32776,'component':65535}"
#define DANGER "[alert danger]\nwhen = x_m > 100\nseverity = critical\n"
#define START(sections) \
    RIG(sections);      \
    rig_attach(rig, attach, detach)
#define ASSERT_TOLD(expected) assert_string_equal(told(), expected)

static struct robot_notices notices;
static struct buffer statuses;
static cJSON *last;

static void put(struct robot_notices *from, const struct notify_config *destination, const char *device,
                const char *status, const char *json)
{
    cJSON *notice = cJSON_Parse(json);
    assert_string_equal(json_member_text(notice, "status"), status);
    assert_false(statuses.size > 0 &&
                 same_text(json_member_text(notice, "id"), json_member_text(last, "id")));
    cJSON_Delete(last);
    last = notice;
    buffer_printf(&statuses, "%s%s", statuses.size > 0 ? " " : "", status);
}

static const char *told(void)
{
    const char *text = buffer_text(&statuses);
    buffer_clear(&statuses);
    return text;
}

static void attach(struct rig *rig)
{
    robot_notices_init(&notices, &rig->fleet, put);
}

static void detach(struct rig *rig)
{
    robot_notices_done(&notices);
}

static void faults_for(struct rig *rig, const char *faults, usec_t duration)
{
    char items[256];
    snprintf(items, sizeof items, "'ErrorList':[%s]", faults);
    rig_dog_says(rig, items);
    rig_wait(rig, duration);
}

static struct device *dog(struct rig *rig)
{
    return fleet_find(&rig->fleet, "dog");
}

static void each_stage_is_told_once_through_restarts(void **state)
{
    START(HOOK "severity = warning\nremind = 2h\n");
    faults_for(rig, WARM, MINUTE);
    ASSERT_TOLD("opened");
    rig_restart(rig, false); /* It takes an hour. */
    faults_for(rig, WARM, 58 * MINUTE);
    ASSERT_TOLD("");
    rig_wait(rig, 3 * HOUR);
    ASSERT_TOLD("reminder reminder");
    device_acknowledge(dog(rig), NULL);
    rig_restart(rig, true);
    rig_wait(rig, 9 * HOUR);
    ASSERT_TOLD("acknowledged");
    faults_for(rig, WARM "," SAGGING, 3 * HOUR);
    ASSERT_TOLD("worsened reminder");
    faults_for(rig, "", 9 * HOUR);
    rig_restart(rig, false);
    rig_wait(rig, HOUR);
    ASSERT_TOLD("closed");
    assert_string_equal(json_member_text(last, "title"),
                        "dog: Driver undervoltage, 16 joints, and 1 more (over)");
    assert_string_equal(json_member_text(last, "severity"), "error");
}

static void a_destination_sees_only_its_severity_and_devices(void **state)
{
    START(HOOK);
    for (int i = 0; i < 2; i++) {
        faults_for(rig, WARM, HOUR);
        ASSERT_TOLD(i == 0 ? "" : "closed");
        faults_for(rig, WARM "," SAGGING, HOUR);
        ASSERT_TOLD("opened");
    }
    rig_reload(rig, HOOK "devices = cat-*\n");
    ASSERT_TOLD("closed");
    rig_reload(rig, HOOK "devices = D*\n");
    ASSERT_TOLD("opened");
    fleet_remove(&rig->fleet, dog(rig), REMOVAL_FORGOTTEN);
    ASSERT_TOLD("closed");
}

static void a_mute_holds_all_back_and_what_stands_follows(void **state)
{
    START(HOOK "events = online, offline\nremind = 10min\n");
    device_mute(dog(rig), 2 * HOUR);
    faults_for(rig, SAGGING, MINUTE);
    faults_for(rig, "", 5 * MINUTE);
    faults_for(rig, SAGGING, 113 * MINUTE);
    ASSERT_TOLD("");
    rig_wait(rig, MINUTE);
    ASSERT_TOLD("opened");
    device_mute(dog(rig), HOUR);
    faults_for(rig, "", 5 * MINUTE);
    faults_for(rig, SAGGING, 5 * MINUTE);
    device_mute(dog(rig), 0);
    ASSERT_TOLD("closed opened");
}

static void in_quiet_hours_only_critical_goes_at_once(void **state)
{
    START(DANGER HOOK "quiet = 22:00 - 7:00\nevents = activity_changed\n");
    rig_wait(rig, 10 * HOUR);
    faults_for(rig, SAGGING, MINUTE);
    faults_for(rig, "", 59 * MINUTE);
    ASSERT_TOLD("");
    rig_dog_says(rig, "'LocationStatus':{'Location':0,'PosX':200,'PosY':2}");
    rig_wait(rig, 3 * SECOND);
    ASSERT_TOLD("opened");
    rig_dog_says(rig, "'LocationStatus':{'Location':0,'PosX':1,'PosY':2}");
    rig_wait(rig, HOUR - 3 * SECOND);
    ASSERT_TOLD("closed");
    faults_for(rig, SAGGING, 7 * HOUR - SECOND);
    ASSERT_TOLD("");
    rig_wait(rig, SECOND);
    ASSERT_TOLD("opened");
    assert_string_equal(json_member_text(last, "time"), "2026-03-02T07:00:00.000Z");
}

static void a_listed_event_is_told_in_words(void **state)
{
    START("label = Rex\nhide = x_m\n" HOOK "events = Activity_Changed\n");
    rig_dog_says(rig, "'LocationStatus':{'Location':0,'PosX':200,'PosY':2}");
    rig_dog_says(rig, "'BasicStatus':{'MotionState':0,'Charge':0,'HES':0}");
    rig_dog_says(rig, "'BasicStatus':{'MotionState':0,'Charge':2,'HES':0}");
    ASSERT_TOLD("event");
    assert_string_equal(json_member_text(last, "title"), "Rex: Activity changed");
    assert_string_equal(json_member_text(last, "text"), "From: idle\nTo: charging");
    assert_null(json_member(last, "x_m"));
}

int main(void)
{
    setenv("TZ", "UTC0", 1);
    tzset();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_stage_is_told_once_through_restarts),
        cmocka_unit_test(a_destination_sees_only_its_severity_and_devices),
        cmocka_unit_test(a_mute_holds_all_back_and_what_stands_follows),
        cmocka_unit_test(in_quiet_hours_only_critical_goes_at_once),
        cmocka_unit_test(a_listed_event_is_told_in_words),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
