/* The words of the mower's main report, its numbered errors, and the activity that follows from them. */
#include "tests/unit/novabot.h"

struct step {
    int work;
    int recharge;
    int task;
    int error;
    const char *activity;
};

static struct decoded real_report(struct step step)
{
    return decode("{'report_state_robot':{'msg':'','work_status':%d,'recharge_status':%d,'task_mode':%d,"
                  "'error_status':%d}}",
                  step.work, step.recharge, step.task, step.error);
}

static void assert_steps(const struct step *steps)
{
    for (const struct step *step = steps; step->activity; step++) {
        DECODED decoded = real_report(*step);
        const char *activity = decoded_text(&decoded, "activity");
        if (!same_text(activity, step->activity))
            fail_msg("step %td is %s, not %s", step - steps, activity, step->activity);
    }
}

static void a_whole_work_cycle(void **state)
{
    assert_steps((const struct step[]){
        { 0, 9, 1, 8, "docked" },       { 50, 9, 1, 0, "working" }, /* It starts, still on the dock. */
        { 56, 0, 1, 0, "working" },     { 92, 0, 1, 0, "working" },
        { 90, 0, 1, 0, "working" },     { 91, 0, 1, 101, "working" }, /* A warning does not stop it. */
        { 10, 0, 1, 0, "paused" },      { 49, 0, 1, 0, "working" },
        { 15, 0, 1, 154, "error" },     { 13, 0, 1, 152, "emergency_stop" },
        { 61, 0, 1, 0, "working" },     { 12, 0, 1, 0, "paused" }, /* The battery is low. */
        { 12, 50, 1, 0, "returning" },  { 12, 191, 1, 0, "returning" },
        { 12, 192, 1, 0, "returning" }, { 12, 193, 1, 0, "returning" },
        { 12, 9, 1, 0, "docked" },      { 49, 9, 1, 0, "working" },
        { 93, 0, 1, 0, "working" },     { 94, 0, 1, 0, "working" },
        { 9, 53, 1, 0, "returning" }, /* It has finished, and drives home unasked. */
        { 9, 1, 1, 0, "error" },        { 9, 191, 1, 126, "error" },
        { 9, 9, 1, 126, "docked" },     { 0 },
    });
}

static void the_whole_way_home_is_returning(void **state)
{
    static const int steps[] = { 50, 57, 55, 51, 53 };
    for (size_t i = 0; i < LENGTH_OF(steps); i++) {
        DECODED decoded = real_report((struct step){ 9, steps[i], 1 });
        assert_string_equal(decoded_text(&decoded, "recharge_status"), "starting");
        assert_string_equal(decoded_text(&decoded, "activity"), "returning");
    }
}

static void a_task_that_a_fault_ended_on_the_lawn_is_an_error(void **state)
{
    assert_steps((const struct step[]){
        { 13, 0, 1, 101, "error" },
        { 15, 0, 1, 123, "error" },
        { 1, 0, 1, 125, "error" },
        { 1, 0, 1, 130, "error" },
        { 7, 0, 1, 122, "error" },
        { 1, 2, 1, 99, "error" },
        { 1, 0, 1, 8, "idle" },
        { 1, 0, 1, 118, "idle" },
        { 9, 0, 1, 125, "idle" },
        { 2, 0, 1, 125, "idle" },
        { 1, 9, 1, 125, "docked" },
        { 1, 191, 1, 125, "returning" },
        { 0 },
    });
    DECODED slip = real_report((struct step){ 15, 0, 1, 123 });
    assert_alert(&slip, "123", "wheel_slip", "error");
    DECODED lost = real_report((struct step){ 1, 0, 1, 130 });
    assert_alert(&lost, "130", "localization_lost", "error");
}

static void an_unknown_error_quotes_the_firmware(void **state)
{
    DECODED unknown = decode("{'report_state_robot':{'error_status':99,'error_msg':'Rain\\u001b%0400d'}}", 0);
    const char *message = json_member(decoded_alert(&unknown, "99", NULL), "message")->valuestring;
    assert_non_null(strstr(message, "app. It says: Rain\uFFFD000"));

    DECODED known = decode("{'report_state_robot':{'error_status':8,'error_msg':'Rain'}}");
    assert_null(strstr(json_member(decoded_alert(&known, "8", NULL), "message")->valuestring, "Rain"));
}

static void the_estimate_ends_with_the_task(void **state)
{
    static const int in_task[] = { 90, 10, 12, 13, 49 };
    static const int over[] = { 0, 1, 2, 7, 8, 9, 130 };
#define ESTIMATE "{'report_state_robot':{'msg':'','work_status':%d,'cov_estimate_time':1.4}}"
    for (size_t i = 0; i < LENGTH_OF(in_task); i++) {
        DECODED decoded = decode(ESTIMATE, in_task[i]);
        assert_true(decoded_number(&decoded, "remaining_time_s") == 84);
    }
    for (size_t i = 0; i < LENGTH_OF(over); i++) {
        DECODED decoded = decode(ESTIMATE, over[i]);
        assert_member(&decoded, "removed", "['remaining_time_s']");
    }
}

static void mapping_and_the_rarer_states(void **state)
{
    assert_steps((const struct step[]){
        { 51, 0, 2, 0, "mapping" },
        { 130, 0, 1, 0, "mapping" },
        { 169, 9, 2, 0, "mapping" },
        { 56, 0, 2, 0, "working" },
        { 192, 0, 1, 0, "returning" },
        { 1, 0, 1, 0, "idle" },
        { 2, 2, 1, 0, "idle" },
        { 8, 0, 2, 0, "idle" },
        { 11, 0, 1, 0, "paused" },
        { 14, 0, 1, 0, "paused" },
        { 13, 0, 1, 0, "error" },
        { 13, 9, 1, 151, "docked" },
        { 0, 9, 1, 152, "emergency_stop" },
        { 90, 0, 1, 150, "working" },
        { 90, 0, 1, 161, "error" },
        { 4, 0, 1, 0, "unknown" },
        { 52, 0, 1, 0, "unknown" },
        { 144, 0, 1, 0, "unknown" },
        { 0 },
    });
}

static void without_msg_the_spec_numbers_hold(void **state)
{
    static const struct {
        int code;
        const char *word;
        const char *activity;
    } codes[] = {
        { 0, "idle", "idle" },       { 1, "mowing", "working" },    { 2, "returning", "returning" },
        { 3, "mapping", "mapping" }, { 4, "charging", "charging" }, { 5, "stopped", "paused" },
        { 6, "unknown", "unknown" }, { 7, "failed", "idle" },       { 90, "mowing", "working" },
    };
    for (size_t i = 0; i < LENGTH_OF(codes); i++) {
        DECODED spec = decode("{'report_state_robot':{'work_status':%d}}", codes[i].code);
        assert_string_equal(decoded_text(&spec, "work_status"), codes[i].word);
        assert_string_equal(decoded_text(&spec, "activity"), codes[i].activity);

        DECODED real = real_report((struct step){ codes[i].code });
        bool spec_only = codes[i].code >= 1 && codes[i].code <= 5;
        assert_int_equal(same_text(decoded_text(&real, "work_status"), codes[i].word), !spec_only);
    }
}

static void a_charging_battery_means_on_the_dock(void **state)
{
    DECODED locked =
        decode("{'report_state_robot':{'work_status':0,'battery_state':'CHARGING','error_status':151}}");
    assert_string_equal(decoded_text(&locked, "activity"), "charging");
    assert_alert(&locked, "151", "pin_required", "error");

    ASSERT_EXAMPLES("report_state_robot", { "'battery_state':'CHARGING','error_status':124",
                                            "{'battery_state':'charging','charging':1,'error_code':0}",
                                            .scopes = "['error_status']" });
}

static void errors_124_and_126_count_only_off_the_dock(void **state)
{
    for (int error = 124; error <= 126; error++) {
        DECODED away = real_report((struct step){ .error = error });
        DECODED home = real_report((struct step){ .recharge = 9, .error = error });
        assert_int_equal(decoded_alert_count(&away), 1);
        assert_int_equal(decoded_alert_count(&home), error == 125);
        assert_member(&home, "scopes", "['error_status']");
    }
}

static void every_error_is_an_alert_and_a_last_error(void **state)
{
    for (const struct fault *fault = codec_find("novabot")->faults[0].faults; fault->code; fault++) {
        DECODED live = decode("{'report_state_robot':{'error_status':%s}}", fault->code);
        assert_alert(&live, fault->code, fault->name, severity_names[fault->severity]);
        assert_null(decoded_text(&live, "activity"));

        DECODED event = decode("{'report_state_to_server_exception':{'error_status':%s}}", fault->code);
        assert_string_equal(decoded_text(&event, "last_error"), fault->name);
        assert_member(&event, "scopes", NULL);
    }
}

static void an_unknown_error_is_graded_by_its_number(void **state)
{
    DECODED mild = real_report((struct step){ .error = 150 });
    assert_alert(&mild, "150", "unknown_error", "warning");
    DECODED grave = decode("{'report_state_robot':{'error_status':4294967295}}");
    assert_alert(&grave, "4294967295", "unknown_error", "error");
}

static void an_invalid_error_neither_raises_nor_clears(void **state)
{
    ASSERT_EXAMPLES("report_state_robot",
                    { "'error_status':0", "{'error_code':0}", .scopes = "['error_status']" },
                    { "'error_status':-1" }, { "'error_status':1.5" }, { "'error_status':4294967296" },
                    { "'error_status':'0'" }, { "'error_status':false" });
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_whole_work_cycle),
        cmocka_unit_test(the_whole_way_home_is_returning),
        cmocka_unit_test(a_task_that_a_fault_ended_on_the_lawn_is_an_error),
        cmocka_unit_test(an_unknown_error_quotes_the_firmware),
        cmocka_unit_test(the_estimate_ends_with_the_task),
        cmocka_unit_test(mapping_and_the_rarer_states),
        cmocka_unit_test(without_msg_the_spec_numbers_hold),
        cmocka_unit_test(a_charging_battery_means_on_the_dock),
        cmocka_unit_test(errors_124_and_126_count_only_off_the_dock),
        cmocka_unit_test(every_error_is_an_alert_and_a_last_error),
        cmocka_unit_test(an_unknown_error_is_graded_by_its_number),
        cmocka_unit_test(an_invalid_error_neither_raises_nor_clears),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
