/* A robot that has stopped and needs a person has an alert that says why. */
#include <math.h>
#include <stdio.h>

#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define MOWER "LFIN0000000001"
#define GARDEN "[device garden]\ntype = novabot\nserial = " MOWER "\n"
#define PERIOD (2 * SECOND)

struct mower {
    int work, recharge, error;
    double x_m, speed_mps; /* An x_m of NaN: it sends no position. */
};

static void mow_for(struct rig *rig, usec_t duration, struct mower mower)
{
    for (usec_t passed = 0; passed < duration; passed += PERIOD) {
        char text[256];
        snprintf(text, sizeof text,
                 "{'report_state_robot':{'msg':'','work_status':%d,'recharge_status':%d,'error_status':%d}}",
                 mower.work, mower.recharge, mower.error);
        rig_novabot_says(rig, MOWER, text);
        snprintf(text, sizeof text,
                 "{'report_state_timer_data':{'localization':{'gps_position':{'latitude':52.5,'longitude':5."
                 "25},'map_position':{'x':%f,'y':3}}}}",
                 mower.x_m + mower.speed_mps * (double)passed / SECOND);
        if (!isnan(mower.x_m))
            rig_novabot_says(rig, MOWER, text);
        rig_wait(rig, PERIOD);
    }
}

struct dog {
    int motion, charge, button, status, result, lost;
    double speed_mps;
};

static void walk_for(struct rig *rig, usec_t duration, struct dog dog)
{
    for (usec_t passed = 0; passed < duration; passed += SECOND) {
        char text[256];
        snprintf(
            text, sizeof text,
            "'NavStatus':{'Status':%d,'ErrorCode':%d},'LocationStatus':{'Location':%d,'PosX':%f,'PosY':2}",
            dog.status, dog.result, dog.lost, dog.speed_mps * (double)rig->clock.now / SECOND);
        rig_dog_says(rig, text);
        snprintf(text, sizeof text, "'BasicStatus':{'MotionState':%d,'Charge':%d,'HES':%d}", dog.motion,
                 dog.charge, dog.button);
        rig_dog_says(rig, text);
        rig_wait(rig, SECOND);
    }
}

/* The raises and clears since the last call. */
static const char *alerts(struct rig *rig, const char *device)
{
    static struct buffer story;
    CLEANUP(freep) char *events = strdup(rig_events(rig, device));
    buffer_clear(&story);
    for (char *rest = events, *word; (word = strsep(&rest, " "));)
        if (word[0] == '+' || word[0] == '-')
            buffer_printf(&story, "%s%s", story.size ? " " : "", word);
    return buffer_text(&story);
}

static void assert_says(struct rig *rig, const char *topic, const char *words)
{
    const char *message = rig_text(rig, topic, "alert_message");
    if (!message || !strstr(message, words))
        fail_msg("\"%s\" lacks \"%s\"", message, words);
    assert_string_equal(rig_text(rig, topic, "alert_severity"), "error");
}

static void each_stop_of_a_mower_has_one_alert_that_says_why(void **state)
{
    static const struct {
        struct mower mower;
        const char *at_once, *later, *words;
    } rows[] = {
        { { 12, 1 }, "+docking_failed", "", "did not reach its dock" },
        { { 12, 1, 126 }, "+126", "", "dock" },
        { { 13 }, "+stopped", "", "names no cause" },
        { { 13, 0, 101 }, "+101 +stopped", "", "gps_weak" },
        { { 1, 0, 125 }, "+125 +stopped", "", "no_path" },
        { { 15, 0, 123 }, "+123", "", "wheel" },
        { { 1, 0, 130 }, "+130", "", "open sky" },
        { { 13, 0, 152 }, "+152", "", "emergency stop" },
        { { 12 }, "", "+stranded", "low battery" },
        { { 15 }, "", "+stranded", "broke off" },
        { { 1, 193 }, "", "+not_moving", "in front of its dock" },
        { { 1, 193, 0, NAN }, "", "+not_moving", "in front of its dock" },
        { { 90 }, "", "+not_moving", "one spot" },
    };
    for (size_t i = 0; i < LENGTH_OF(rows); i++) {
        RIG(GARDEN);
        mow_for(rig, 4 * SECOND, rows[i].mower);
        assert_string_equal(alerts(rig, "garden"), rows[i].at_once);
        mow_for(rig, 290 * SECOND, rows[i].mower);
        assert_string_equal(alerts(rig, "garden"), "");
        mow_for(rig, 10 * SECOND, rows[i].mower);
        assert_string_equal(alerts(rig, "garden"), rows[i].later);
        assert_says(rig, "garden/state", rows[i].words);

        rig_restart(rig, i % 2);
        rig_wait(rig, MINUTE);
        mow_for(rig, 6 * MINUTE, rows[i].mower);
        assert_string_equal(alerts(rig, "garden"), "");
        mow_for(rig, 6 * SECOND, (struct mower){ 0, 9 });
        assert_true(rig_number(rig, "garden/state", "alert_count") == 0);
    }
}

static void a_stop_that_a_person_asked_for_raises_nothing(void **state)
{
    static const struct mower rows[] = { { 10 },    { 11 },    { 2 },    { 9 },   { 0 },
                                         { 12, 9 }, { 11, 9 }, { 1, 9 }, { 2, 2 } };
    for (size_t i = 0; i < LENGTH_OF(rows); i++) {
        RIG(GARDEN);
        mow_for(rig, MINUTE, (struct mower){ 90, .speed_mps = 0.3 });
        mow_for(rig, 6 * MINUTE, rows[i]);
        rig_wait(rig, HOUR);
        assert_string_equal(alerts(rig, "garden"), "");
    }
}

static void not_moving_clears_when_it_moves_and_not_for_a_jump(void **state)
{
    RIG(GARDEN "stuck_after = 2min\n");
    for (int i = 0; i < 7; i++) {
        mow_for(rig, 18 * SECOND, (struct mower){ 90, .x_m = i % 2 * 0.5 });
        mow_for(rig, PERIOD, (struct mower){ 90, .x_m = 3 });
    }
    assert_string_equal(alerts(rig, "garden"), "+not_moving");
    mow_for(rig, 20 * SECOND, (struct mower){ 90, .speed_mps = 0.3 });
    assert_string_equal(alerts(rig, "garden"), "-not_moving");
}

static void silence_at_work_is_told_with_the_place(void **state)
{
    RIG(GARDEN);
    mow_for(rig, PERIOD, (struct mower){ 90, .x_m = 7 });
    rig_wait(rig, 5 * MINUTE);
    assert_string_equal(alerts(rig, "garden"), "");
    rig_restart(rig, true);
    rig_wait(rig, 6 * MINUTE);
    assert_string_equal(alerts(rig, "garden"), "+went_silent");
    assert_true(rig_number(rig, "garden/event", "latitude") == 52.5);
    assert_true(rig_number(rig, "garden/event", "x_m") == 7);
    rig_restart(rig, false);
    rig_wait(rig, HOUR);
    assert_string_equal(alerts(rig, "garden"), "");
    mow_for(rig, 6 * SECOND, (struct mower){ 0, 9 });
    assert_string_equal(alerts(rig, "garden"), "-went_silent");
}

static void hidden_fields_still_raise_but_do_not_show(void **state)
{
    RIG(GARDEN "hide = latitude, y_m, activity, recharge_status\n");
    mow_for(rig, 4 * SECOND, (struct mower){ 12, 1 });
    assert_string_equal(alerts(rig, "garden"), "+docking_failed");
    assert_null(strstr(rig_payload(rig, "garden/event"), "itude"));
    assert_null(strstr(rig_payload(rig, "garden/event"), "_m\""));
}

static void a_lost_broker_is_not_the_robots_fault(void **state)
{
    RIG(GARDEN);
    mow_for(rig, PERIOD, (struct mower){ 90 });
    fleet_set_hearing(&rig->fleet, codec_find("novabot"), false);
    rig_wait(rig, HOUR);
    fleet_set_hearing(&rig->fleet, codec_find("novabot"), true);
    rig_wait(rig, 4 * MINUTE);
    assert_string_equal(alerts(rig, "garden"), "");
    rig_wait(rig, 2 * MINUTE);
    assert_string_equal(alerts(rig, "garden"), "+went_silent");
}

static void each_can_be_turned_off_or_ignored(void **state)
{
    RIG("ignore_alerts = emergency_stop, 0xA302\n" GARDEN "silent_after = 0\n[gateway]\nstuck_after = 0\n");
    mow_for(rig, 6 * MINUTE, (struct mower){ 12 });
    mow_for(rig, 6 * MINUTE, (struct mower){ 90 });
    walk_for(rig, 5 * SECOND, (struct dog){ 2, .result = 0xA302 });
    rig_wait(rig, HOUR);
    assert_string_equal(alerts(rig, "garden"), "");
    assert_string_equal(alerts(rig, "dog"), "");
}

static void each_stop_of_an_m20_has_one_alert_that_says_why(void **state)
{
    static const struct {
        struct dog dog;
        const char *raised, *words;
    } rows[] = {
        { { 2, .button = 1 }, "+emergency_stop", "button is pressed" },
        { { 2 }, "+emergency_stop", "soft" },
        { { 17, 4 }, "+charge_failed", "charging failed" },
        { { 17, .status = 3, .lost = 1 }, "+localization_lost", "lost its place" },
        { { 17, .result = 0xA302 }, "+0xA302", "under 20 %" },
        { { 17, .result = 0xA3FF }, "+0xA3FF", "task failed" },
    };
    for (size_t i = 0; i < LENGTH_OF(rows); i++) {
        RIG("");
        walk_for(rig, 5 * SECOND, (struct dog){ 17, .status = 3, .speed_mps = 1 });
        walk_for(rig, 3 * SECOND, rows[i].dog);
        assert_string_equal(alerts(rig, "dog"), rows[i].raised);
        assert_says(rig, "dog/state", rows[i].words);
        assert_true(rig_number(rig, "dog/event", "y_m") == 2);
        rig_restart(rig, i % 2);
        walk_for(rig, 6 * MINUTE, rows[i].dog);
        assert_string_equal(alerts(rig, "dog"), "");
        walk_for(rig, 5 * SECOND, (struct dog){ 17, .status = 3, .speed_mps = 1 });
        assert_true(rig_number(rig, "dog/state", "alert_count") == 0);
    }
}

static void only_a_navigating_m20_must_move_or_know_its_place(void **state)
{
    RIG("");
    walk_for(rig, 6 * MINUTE, (struct dog){ 17, .lost = 1 });
    walk_for(rig, 6 * MINUTE, (struct dog){ 17, .status = 255 });
    walk_for(rig, 6 * MINUTE, (struct dog){ 17, .status = 3, .result = 0xA341, .speed_mps = 0.2 });
    assert_string_equal(alerts(rig, "dog"), "");
    walk_for(rig, 6 * MINUTE, (struct dog){ 17, .status = 3 });
    assert_string_equal(alerts(rig, "dog"), "+not_moving");
}

static void a_failed_task_is_told_once_though_its_code_lingers(void **state)
{
    RIG("");
    walk_for(rig, 5 * SECOND, (struct dog){ 17, .result = 0xA302 });
    walk_for(rig, 5 * SECOND, (struct dog){ 4, 2, .result = 0xA302 });
    assert_string_equal(alerts(rig, "dog"), "+0xA302 -0xA302");
    rig_restart(rig, false);
    walk_for(rig, 5 * SECOND, (struct dog){ 17, .result = 0xA302 });
    walk_for(rig, 5 * SECOND, (struct dog){ 17, .status = 3, .result = 0xA302, .speed_mps = 1 });
    assert_string_equal(alerts(rig, "dog"), "");
    walk_for(rig, 5 * SECOND, (struct dog){ 17, .result = 0xA302 });
    assert_string_equal(alerts(rig, "dog"), "+0xA302");
}

static void a_released_button_rewords_the_alert(void **state)
{
    RIG("");
    walk_for(rig, SECOND, (struct dog){ 2, .button = 1 });
    walk_for(rig, SECOND, (struct dog){ 2 });
    assert_string_equal(alerts(rig, "dog"), "+emergency_stop");
    assert_says(rig, "dog/state", "soft");
}

static void a_mower_that_was_carried_to_its_dock_is_not_stranded(void **state)
{
    RIG(GARDEN);
    mow_for(rig, 6 * MINUTE, (struct mower){ 12 });
    for (int i = 0; i < 400; i++) {
        rig_novabot_says(rig, MOWER,
                         i < 200 ? "{'report_state_timer_data':{'battery_state':'CHARGING'}}"
                                 : "{'report_state_timer_data':{'battery_state':'FINISHED'}}");
        mow_for(rig, PERIOD, (struct mower){ 12, .x_m = NAN });
    }
    assert_string_equal(alerts(rig, "garden"), "+stranded -stranded");
}

static void a_mower_that_sends_the_origin_of_its_map_is_followed_by_gps(void **state)
{
    RIG(GARDEN);
    for (int i = 0; i < 400; i++) {
        char text[256];
        snprintf(text, sizeof text,
                 "{'report_state_timer_data':{'localization':{'gps_position':{'latitude':%f,'longitude':5},"
                 "'map_position':{'x':0,'y':0}}}}",
                 52 + SMALLER(i, 200) * 5e-6);
        rig_novabot_says(rig, MOWER, text);
        mow_for(rig, PERIOD, (struct mower){ 90, .x_m = NAN });
        if (i == 300)
            assert_string_equal(alerts(rig, "garden"), "");
    }
    assert_string_equal(alerts(rig, "garden"), "+not_moving");
}

static void an_m20_must_move_in_its_task_however_it_stands(void **state)
{
    static const struct {
        struct dog dog;
        const char *raised;
    } rows[] = {
        { { 3, .status = 3 }, "+not_moving" },
        { { 4, .status = 3 }, "+not_moving" },
        { { 17, .status = 1 }, "+not_moving" },
        { { 17, .status = 5 }, "+not_moving" },
        { { 4, 2, .status = 5 }, "" },
        { { 4, 5, .status = 5 }, "" },
        { { 2, .status = 3 }, "+emergency_stop" },
    };
    for (size_t i = 0; i < LENGTH_OF(rows); i++) {
        RIG("");
        walk_for(rig, 6 * MINUTE, rows[i].dog);
        assert_string_equal(alerts(rig, "dog"), rows[i].raised);
    }
}

static void an_m20_that_reports_only_its_task_is_watched_too(void **state)
{
    RIG("");
    for (int i = 0; i < 310; i++) {
        rig_dog_says(rig, "'NavStatus':{'Status':3},'LocationStatus':{'Location':0,'PosX':1,'PosY':2}");
        rig_wait(rig, SECOND);
    }
    assert_string_equal(alerts(rig, "dog"), "+not_moving");
    rig_wait(rig, 6 * MINUTE);
    assert_string_equal(alerts(rig, "dog"), "+went_silent");
    rig_dog_says(rig, "'NavStatus':{'Status':0}");
    rig_wait(rig, HOUR);
    assert_string_equal(alerts(rig, "dog"), "-not_moving -went_silent");
}

static void a_failure_in_the_first_report_counts_unless_a_task_runs(void **state)
{
    static const int statuses[] = { 0, 4, 255, 7, 3 };
    for (size_t i = 0; i < LENGTH_OF(statuses); i++) {
        RIG("");
        walk_for(rig, 5 * SECOND, (struct dog){ 17, .status = statuses[i], .result = 0xA34B });
        assert_string_equal(alerts(rig, "dog"), statuses[i] == 3 ? "" : "+0xA34B");
    }
}

static void a_mower_that_halts_and_dies_is_told_though_the_gateway_restarts(void **state)
{
    static const struct {
        struct mower last;
        usec_t before_restart;
        const char *raised;
    } rows[] = {
        { { 12 }, 0, "+went_silent" },
        { { 12 }, MINUTE, "+went_silent" },
        { { 12 }, 6 * MINUTE, "+stranded" },
        { { 13 }, MINUTE, "+stopped" },
        { { 2 }, 0, "" },
    };
    for (size_t i = 0; i < 2 * LENGTH_OF(rows); i++) {
        RIG(GARDEN);
        mow_for(rig, PERIOD, (struct mower){ 90 });
        mow_for(rig, 2 * PERIOD, (struct mower){ 12 });
        mow_for(rig, PERIOD, rows[i / 2].last);
        rig_wait(rig, rows[i / 2].before_restart);
        CLEANUP(freep) char *before = strdup(alerts(rig, "garden"));
        rig_restart(rig, i % 2);
        rig_wait(rig, HOUR);
        char all[128];
        snprintf(all, sizeof all, "%s%s", before, alerts(rig, "garden"));
        assert_string_equal(all, rows[i / 2].raised);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_stop_of_a_mower_has_one_alert_that_says_why),
        cmocka_unit_test(a_stop_that_a_person_asked_for_raises_nothing),
        cmocka_unit_test(not_moving_clears_when_it_moves_and_not_for_a_jump),
        cmocka_unit_test(silence_at_work_is_told_with_the_place),
        cmocka_unit_test(hidden_fields_still_raise_but_do_not_show),
        cmocka_unit_test(a_lost_broker_is_not_the_robots_fault),
        cmocka_unit_test(each_can_be_turned_off_or_ignored),
        cmocka_unit_test(each_stop_of_an_m20_has_one_alert_that_says_why),
        cmocka_unit_test(only_a_navigating_m20_must_move_or_know_its_place),
        cmocka_unit_test(a_failed_task_is_told_once_though_its_code_lingers),
        cmocka_unit_test(a_released_button_rewords_the_alert),
        cmocka_unit_test(a_mower_that_halts_and_dies_is_told_though_the_gateway_restarts),
        cmocka_unit_test(a_mower_that_was_carried_to_its_dock_is_not_stranded),
        cmocka_unit_test(a_mower_that_sends_the_origin_of_its_map_is_followed_by_gps),
        cmocka_unit_test(an_m20_must_move_in_its_task_however_it_stands),
        cmocka_unit_test(an_m20_that_reports_only_its_task_is_watched_too),
        cmocka_unit_test(a_failure_in_the_first_report_counts_unless_a_task_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
