#include <math.h>
#include <stdio.h>

#include "tests/support/sample.h"
#include "tests/support/unit.h"

#define DECODED CLEANUP(decoded_done) struct decoded
#define BATTERY "robot battery ?"
#define SPEED "chassis speed ?"

struct input {
    const char *topic, *text;
};

static struct decoded decode(const char *topic, const char *text)
{
    return decode_with("robomaster", NULL, topic, text, strlen(text));
}

static void every_framing_means_the_same(void **state)
{
    static const char *const framings[] = {
        "chassis push position 1 2;chassis push attitude 3 4 5;",
        "chassis push position 1.000 2.000 ; attitude 3.000 4.000 5.000 ;",
        "chassis push position 1.000 2.000 ; attitude 3.000 4.000 5.000 ;;",
        ";\r\n chassis  push\r\nposition 1 2; ;attitude 3 4 5",
    };
    DECODED first = decode(NULL, framings[0]);
    assert_int_equal(decoded_count(&first), 2);
    for (size_t i = 1; i < LENGTH_OF(framings); i++) {
        DECODED other = decode(NULL, framings[i]);
        assert_true(cJSON_Compare(first.reports, other.reports, true));
    }
}

static void an_attribute_continues_the_nearest_push(void **state)
{
    DECODED decoded = decode(NULL, "chassis push other;gimbal push other;armor event other;attitude 1 2");
    assert_int_equal(decoded_count(&decoded), 1);
    assert_field(&decoded, "gimbal_yaw_deg", 2);
}

static void a_flipped_zero_has_no_sign(void **state)
{
    DECODED decoded = decode(NULL, "chassis push attitude 0 -0.000 0.0001");
    assert_false(signbit(decoded_number(&decoded, "pitch_deg")) ||
                 signbit(decoded_number(&decoded, "roll_deg")));
    assert_false(signbit(decoded_number(&decoded, "yaw_deg")));
}

static void every_status_has_its_flags_activity_and_alerts(void **state)
{
    static const char *const flags[] = {
        "stationary",
        "uphill",
        "downhill",
        "on_slope",
        "lifted",
        "slipping",
        "impact_x",
        "impact_y",
        "impact_z",
        "rolled_over",
        "stationary_on_slope",
    };
    for (unsigned bits = 0; bits < 1 << LENGTH_OF(flags); bits++) {
        char text[64] = "chassis push status";
        for (size_t i = 0; i < LENGTH_OF(flags); i++)
            snprintf(text + strlen(text), 3, " %u", bits >> i & 1);
        DECODED decoded = decode(NULL, text);
        for (size_t i = 0; i < LENGTH_OF(flags); i++)
            assert_field(&decoded, flags[i], bits >> i & 1);

        bool overturned = bits >> 9 & 1, lifted = bits >> 4 & 1, still = bits & (1 | 1 << 4 | 1 << 10);
        assert_string_equal(decoded_text(&decoded, "activity"), overturned ? "error"
                                                                : still    ? "idle"
                                                                           : "working");
        assert_int_equal(decoded_alert(&decoded, "roll_over", NULL) != NULL, overturned);
        assert_int_equal(decoded_alert(&decoded, "pick_up", NULL) != NULL, lifted);
    }
}

static void an_unknown_plate_keeps_its_number(void **state)
{
    DECODED decoded = decode(NULL, "armor event hit 7 2");
    assert_string_equal(decoded_text(&decoded, "armor"), "unknown");
    assert_field(&decoded, "armor_code", 7);
    assert_string_equal(decoded_text(&decoded, "hit_type"), "hand_tap");
}

static void a_battery_without_a_level_is_still_a_report(void **state)
{
    static const char *const replies[] = { "0", "100  seq 3;", "42 seq abc", "101", "-1;", "None  seq 9" };
    static const double levels[] = { 0, 100, 42, NAN, NAN, NAN };
    for (size_t i = 0; i < LENGTH_OF(replies); i++) {
        DECODED decoded = decode(BATTERY, replies[i]);
        assert_field(&decoded, "battery_percent", levels[i]);
    }
}

static void the_version_is_text(void **state)
{
    DECODED decoded = decode("version", "version 00.00.00.60 seq 2;");
    assert_string_equal(decoded_text(&decoded, "sdk_version"), "00.00.00.60");
}

static void some_input_is_understood_and_gives_nothing(void **state)
{
    static const struct input inputs[] = {
        { NULL, "" },
        { NULL, " ;;\r\n" },
        { NULL, "robot ip 192.0.2.7;" },
        { NULL, "game msg push [0, 6, 1];" },
        { NULL, "AI push person 1 0.5 0.5 0.3 0.7;" },
        { NULL, "sensor_adapter event io_level 1 1 1;" },
        { NULL, "chassis push speed nan" },
        { BATTERY, "ok" },
        { "robot mode free", "ok seq 7;" },
        { SPEED, "Already in SDK mode" },
    };
    for (size_t i = 0; i < LENGTH_OF(inputs); i++) {
        DECODED decoded = decode(inputs[i].topic, inputs[i].text);
        assert_int_equal(decoded.refusal_count + decoded_count(&decoded), 0);
    }
}

static void one_bad_piece_refuses_the_whole_payload_once(void **state)
{
    static const struct input inputs[] = {
        { NULL, "position 1 2" },
        { NULL, "armor event hit 1 0;status 0 0 0 0 0 0 0 0 0 0 0" },
        { NULL, "chassis push position 1 2;hello" },
        { NULL, "chassis push position 1 2 3" },
        { NULL, "chassis push position 0x10 2" },
        { NULL, "chassis push position inf 2" },
        { NULL, "chassis push position 1e999 2" },
        { NULL, "chassis push position 1\t2" },
        { NULL, "gimbal push attitude 1 2 3" },
        { NULL, "chassis push status 0 0 0 0 0 0 0 0 0 0 2" },
        { NULL, "armor event hit 1.5 0" },
        { NULL, "sound event applause" },
        { NULL, "sound event applause -1" },
        { NULL, "ok" },
        { BATTERY, "87 88" },
        { BATTERY, "seq 4" },
        { BATTERY, "nan" },
        { BATTERY, "87;full" },
        { SPEED, "1 2 3 4 5 6" },
        { SPEED, "1 2 3 4 5 6 x" },
        { SPEED, "None" },
        { "version", "00.00.00.60" },
        { "version", "version" },
        { "version", "version 1 2" },
        { "robot mode ?", "free" },
        { BATTERY, "chassis push position 1 2" },
    };
    for (size_t i = 0; i < LENGTH_OF(inputs); i++) {
        DECODED decoded = decode(inputs[i].topic, inputs[i].text);
        if (decoded.result == 0 || decoded.refusal_count != 1)
            fail_msg("\"%s\" was refused %zu times", inputs[i].text, decoded.refusal_count);
    }
}

static void a_refusal_names_the_command(void **state)
{
    static const char *const refusals[] = {
        "fail seq 4;",
        "error",
        "False seq 4",
        "not in sdk mode",
        "command format error: command parse error;",
    };
    for (size_t i = 0; i < LENGTH_OF(refusals); i++) {
        DECODED decoded = decode(BATTERY, refusals[i]);
        assert_int_equal(decoded.cause, REFUSAL_ROBOT_ERROR);
        assert_non_null(strstr(decoded.reason, BATTERY));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_framing_means_the_same),
        cmocka_unit_test(an_attribute_continues_the_nearest_push),
        cmocka_unit_test(a_flipped_zero_has_no_sign),
        cmocka_unit_test(every_status_has_its_flags_activity_and_alerts),
        cmocka_unit_test(an_unknown_plate_keeps_its_number),
        cmocka_unit_test(a_battery_without_a_level_is_still_a_report),
        cmocka_unit_test(the_version_is_text),
        cmocka_unit_test(some_input_is_understood_and_gives_nothing),
        cmocka_unit_test(one_bad_piece_refuses_the_whole_payload_once),
        cmocka_unit_test(a_refusal_names_the_command),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
