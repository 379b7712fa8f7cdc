#include <math.h>

#include "codecs/ros.h"
#include "tests/support/random.h"
#include "tests/support/sample.h"
#include "tests/support/unit.h"

static struct cdr open_text(const char *bytes, size_t size)
{
    return cdr_open((const uint8_t *)bytes, size);
}

static void only_plain_cdr_is_taken(void **state)
{
    for (unsigned kind = 0; kind <= UINT16_MAX; kind++) {
        uint8_t header[] = { (uint8_t)(kind >> 8), (uint8_t)kind, 0xAB, 0xCD };
        struct cdr cdr = cdr_open(header, sizeof header);
        assert_int_equal(cdr_finish(&cdr), kind <= 1);
    }
}

static void numbers_align_from_the_end_of_the_header(void **state)
{
    struct cdr little = open_text("\0\1\0\0\xFEx\xFD\xFFxxxx\0\0\0\0\0\0\xF8\x3F", 20);
    struct cdr big = open_text("\0\0\0\0\xFEx\xFF\xFDxxxx\x3F\xF8\0\0\0\0\0\0", 20);
    for (struct cdr *cdr = &little; cdr; cdr = cdr == &little ? &big : NULL) {
        assert_true(cdr_i8(cdr) == -2);
        assert_true(cdr_i16(cdr) == -3);
        assert_true(cdr_f64(cdr) == 1.5);
        assert_true(cdr_finish(cdr));
    }
}

static void any_row_of_members_reads_back(void **state)
{
    for (int round = 0; round < 1000; round++) {
        struct sample sample = sample_new(round % 2);
        size_t sizes[20];
        int32_t values[LENGTH_OF(sizes)];
        for (size_t i = 0; i < LENGTH_OF(sizes); i++) {
            sizes[i] = (size_t)1 << random_below(4);
            values[i] = (int32_t)random_below(256) - 128;
            if (sizes[i] == 8)
                put_f64(&sample, values[i]);
            else
                put_integer(&sample, sizes[i], values[i]);
        }
        struct cdr cdr = cdr_open(sample.data, sample.size);
        for (size_t i = 0; i < LENGTH_OF(sizes); i++) {
            double value = sizes[i] == 1   ? cdr_i8(&cdr)
                           : sizes[i] == 2 ? cdr_i16(&cdr)
                           : sizes[i] == 4 ? cdr_i32(&cdr)
                                           : cdr_f64(&cdr);
            assert_true(value == values[i]);
        }
        assert_int_equal(cdr_left(&cdr), 0);
        assert_true(cdr_finish(&cdr));
    }
}

static void strings_end_in_nul_or_have_length_zero(void **state)
{
    struct cdr cdr = open_text("\0\1\0\0\0\0\0\0\3\0\0\0ab\0", 15);
    assert_int_equal(cdr_string(&cdr).size, 0);
    assert_string_equal(cdr_string(&cdr).text, "ab");
    assert_true(cdr_finish(&cdr));

    cdr = open_text("\0\1\0\0\2\0\0\0ab", 10);
    assert_int_equal(cdr_string(&cdr).size, 0);
    assert_int_equal(cdr.fault, REFUSAL_MALFORMED);
}

static void huge_lengths_fail_and_the_fault_sticks(void **state)
{
    for (int kind = 0; kind < 3; kind++) {
        struct cdr cdr = open_text("\0\1\0\0\xFF\xFF\xFF\xFF\1\1\1\1", 12);
        if (kind == 0)
            assert_int_equal(cdr_string(&cdr).size, 0);
        else if (kind == 1)
            assert_int_equal(cdr_count(&cdr, 4), 0);
        else
            cdr_skip(&cdr, SIZE_MAX / 8 + 2, 8);
        assert_int_equal(cdr_u8(&cdr), 0);
        assert_false(cdr_finish(&cdr));
        assert_int_equal(cdr.fault, REFUSAL_TRUNCATED);
    }
}

static struct ros_vector attitude_of(double x, double y, double z, double w)
{
    struct sample sample = sample_new(false);
    put_doubles(&sample, 4, (double[]){ x, y, z, w });
    struct cdr cdr = cdr_open(sample.data, sample.size);
    return ros_read_attitude(&cdr);
}

static void angles_survive_a_quaternion_of_any_length(void **state)
{
    static const double lengths[] = { 0.51, 1, -1, 7, 1e200 };
    for (int round = 0; round < 1000; round++) {
        double roll = (double)random_below(359) - 179, yaw = (double)random_below(359) - 179;
        double pitch = (double)random_below(179) - 89, n = lengths[random_below(LENGTH_OF(lengths))];
        double cr = cos(roll * M_PI / 360), cp = cos(pitch * M_PI / 360), cy = cos(yaw * M_PI / 360);
        double sr = sin(roll * M_PI / 360), sp = sin(pitch * M_PI / 360), sy = sin(yaw * M_PI / 360);
        struct ros_vector found =
            attitude_of(n * (sr * cp * cy - cr * sp * sy), n * (cr * sp * cy + sr * cp * sy),
                        n * (cr * cp * sy - sr * sp * cy), n * (cr * cp * cy + sr * sp * sy));
        assert_true(fabs(found.x - roll) + fabs(found.y - pitch) + fabs(found.z - yaw) < 1e-6);
    }
    assert_true(fabs(attitude_of(0, 3, 0, 3).y - 90) < 1e-3);
}

static void a_quaternion_that_is_no_rotation_gives_no_angle(void **state)
{
    static const double bad[] = { 0, 0.49, NAN, INFINITY };
    for (size_t i = 0; i < LENGTH_OF(bad); i++) {
        struct ros_vector found = attitude_of(0, 0, bad[i], 0);
        assert_true(isnan(found.x) && isnan(found.y) && isnan(found.z));
    }
}

static void topics_match_in_any_namespace(void **state)
{
    assert_true(ros_topic_is("IMU", "IMU") && ros_topic_is("/IMU", "IMU") && ros_topic_is("rt/a/IMU", "IMU"));
    assert_false(ros_topic_is(NULL, "IMU") || ros_topic_is("MU", "IMU") || ros_topic_is("/RAW_IMU", "IMU"));
    assert_false(ros_topic_is("/IMU/raw", "IMU") || ros_topic_is("/imu", "IMU"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_plain_cdr_is_taken),
        cmocka_unit_test(numbers_align_from_the_end_of_the_header),
        cmocka_unit_test(any_row_of_members_reads_back),
        cmocka_unit_test(strings_end_in_nul_or_have_length_zero),
        cmocka_unit_test(huge_lengths_fail_and_the_fault_sticks),
        cmocka_unit_test(angles_survive_a_quaternion_of_any_length),
        cmocka_unit_test(a_quaternion_that_is_no_rotation_gives_no_angle),
        cmocka_unit_test(topics_match_in_any_namespace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
