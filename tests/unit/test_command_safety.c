/* What keeps a command from a robot, apart from its own preconditions. */
#include "gateway/commands/pending_command.h"
#include "gateway/model/fleet.h"
#include "gateway/runtime/wall_time.h"
#include "tests/support/configured.h"
#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define MOWER "LFIN0000000001"
#define ERRORS(code, mask) "'ErrorList':[{'errorCode':" #code ",'component':" #mask "}]"
#define WIDE_ERRORS(code, level) "'ErrorList':[{'Code':" #code ",'Severities':[" #level "]}]"

static struct robot_notes notes;
static struct fact_times fact_times;

static void on_report(struct observer *observer, struct device *device, const struct report *report)
{
    robot_notes_update(&notes, device, report);
    fact_times_update(&fact_times, device, report);
}

/* A rig with no outputs, whose only observer keeps `fact_times`. */
static struct rig *watch(const char *text)
{
    static struct rig rig;
    static struct observer observer;
    rig = (struct rig){ .clock = { HOUR, WALL_TIME_EARLIEST } };
    observer = (struct observer){ .report = on_report };
    fact_times_done(&fact_times);
    notes = (struct robot_notes){ 0 };
    fact_times = (struct fact_times){ &notes };
    const struct config *config = configured("%s", text);
    fleet_init(&rig.fleet, &rig.clock, config, "run");
    fleet_observe(&rig.fleet, &observer);
    assert_int_equal(fleet_configure(&rig.fleet, config), 0);
    return &rig;
}

static void unwatch(struct rig **rig)
{
    fleet_done(&(*rig)->fleet);
}

#define WATCH(sections) \
    CLEANUP(unwatch) struct rig *rig = watch("[device dog]\ntype = m20\nhost = dog.example\n" sections)

/* `expected` names the commands that are refused, and each refusal has `reason` in it. */
static void assert_refused(struct rig *rig, const char *name, const char *expected, const char *reason)
{
    const struct device *device = fleet_find(&rig->fleet, name);
    const struct command_set *set = device->config->codec->commands;
    struct facts facts = fact_times_facts(&fact_times, device, 0);
    CLEANUP(buffer_done) struct buffer refused = { 0 };
    for (const struct command *command = set->commands; command->name; command++) {
        struct error error;
        if (command_check_safety(set, command, &facts, &error) == 0)
            continue;
        buffer_printf(&refused, "%s%s", refused.size ? " " : "", command->name);
        if (!reason || !strstr(error.message, reason))
            fail_msg("%s is refused for the wrong reason: %s", command->name, error.message);
    }
    assert_string_equal(buffer_text(&refused), expected);
}

#define MOVES_A_DOG "stand sit dock undock gait"

static void only_the_button_itself_holds_an_m20(void **state)
{
    WATCH("commands = stand\n");
    assert_refused(rig, "dog", MOVES_A_DOG, "has not reported lately");
    rig_dog_says(rig, "'BasicStatus':{'HES':1,'MotionState':17}");
    assert_refused(rig, "dog", MOVES_A_DOG, "the stop button is pressed");
    /* It may get up from a soft stop. */
    rig_dog_says(rig, "'BasicStatus':{'HES':0,'MotionState':2}");
    assert_refused(rig, "dog", "", "");
}

static void a_joints_error_or_a_critical_alert_holds_an_m20(void **state)
{
    static const char *const cases[][2] = {
        { ERRORS(32770, 64), "motor_overtemperature" },
        { ERRORS(32770, 0), "motor_overtemperature" },
        { ERRORS(33058, 1), "battery_short_circuit" },
        { WIDE_ERRORS(32776, 4), "driver_fault" },
        { WIDE_ERRORS(33281, 5), "imu_silent" },
        { ERRORS(32769, 64), NULL }, /* A warm motor. */
        { ERRORS(34051, 0), NULL },  /* It missed its dock, and may try again. */
        { ERRORS(33027, 1), NULL },  /* An empty battery. */
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        WATCH("commands = stand\n");
        rig_dog_says(rig, "'BasicStatus':{'HES':0}");
        rig_dog_says(rig, cases[i][0]);
        assert_refused(rig, "dog", cases[i][1] ? MOVES_A_DOG : "", cases[i][1]);
    }
}

static void an_ignored_fault_holds_it_too(void **state)
{
    WATCH("commands = stand\nignore_alerts = motor_overtemperature\n");
    rig_dog_says(rig, ERRORS(32770, 64));
    rig_dog_says(rig, "'BasicStatus':{'HES':0}");
    assert_refused(rig, "dog", MOVES_A_DOG, "ignore_alerts");
    rig_dog_says(rig, "'ErrorList':[]");
    assert_refused(rig, "dog", "", "");
}

static void a_mower_is_held_likewise(void **state)
{
    static const char *const cases[][2] = {
        { "{'report_exception_state':{'button_stop':true}}", "stop_button_pressed" },
        { "{'report_state_robot':{'msg':'','error_status':152}}", "emergency_stop" },
        { "{'report_state_robot':{'msg':'','error_status':154}}", "lifted" },
        { "{'report_state_robot':{'msg':'','error_status':155}}", "wheel_motor_overcurrent" },
        { "{'report_state_robot':{'msg':'','error_status':160}}", "blade_motor_stalled" },
        { "{'report_state_robot':{'msg':'','work_status':13,'error_status':124}}", NULL },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        WATCH("[device garden]\ntype = novabot\nserial = " MOWER "\ncommands = dock\n");
        rig_novabot_says(rig, MOWER, cases[i][0]);
        assert_refused(rig, "garden", cases[i][1] ? "resume dock start" : "", cases[i][1]);
    }
}

static void an_expiry_needs_a_clock_that_is_set(void **state)
{
    WATCH("commands = sit\n");
    const struct device *dog = fleet_find(&rig->fleet, "dog");
    struct command_request request = { .order = { command_find(dog->config->codec, "sit") },
                                       .expires = (usec_t)1600000000 * SECOND };
    struct error error;
    assert_int_equal(pending_command_check(NULL, dog, &request, &error), -ETIME);
    assert_string_equal(error.message, "it has expired");

    static const usec_t wrong[] = { HOUR, WALL_TIME_EARLIEST - 1, WALL_TIME_LATEST };
    for (size_t i = 0; i < LENGTH_OF(wrong); i++) {
        rig->clock.wall = wrong[i];
        assert_int_equal(pending_command_check(NULL, dog, &request, &error), -ETIME);
        assert_non_null(strstr(error.message, "clock is wrong"));
    }
    request.expires = NEVER;
    assert_int_equal(pending_command_check(NULL, dog, &request, &error), -ENOTCONN);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_button_itself_holds_an_m20),
        cmocka_unit_test(a_joints_error_or_a_critical_alert_holds_an_m20),
        cmocka_unit_test(an_ignored_fault_holds_it_too),
        cmocka_unit_test(a_mower_is_held_likewise),
        cmocka_unit_test(an_expiry_needs_a_clock_that_is_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
