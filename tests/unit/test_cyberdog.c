#include <math.h>

#include "tests/support/sample.h"
#include "tests/support/unit.h"

#define DECODED CLEANUP(decoded_done) struct decoded

static struct decoded decode(const char *topic, struct sample sample)
{
    return decode_sample("cyberdog", topic, &sample);
}

static void assert_alert(const struct decoded *decoded, const char *code, const char *component,
                         const char *name)
{
    const cJSON *alert = decoded_alert(decoded, code, component);
    assert_non_null(alert);
    assert_string_equal(json_member(alert, "name")->valuestring, name);
}

struct motion {
    int id, state, attitude_error, feet_errors, extra_motors;
    uint32_t motor_errors[13];
};

static struct sample motion(bool big_endian, struct motion motion)
{
    struct sample sample = sample_new(big_endian);
    put_integer(&sample, 4, motion.id);
    put_integer(&sample, 1, 0xF7);
    put_integer(&sample, 1, 50);
    put_integer(&sample, 1, motion.state);
    put_integer(&sample, 1, motion.attitude_error);
    put_integer(&sample, 2, motion.feet_errors);
    put_integer(&sample, 4, 12 + motion.extra_motors);
    for (int i = 0; i < 12 + motion.extra_motors; i++)
        put_integer(&sample, 4, motion.motor_errors[i]);
    return sample;
}

static struct sample battery(bool big_endian, int percent, uint32_t flags)
{
    struct sample sample = sample_new(big_endian);
    put_header(&sample);
    put_integer(&sample, 2, 40000);
    put_integer(&sample, 2, -1500);
    put_integer(&sample, 1, percent);
    put_integers(&sample, 3, 2, -5);
    put_integers(&sample, 3, 1, 0xFF);
    put_integer(&sample, 1, percent);
    put_integer(&sample, 2, 42);
    for (int i = 0; i < 24; i++)
        put_integer(&sample, 1, (flags >> i & 1) * 0x80);
    return sample;
}

static struct sample odometry(bool big_endian)
{
    struct sample sample = sample_new(big_endian);
    put_header(&sample);
    put_string(&sample, "leg");
    put_doubles(&sample, 7 + 36, (double[7 + 36]){ 1, NAN, 3, 0, 0, 0, 1 });
    put_doubles(&sample, 6 + 36, (double[6 + 36]){ 3, 4, 12, 9, 9, -1 });
    return sample;
}

static struct sample gps(bool big_endian, int fix_type, double latitude, double longitude)
{
    struct sample sample = sample_new(big_endian);
    put_integers(&sample, 3, 4, 7);
    put_integer(&sample, 1, fix_type);
    put_integer(&sample, 1, 9);
    put_doubles(&sample, 2, (double[]){ longitude, latitude });
    return sample;
}

static struct sample wifi(bool big_endian, int connected, int strength)
{
    struct sample sample = sample_new(big_endian);
    put_integer(&sample, 1, connected);
    put_integer(&sample, 1, 0);
    put_string(&sample, "HomeNetwork");
    put_string(&sample, "192.0.2.7");
    put_string(&sample, "192.0.2.99");
    put_integer(&sample, 1, strength);
    put_integer(&sample, 4, 0);
    return sample;
}

static struct sample touch(bool big_endian, int kind)
{
    struct sample sample = sample_new(big_endian);
    put_header(&sample);
    put_integer(&sample, 4, kind);
    put_integer(&sample, 8, 1);
    return sample;
}

static void every_topic_keeps_the_length_rule_in_both_byte_orders(void **state)
{
    const char *topics[] = { "motion_status", "bms_status",      "odom_out",
                             "gps_payload",   "connector_state", "touch_status" };
    for (int round = 0; round < 4; round++) {
        bool big = round % 2;
        struct sample samples[] = {
            motion(big, (struct motion){ 303 }),
            battery(big, 50, 0),
            odometry(big),
            gps(big, 3, 1, 2),
            wifi(big, 1, 70),
            touch(big, 1),
        };
        for (size_t i = 0; i < LENGTH_OF(topics); i++)
            assert_length_rule("cyberdog", topics[i], samples[i], i == 1 ? 16 : 0);
    }
}

static void the_first_activity_rule_that_fits_wins(void **state)
{
    static const struct {
        struct motion motion;
        const char *activity;
    } cases[] = {
        { { 303, 2, 1 }, "emergency_stop" },
        { { 303, 14, 1 }, "error" },
        { { 101, 0, .motor_errors = { 1 } }, "error" },
        { { -1, 14 }, "charging" },
        { { -1, 4 }, "unknown" },
        { { 0 }, "idle" },
        { { 101, 7 }, "idle" },
        { { 111, 0, .motor_errors = { 1 << 24 | 1 << 7 } }, "idle" },
        { { 303, -5 }, "working" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        DECODED decoded = decode("/dog/motion_status", motion(i % 2, cases[i].motion));
        assert_string_equal(decoded_text(&decoded, "activity"), cases[i].activity);
        assert_field(&decoded, "motion_state_code", cases[i].motion.state);
        assert_field(&decoded, "feet_on_ground", 3);
    }
}

static void each_faulty_state_is_one_alert(void **state)
{
    static const char *const codes[16] = {
        [2] = "ESTOP", "EDAMP",           "LIFTED",          [8] = "ORI_ERR", "FOOTPOS_ERR",
        "STAND_STUCK", "MOTOR_OVER_HEAT", "MOTOR_OVER_CURR", "MOTOR_ERR",
    };
    for (int code = 0; code < 16; code++) {
        DECODED decoded = decode("motion_status", motion(false, (struct motion){ .state = code }));
        assert_int_equal(decoded_alert_count(&decoded), codes[code] != NULL);
        assert_true(!codes[code] || decoded_alert(&decoded, codes[code], NULL));
    }
}

static void every_fault_at_once_names_every_part(void **state)
{
    struct motion worst = { .state = 13, .attitude_error = -1, .feet_errors = -1 };
    memset(worst.motor_errors, 0xFF, sizeof worst.motor_errors);
    DECODED all = decode("motion_status", motion(false, worst));
    assert_int_equal(decoded_alert_count(&all), 12 * 30 + 4 + 2);
    assert_alert(&all, "BIT(16)", "back_left_knee", "motor_overload");
    assert_alert(&all, "BIT(17)", "back_left_knee", "driver_overcurrent");
    assert_alert(&all, "BIT(29)", "back_left_knee", "unknown_error");
    assert_alert(&all, "ori_error", NULL, "body_attitude_error");

    DECODED two =
        decode("motion_status",
               motion(false, (struct motion){ .feet_errors = 0xF000 | 6 << 6, .motor_errors = { [1] = 4 } }));
    assert_int_equal(decoded_alert_count(&two), 2);
    assert_alert(&two, "footpos_error", "back_right", "foot_out_of_range");
    assert_alert(&two, "BIT(2)", "front_right_hip_y", "driver_fault");
}

static void another_count_of_motors_is_refused(void **state)
{
    for (int extra = -12; extra <= 1; extra++) {
        DECODED decoded = decode("motion_status", motion(false, (struct motion){ .extra_motors = extra }));
        assert_int_equal(decoded.result == 0, extra == 0);
    }
}

static void each_battery_flag_has_its_own_meaning(void **state)
{
    static const char *const codes[24] = {
        [8] = "charge_over_current", "discharge_over_current", "cell_over_voltage", "cell_under_voltage",
        "cell_volt_abnormal",        "mos_over_temp",          "discharge_short",   "fuse",
        "discharge_over_tmp",        "discharge_under_tmp",    "charge_over_temp",  "charge_under_temp",
        [22] = "chg_mos_fault",      "dsg_mos_fault",
    };
    for (int flag = 0; flag < 24; flag++) {
        DECODED decoded = decode("bms_status", battery(flag % 2, 50, 1u << flag));
        assert_field(&decoded, "charging", flag == 1 || flag == 6);
        assert_field(&decoded, "charge_finished", flag == 2);
        assert_field(&decoded, "on_charging_pad", flag == 5);
        assert_int_equal(decoded_alert_count(&decoded), codes[flag] != NULL);
        assert_true(!codes[flag] || decoded_alert(&decoded, codes[flag], NULL));
    }
}

static void battery_values_keep_their_sign_and_range(void **state)
{
    for (int percent = 0; percent < 256; percent++) {
        DECODED decoded = decode("bms_status", battery(percent % 2, percent, 0));
        assert_field(&decoded, "battery_percent", percent <= 100 ? (double)percent : NAN);
        assert_field(&decoded, "battery_health_percent", percent <= 100 ? (double)percent : NAN);
        assert_field(&decoded, "battery_voltage_v", 40);
        assert_field(&decoded, "battery_current_a", -1.5);
        assert_field(&decoded, "battery_temperature_c", -5);
    }
}

static void the_speed_is_that_over_the_ground(void **state)
{
    DECODED decoded = decode("odom_out", odometry(true));
    assert_field(&decoded, "y_m", NAN);
    assert_field(&decoded, "z_m", 3);
    assert_field(&decoded, "speed_mps", 5);
    assert_field(&decoded, "yaw_rate_dps", -57.296);
}

static void a_place_needs_a_fix(void **state)
{
    static const struct {
        double latitude, longitude;
        int type;
        bool fix;
    } cases[] = {
        { 10, 120, 2, true }, { 0, 120, 4, true }, { 10, 120, 1 },  { 10, 120, 5 },
        { 0, 0, 3 },          { 91, 0, 3 },        { 10, -181, 3 }, { NAN, 120, 3 },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        DECODED decoded =
            decode("gps_payload", gps(false, cases[i].type, cases[i].latitude, cases[i].longitude));
        assert_field(&decoded, "gps_fix", cases[i].fix);
        assert_field(&decoded, "latitude", cases[i].fix ? cases[i].latitude : NAN);
        assert_field(&decoded, "longitude", cases[i].fix ? cases[i].longitude : NAN);
        assert_field(&decoded, "gps_satellites", 9);
    }
}

static void the_signal_needs_a_connection(void **state)
{
    DECODED good = decode("connector_state", wifi(false, 2, 100));
    DECODED apart = decode("connector_state", wifi(false, 0, 70));
    DECODED absurd = decode("connector_state", wifi(false, 1, 101));
    assert_field(&good, "wifi_connected", 1);
    assert_field(&good, "internet_connected", 0);
    assert_field(&good, "wifi_signal_percent", 100);
    assert_field(&apart, "wifi_signal_percent", NAN);
    assert_field(&absurd, "wifi_signal_percent", NAN);
}

static void recordings_hold_no_network_names(void **state)
{
    struct sample sample = wifi(false, 1, 70), cut = sample;
    assert_true(censor_sample("cyberdog", "connector_state", &sample));
    assert_false(sample_holds(&sample, "Home") || sample_holds(&sample, "192."));
    DECODED replayed = decode("connector_state", sample);
    assert_field(&replayed, "wifi_signal_percent", 70);

    cut.size = 16;
    assert_false(censor_sample("cyberdog", "connector_state", &cut));
}

static void touches_have_the_numbers_that_robots_send(void **state)
{
    DECODED twice = decode("touch_status", touch(false, 3));
    DECODED other = decode("touch_status", touch(false, 2));
    assert_string_equal(decoded_text(&twice, "touch"), "double_tap");
    assert_string_equal(decoded_text(&other, "touch"), "unknown");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_topic_keeps_the_length_rule_in_both_byte_orders),
        cmocka_unit_test(the_first_activity_rule_that_fits_wins),
        cmocka_unit_test(each_faulty_state_is_one_alert),
        cmocka_unit_test(every_fault_at_once_names_every_part),
        cmocka_unit_test(another_count_of_motors_is_refused),
        cmocka_unit_test(each_battery_flag_has_its_own_meaning),
        cmocka_unit_test(battery_values_keep_their_sign_and_range),
        cmocka_unit_test(the_speed_is_that_over_the_ground),
        cmocka_unit_test(a_place_needs_a_fix),
        cmocka_unit_test(the_signal_needs_a_connection),
        cmocka_unit_test(recordings_hold_no_network_names),
        cmocka_unit_test(touches_have_the_numbers_that_robots_send),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
