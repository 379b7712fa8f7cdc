#include <math.h>

#include "tests/support/sample.h"
#include "tests/support/unit.h"

#define DECODED CLEANUP(decoded_done) struct decoded

static struct decoded decode(const char *topic, struct sample sample)
{
    return decode_sample("m20-ros", topic, &sample);
}

static struct sample with_meta(bool big_endian)
{
    struct sample sample = sample_new(big_endian);
    put_integer(&sample, 8, 4242);
    put_integers(&sample, 2, 4, 1);
    return sample;
}

static struct sample motion(bool big_endian, float velocity_x, int state)
{
    struct sample sample = with_meta(big_endian);
    put_f32(&sample, velocity_x);
    put_f32(&sample, -0.4F);
    put_f32(&sample, 1);
    put_f32(&sample, 0.45F);
    put_integer(&sample, 4, state);
    put_integer(&sample, 4, 0x3003);
    put_f32(&sample, 5);
    put_f32(&sample, 2.5F);
    return sample;
}

/* `invalid` is the index of the member whose covariance starts with -1. */
static struct sample imu(bool big_endian, size_t invalid)
{
    static const double members[3][4] = { { 0, 0, 1, 1 }, { 1, -2, 3 }, { 0.5, 0.25, 9.8 } };
    struct sample sample = sample_new(big_endian);
    put_header(&sample);
    for (size_t i = 0; i < 3; i++) {
        put_doubles(&sample, i == 0 ? 4 : 3, members[i]);
        put_doubles(&sample, 9, (double[9]){ i == invalid ? -1 : 0, -1 });
    }
    return sample;
}

static struct sample cloud(bool big_endian)
{
    struct sample sample = sample_new(big_endian);
    put_header(&sample);
    put_integers(&sample, 2, 4, 100000);
    put_integer(&sample, 4, 2);
    for (int i = 0; i < 2; i++) {
        put_string(&sample, i ? "intensity" : "x");
        put_integer(&sample, 4, 0);
        put_integer(&sample, 1, 7);
        put_integer(&sample, 4, 1);
    }
    put_integer(&sample, 1, 0);
    put_integers(&sample, 2, 4, 12);
    put_string(&sample, "POINTS");
    put_integer(&sample, 1, 1);
    return sample;
}

struct pack {
    int voltage, current, level;
    size_t sensor_count;
    float temperatures[3];
};

static const struct pack packs[] = {
    { 0, 999, 9, 1, { 90 } },
    { 7900, -150, 80 },
    { 7850, 25, 75, 3, { NAN, -4, INFINITY } },
    { 7800, 0, 255 },
};

static struct sample battery(bool big_endian, size_t count)
{
    struct sample sample = with_meta(big_endian);
    put_integer(&sample, 4, (int64_t)count);
    for (const struct pack *pack = packs; pack < packs + count; pack++) {
        put_integer(&sample, 2, pack->voltage);
        put_integer(&sample, 2, pack->current);
        put_integers(&sample, 7, 2, 300);
        put_integer(&sample, 1, 1);
        put_integer(&sample, 1, pack->level);
        put_integers(&sample, 3, 1, 2);
        put_integer(&sample, 4, (int64_t)pack->sensor_count);
        for (size_t i = 0; i < pack->sensor_count; i++)
            put_f32(&sample, pack->temperatures[i]);
        put_integers(&sample, 32, 1, 'S');
    }
    return sample;
}

/* The last motor's sensor is broken, and so are those of all drivers. */
static struct sample joints(bool big_endian)
{
    struct sample sample = with_meta(big_endian);
    for (int joint = 0; joint < 16; joint++) {
        put_integers(&sample, 5, 4, 77);
        put_f32(&sample, joint == 15 ? INFINITY : (float)(joint - 20));
        put_f32(&sample, NAN);
    }
    return sample;
}

static void every_topic_keeps_the_length_rule_in_both_byte_orders(void **state)
{
    const char *topics[] = { "/MOTION_INFO", "/IMU", "/LIDAR/POINTS", "/BATTERY_DATA", "/JOINTS_DATA_10HZ" };
    struct sample samples[2][LENGTH_OF(topics)];
    for (int big = 0; big < 2; big++)
        memcpy(samples[big],
               (struct sample[]){ motion(big, 1, 1), imu(big, 9), cloud(big), battery(big, 3), joints(big) },
               sizeof samples[big]);
    for (size_t i = 0; i < LENGTH_OF(topics); i++) {
        for (int big = 0; big < 2; big++)
            assert_length_rule("m20-ros", topics[i], samples[big][i], i == 0 ? 4 : 0);
        DECODED little = decode(topics[i], samples[0][i]);
        DECODED big = decode(topics[i], samples[1][i]);
        assert_true(cJSON_Compare(little.reports, big.reports, true));
    }
}

static void the_shorter_motion_has_no_range(void **state)
{
    struct sample sample = motion(false, 0.3F, 17);
    DECODED whole = decode("/MOTION_INFO", sample);
    assert_field(&whole, "remaining_range_m", 2500);
    sample.size--;
    DECODED shorter = decode("/MOTION_INFO", sample);
    assert_field(&shorter, "remaining_range_m", NAN);
    assert_field(&shorter, "speed_mps", 0.5);
    assert_string_equal(decoded_text(&shorter, "gait"), "agile_stair");
}

static void nan_costs_only_the_fields_that_need_it(void **state)
{
    DECODED decoded = decode("/MOTION_INFO", motion(false, NAN, 17));
    assert_field(&decoded, "velocity_x_mps", NAN);
    assert_field(&decoded, "speed_mps", NAN);
    assert_field(&decoded, "velocity_y_mps", -0.4);
    assert_field(&decoded, "yaw_rate_dps", 57.296);
}

static void the_motion_state_gives_the_activity(void **state)
{
    static const struct word activities[] = {
        { "emergency_stop", -2 }, { "working", 16 }, { "idle", 4097 }, { "unknown", -1 }, { "unknown", 7 },
    };
    for (size_t i = 0; i < LENGTH_OF(activities); i++) {
        DECODED decoded = decode("/MOTION_INFO", motion(false, 0, (int)activities[i].first));
        assert_string_equal(decoded_text(&decoded, "activity"), activities[i].word);
        assert_field(&decoded, "motion_state_code", (double)activities[i].first);
    }
}

static void a_covariance_marks_only_its_own_member_invalid(void **state)
{
    for (size_t invalid = 0; invalid < 4; invalid++) {
        DECODED decoded = decode("/IMU", imu(false, invalid));
        assert_field(&decoded, "yaw_deg", invalid == 0 ? NAN : 90);
        assert_field(&decoded, "pitch_rate_dps", invalid == 1 ? NAN : -114.592);
        assert_field(&decoded, "acceleration_z_mps2", invalid == 2 ? NAN : 9.8);
        assert_field(&decoded, "yaw_rate_dps", NAN);
    }
}

static void points_are_counted_in_64_bits(void **state)
{
    DECODED decoded = decode("/LIDAR/POINTS", cloud(false));
    assert_field(&decoded, "lidar_point_count", 1e10);
}

/* The head of a cloud whose 7 bytes of points would be followed by `beyond` more than its layout has. */
static struct sample abridged_cloud(bool big_endian, size_t cut, int beyond)
{
    const struct dds_topic *topic = codec_find("m20-ros")->dds->topics;
    while (!topic->abridge)
        topic++;
    struct sample sample = cloud(big_endian);
    sample.size = topic->abridge(sample.data, sample.size - cut, sample.size + beyond);
    return sample;
}

static void a_cloud_is_counted_by_its_head_if_its_length_fits(void **state)
{
    for (int big = 0; big < 2; big++) {
        for (int beyond = 0; beyond <= 3; beyond++) {
            DECODED decoded = decode("/LIDAR/POINTS", abridged_cloud(big, 7, beyond));
            assert_field(&decoded, "lidar_point_count", 1e10);
        }
        assert_int_equal(abridged_cloud(big, 7, -1).size, 0);
        assert_int_equal(abridged_cloud(big, 7, 4).size, 0);
        assert_int_equal(abridged_cloud(big, 8, 0).size, 0);
    }
}

static void empty_bays_and_broken_sensors_do_not_count(void **state)
{
    for (size_t count = 0; count < 2; count++) {
        DECODED none = decode("/BATTERY_DATA", battery(false, count));
        assert_field(&none, "battery_count", 0);
        assert_int_equal(cJSON_GetArraySize(json_member(decoded_report(&none, 0), "fields")), 1);
    }
    DECODED one = decode("/BATTERY_DATA", battery(false, 2));
    assert_field(&one, "battery_temperature_c", NAN);

    DECODED two = decode("/BATTERY_DATA", battery(false, 3));
    assert_field(&two, "battery_count", 2);
    assert_field(&two, "battery_percent", 77.5);
    assert_field(&two, "battery_voltage_v", 78.5);
    assert_field(&two, "battery_current_a", -1.25);
    assert_field(&two, "battery_temperature_c", -4);

    DECODED overfull = decode("/BATTERY_DATA", battery(false, 4));
    assert_field(&overfull, "battery_percent", NAN);
}

static void the_hottest_joint_is_the_hottest_finite_one(void **state)
{
    DECODED decoded = decode("/JOINTS_DATA", joints(false));
    assert_field(&decoded, "front_right_hip_x_motor_temperature_c", -16);
    assert_field(&decoded, "back_right_wheel_motor_temperature_c", NAN);
    assert_field(&decoded, "motor_temperature_c", -6);
    assert_field(&decoded, "driver_temperature_c", NAN);
}

static void commands_give_nothing_and_other_topics_are_refused(void **state)
{
    const char *topics[] = { "/MOTION_STATE", "/GAIT", "/NAV_CMD", "/POINTS", "", NULL };
    for (size_t i = 0; i < LENGTH_OF(topics); i++) {
        DECODED decoded = decode_with("m20-ros", NULL, topics[i], "x", 1);
        assert_int_equal(decoded_count(&decoded), 0);
        assert_int_equal(decoded.cause, i < 3 ? REFUSAL_NONE : REFUSAL_UNKNOWN_TOPIC);
    }
}

static void recordings_hold_no_points_and_no_serials(void **state)
{
    struct sample points = cloud(false), serials = battery(false, 2);
    assert_true(sample_holds(&points, "POINTS") && sample_holds(&serials, "SSSS"));
    assert_true(censor_sample("m20-ros", "/LIDAR/POINTS", &points));
    assert_true(censor_sample("m20-ros", "/BATTERY_DATA", &serials));
    assert_false(sample_holds(&points, "POINTS") || sample_holds(&serials, "SSSS"));
}

static void only_the_lidar_waits_to_be_asked_for(void **state)
{
    size_t optional = 0;
    for (const struct dds_topic *topic = codec_find("m20-ros")->dds->topics; topic->name; topic++) {
        if (!topic->wanted)
            continue;
        optional++;
        assert_string_equal(topic->name, "LIDAR/POINTS");
        assert_false(topic->wanted(&(struct settings){ 0 }));
        assert_true(topic->wanted(&(struct settings){ { { true, 1 } } }));
    }
    assert_int_equal(optional, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_topic_keeps_the_length_rule_in_both_byte_orders),
        cmocka_unit_test(the_shorter_motion_has_no_range),
        cmocka_unit_test(nan_costs_only_the_fields_that_need_it),
        cmocka_unit_test(the_motion_state_gives_the_activity),
        cmocka_unit_test(a_covariance_marks_only_its_own_member_invalid),
        cmocka_unit_test(points_are_counted_in_64_bits),
        cmocka_unit_test(a_cloud_is_counted_by_its_head_if_its_length_fits),
        cmocka_unit_test(empty_bays_and_broken_sensors_do_not_count),
        cmocka_unit_test(the_hottest_joint_is_the_hottest_finite_one),
        cmocka_unit_test(commands_give_nothing_and_other_topics_are_refused),
        cmocka_unit_test(recordings_hold_no_points_and_no_serials),
        cmocka_unit_test(only_the_lidar_waits_to_be_asked_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
