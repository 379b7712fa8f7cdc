/* The profile format. Most cases are profiles that test themselves. In all text here, ' stands for ". */
#include <stdio.h>

#include "base/compressed.h"
#include "codecs/nmea.h"
#include "codecs/secrets.h"
#include "gateway/profiles/profiles.h"
#include "gateway/profiles/run_tests.h"
#include "tests/support/decoded.h"
#include "tests/support/unit.h"

/* Lines 1 to 4. */
#define HEAD "[profile]\ntype = toy\n[report a]\ntopic = toy/{serial}/a\n"
#define TEST "[test t]\ntopic = toy/1/a\n"
#define FAULT(code) "[fault " code "]\nname = broken\nseverity = error\nmessage = It broke.\n"

static struct error error;

static char *with_quotes(const char *text)
{
    char *copy = strdup(text);
    for (char *at = copy; (at = strchr(at, '\''));)
        *at = '"';
    return copy;
}

/* It replaces that of the call before. NULL if it has a mistake. */
static const struct profile_file *load(const char *written)
{
    static size_t shipped;
    assert_int_equal(profiles_add_shipped(&error), 0);
    shipped = shipped ? shipped : profiles_count();
    profiles_keep_first(shipped);
    CLEANUP(freep) char *text = with_quotes(written);
    const struct profile_file *file = NULL;
    return profiles_add_text("toy.conf", text, strlen(text), &file, &error) == 0 ? file : NULL;
}

static bool passes(const char *text)
{
    const struct profile_file *file = load(text);
    assert_true(!file || file->test_count > 0);
    for (size_t i = 0; file && i < file->test_count; i++)
        if (profile_test_run(file, &file->tests[i], &error) < 0)
            return false;
    return file;
}

#define ASSERT_PASSES(text)                \
    do {                                   \
        if (!passes(text))                 \
            fail_msg("%s", error.message); \
    } while (0)

static struct decoded decode(const char *written)
{
    CLEANUP(freep) char *text = with_quotes(written);
    return decode_with("toy", NULL, "toy/1/a", text, strlen(text));
}

static void values_are_scaled_marked_and_converted(void **state)
{
    ASSERT_PASSES(
        HEAD
        "battery_percent = b.level * 100 # a comment\n"
        "battery_voltage_v = packs[1].mv / 1000 unless 0, 65535, 'n/a'\n"
        "left_battery_temperature_c = 'deci kelvin' / 10 - 273.15\n"
        "cpu_temperature_c = number(cpu)\ncharging = bit(bits, 2)\ngps_fix = fix\n"
        "speed_mps = hypot(vx, vy)\nyaw_deg = degrees(yaw)\nfirmware_version = fw\n"
        "latitude = lat\nlongitude = lon\n" TEST
        "payload = {'b': {'level': '0.5'}, 'packs': [{}, {'mv': 12500}], 'deci kelvin': 3000}\n"
        "expect = battery_percent == 50 and battery_voltage_v == 12.5\n"
        "expect = left_battery_temperature_c == 26.85\n"
        "payload = {'cpu': '61.5 C', 'bits': 5, 'fix': 'OFF', 'vx': -3, 'vy': 4, 'yaw': 4.712389, 'fw': 7}\n"
        "expect = cpu_temperature_c == 61.5 and charging == 1 and gps_fix == 0 and speed_mps == 5\n"
        "expect = yaw_deg == -90 and firmware_version == 7\nabsent = battery_percent\n"
        "payload = {'b': {'level': 1.4}, 'packs': [0, {'mv': 65535}], 'cpu': '61,5', 'lat': 0, 'lon': 0, "
        "'vx': 1, 'fix': []}\n"
        "absent = battery_percent, battery_voltage_v, cpu_temperature_c, latitude, speed_mps, gps_fix\n");
}

static void a_table_takes_numbers_ranges_and_texts(void **state)
{
    ASSERT_PASSES(
        HEAD
        "activity = s: 0 idle, 1-3 working, -9--1 error, 'GO HOME' returning\n"
        "gait = g: 4 trot, walk walk\n" TEST "payload = {'s': 2, 'g': 4}\n"
        "expect = activity == working and gait == trot and gait_code == 4\n"
        "payload = {'s': '0', 'g': 'walk'}\nexpect = activity == idle and gait == walk\nabsent = gait_code\n"
        "payload = {'s': -4, 'g': 9}\nexpect = activity == error and gait == unknown and gait_code == 9\n"
        "alerts = stopped\npayload = {'s': 'GO HOME'}\nexpect = activity == returning\n"
        "payload = {'s': 'go home'}\nexpect = activity == unknown\nalerts = none\n");
}

static void the_first_line_with_a_value_counts_across_topics(void **state)
{
    ASSERT_PASSES(
        HEAD
        "activity = error if payload != 0\n"
        "[report b]\ntopic = toy/{serial}/b\nlasts = 5min\nactivity = payload: RUN working\nactivity = idle\n"
        "[report c]\ntopic = toy/{serial}/c\nlasts = forever\nfirmware_version = payload\n" TEST
        "payload = 0\nabsent = activity\ntopic = toy/1/b\npayload = RUN\nexpect = activity == working\n"
        "topic = toy/1/a\npayload = 3\nexpect = activity == error\n"
        "topic = toy/1/b\npayload = 'RUN'\nexpect = activity == error\n"
        "wait = 2min\npayload = REST\nexpect = activity == idle\n"
        "topic = toy/1/c\npayload = 1.20\nwait = 1h\ntopic = toy/1/a\npayload = 0\n"
        "absent = activity\nexpect = firmware_version == 1.20\n");
}

static void a_partial_report_remembers_until_it_is_overdue(void **state)
{
    ASSERT_PASSES(HEAD "partial = yes\nbattery_percent = b\nx_m = x if ok == '1'\nfault 9 = up\n"
                       "activity = working if on == 1 and held == 0\nactivity = idle\n" FAULT("9") TEST
                  "payload = {'b': 50, 'x': 2, 'ok': 0, 'up': true}\nabsent = x_m, activity\n"
                  "payload = {'on': 1, 'held': 1}\nwait = 30s\npayload = {'ok': '1'}\nwait = 40s\npayload = "
                  "{'held': 0}\n"
                  "expect = battery_percent == 50 and x_m == 2 and activity == working\n"
                  "payload = {'b': null}\nabsent = battery_percent\n"
                  "wait = 61s\npayload = {'b': 49}\nabsent = x_m, activity\nalerts = broken\n"
                  "payload = {'up': false}\nalerts = none\n");
}

static void quotes_round_a_whole_line_change_nothing(void **state)
{
    ASSERT_PASSES(HEAD "x_m = 'x * 2'\ny_m = 'y (m)'\nz_m = 'abs(z)'\nactivity = 's: A idle'\n" TEST
                       "payload = '{'x': 1, 'y (m)': 3, 'z': -4, 's': 'A'}'\nwait = '1s'\nalerts = 'none'\n"
                       "expect = 'x_m == 2 and y_m == 3 and z_m == 4 and activity == idle'\n");
}

static void when_picks_the_report(void **state)
{
    ASSERT_PASSES(HEAD
                  "when = kind == power\nbattery_percent = value\n"
                  "[report b]\ntopic = toy/{serial}/a\nwhen = kind == heat\ncpu_temperature_c = value\n" TEST
                  "payload = {'kind': 'other', 'value': 1}\nexpect = online == 0\n"
                  "payload = {'kind': 'power', 'value': 80}\npayload = {'kind': 'heat', 'value': 40}\n"
                  "expect = battery_percent == 80 and cpu_temperature_c == 40\n");
}

static void faults_come_from_codes_arrays_and_flags(void **state)
{
    ASSERT_PASSES(HEAD "fault = code unless OK\nfault = list[].id\nfault_severity = list[].level: 2 error\n"
                       "activity = error if error_faults > 0\nactivity = idle\n" FAULT("0x10") FAULT("20-29")
                           TEST
                  "payload = {'code': 16}\nalerts = 0x10\npayload = {'code': [21, 22, 0]}\nalerts = 21, 22\n"
                  "payload = {'code': 'OK', 'list': [{'id': 'a'}, {'id': 'b'}, 5]}\nalerts = a, b\nexpect = "
                  "activity == idle\n"
                  "payload = {'list': [{'id': 'a', 'level': 2}]}\nalerts = a\nexpect = activity == error\n"
                  "payload = {'list': 'broken'}\nalerts = a\npayload = {}\nalerts = none\n");

    load(HEAD "fault = [].id\nfault_message = [].text\nfault_hint = [].hint\nfault_component = [].part\n");
    CLEANUP(decoded_done)
    struct decoded decoded = decode("[{'id': 7, 'text': 'Jam', 'hint': 'Pull.', 'part': 'lift'}]");
    assert_string_equal(json_member_text(decoded_alert(&decoded, "7", "lift"), "message"), "Jam. Pull.");
}

static void each_kind_of_check_can_fail(void **state)
{
    static const char *const cases[][2] = {
        { "expect = battery_percent == 2 or battery_percent > 5", "toy.conf:11: battery_percent is 1" },
        { "expect = x_m != 1", "x_m is absent" },
        { "absent = x_m, battery_percent", "battery_percent is 1" },
        { "alerts = none", "the alerts are unknown_error (7)" },
        { "alerts = 8", "the alerts are" },
        { "payload = {'b': \nalerts = 7", "refused: it is not whole JSON" },
        { "payload = {'other': 1}\nalerts = 7", "none of the paths of [report a]" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        char text[512];
        snprintf(text, sizeof text,
                 HEAD "battery_percent = b\nx_m = x\nfault = e\n" TEST "payload = {'b': 1, 'e': 7}\n%s",
                 cases[i][0]);
        if (passes(text) || !strstr(error.message, cases[i][1]))
            fail_msg("%s gave: %s", cases[i][0], error.message);
    }
}

static void a_mistake_is_named_with_its_line_and_cure(void **state)
{
    static const char *const cases[][2] = {
        { "", ":1: there is no [profile]" },
        { "[profile]\ntype = m20", ":2: m20 is a built-in type" },
        { "[profile]\ntype = mqtt", ":2: mqtt is a built-in type or a section" },
        { "[profile]\ntype = toy\nformat = 2", ":3: this robot2mqtt reads profiles of format 1" },
        { "[profile]\ntype = toy\npassword_file = /etc/passwd", ":3: unknown key" },
        { "[profile]\ntype = toy\n[report a]\ntopic = toy/+",
          ":4: this topic cannot be used: it must have {serial}" },
        { "[profile]\ntype = toy\n[report a]\nx_m = x", ":3: [report a] has no topic" },
        { HEAD "[reprot b]", ":5: a profile has no section \"reprot\"; did you mean \"report\"?" },
        { HEAD "[report A]", ":5: this section is already on line 3" },
        { HEAD "batery_percent = b",
          ":5: \"batery_percent\" is not a field; did you mean \"battery_percent\"?" },
        { HEAD "zone = z", ":5: the gateway works out zone itself" },
        { HEAD "x_m = x * 0,5", ":5: a number takes no comma" },
        { HEAD "x_m = x / 0", ":5: the scale must be" },
        { HEAD "x_m = x - 32 / 1.8", ":5: write * and / before" },
        { HEAD "x_m = x * y", ":5: \"y\" stands where the line needs a number" },
        { HEAD "x_m = -x", ":5: to turn a sign round" },
        { HEAD "x_m = degres(x)", "did you mean \"degrees\"?" },
        { HEAD "x_m = hypot(x)", "needs a comma and another value" },
        { HEAD "x_m = list[].x", ":5: [] stands for each entry only in a `fault` line" },
        { HEAD "x_m = x if ok", ":5: after ok must come one of ==" },
        { HEAD "activity = state", ":5: activity is a word, so it needs a table" },
        { HEAD "activity = s: A workng", "did you mean \"working\"?" },
        { HEAD "activity = s: A working B idle", "put a comma between entries" },
        { HEAD "activity = s: A working, A idle", "in the table twice" },
        { HEAD "activity = idle if a == 1\nactivity = error\nactivity = paused if b == 1",
          ":7: a line above always gives activity a value" },
        { HEAD "activity = charging if charging == 1\ncharging = dock == 2",
          ":5: charging is set only on line 6" },
        { HEAD "gait = g: 1 trot\nx_m = x if gait == trott", ":6: no line makes gait \"trott\"" },
        { HEAD "charging = s: ON 1", "only a word has a table" },
        { HEAD "model = wifi.password", "looks like that of a secret" },
        { HEAD "fault lifted = up", ":5: no [fault] section has the code" },
        { HEAD "fault = up == 1", "write `fault CODE = CONDITION`" },
        { HEAD "fault_message = text", ":5: \"fault_message\" must come right after" },
        { HEAD "fault = e[].id\nfault_message = text", ":6: fault_message takes only a path beside" },
        { HEAD "[fault 3]\nname = x\nmessage = y", ":5: [fault 3] has no severity" },
        { HEAD "[field bin]", ":5: bin has no unit" },
        { HEAD "[field charging]\ntype = word", ":5: charging is already a field of another type" },
        { HEAD "[field device_type]\ntype = text", "the gateway uses the name" },
        { HEAD "[field x_cm]", "there is a field x_m" },
        { HEAD "[field battery_ratio]\ntype = number", "kept for metrics" },
        { HEAD "[test t]\ntopic = other/1", ":6: no report has this topic" },
        { HEAD TEST "payload = {}", ":5: this test checks nothing" },
        { HEAD "x_m = x\n" TEST "payload = {}\nexpect = y_m == 1",
          ":9: \"y_m\" is not a field that this profile sets" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++)
        if (load(cases[i][0]) || !strstr(error.message, cases[i][1]))
            fail_msg("%s\ngave: %s", cases[i][0], error.message);
}

static void a_profile_is_bounded_and_leaves_nothing_behind(void **state)
{
    static const char *const cases[][2] = {
        { "x_m = p%d\n", "at most 192 paths" },
        { "x_m = x unless %d\n", "at most 256 lines" },
        { "fault = p%d\n", "at most 64 `fault` lines" },
        { "[report r%d]\ntopic = {serial}\n", "at most 32 reports" },
        { "[field f%d_m]\n", "at most 256 fields" },
        { "[fault %d]\nname = a_long_name\nseverity = error\nmessage = This sentence takes some room.\n",
          "at most 32 KiB" },
    };
    assert_null(load(""));
    enum field_id before = catalogue_end;
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        CLEANUP(buffer_done) struct buffer text = { 0 };
        buffer_append_text(&text, HEAD);
        for (int line = 0; line < 500; line++) {
            const char *mark = strstr(cases[i][0], "%d");
            buffer_printf(&text, "%.*s%d%s", (int)(mark - cases[i][0]), cases[i][0], line, mark + 2);
        }
        if (load(buffer_text(&text)) || !strstr(error.message, cases[i][1]))
            fail_msg("%s gave: %s", cases[i][0], error.message);
        assert_int_equal(catalogue_end, before);
    }
}

static void inflating_stops_at_the_payload_limit(void **state)
{
    load(HEAD "x_m = x\n");
    static uint8_t packed[64 * KIB];
    for (size_t size = PAYLOAD_MAX; size <= 32 * PAYLOAD_MAX;
         size = size == PAYLOAD_MAX ? size + 1 : size * 31) {
        CLEANUP(buffer_done) struct buffer plain = { 0 }, inflated = { 0 };
        buffer_printf(&plain, "%*s", (int)size, "{\"x\": 2}");
        assert_true(deflate_into(&plain, packed, sizeof packed));
        CLEANUP(decoded_done)
        struct decoded decoded = decode_with("toy", NULL, "toy/1/a", packed, sizeof packed);
        assert_true(size > PAYLOAD_MAX ? decoded.cause == REFUSAL_TOO_BIG
                                       : decoded_number(&decoded, "x_m") == 2);
        inflate_all(packed, sizeof packed, PAYLOAD_MAX, &inflated);
        assert_true(inflated.size <= PAYLOAD_MAX + 4 * KIB);
    }
    CLEANUP(decoded_done) struct decoded cut = decode_with("toy", NULL, "toy/1/a", packed, 40);
    assert_int_equal(cut.cause, REFUSAL_TRUNCATED);
}

static void a_gga_sentence_must_be_whole(void **state)
{
    struct gga gga = nmea_read_gga("$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n");
    assert_float_equal(gga.latitude, 48.1173, 1e-5);
    assert_float_equal(gga.longitude, 11.516667, 1e-5);
    assert_true(gga.fix == 1 && gga.satellites == 8 && gga.altitude == 545.4);
    assert_true(
        isnan(nmea_read_gga("$GPGGA,123519,4907.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47").fix));
    assert_true(isnan(nmea_read_gga("$GPGGA,123519,4807.038,N,011").fix));
    gga = nmea_read_gga("$GPGGA,123519,4807.038,N,01131.000,E,6,08,0.9,545.4,M,46.9,M,,*40");
    assert_true(gga.fix == 0 && isnan(gga.latitude));
}

static void secrets_are_known_by_their_names(void **state)
{
    for (const char *const *name =
             CHOICES("wifi_password", "userPin", "PIN", "api-key", "accessToken", "PSK");
         *name; name++)
        assert_true(name_looks_secret(*name));
    for (const char *const *name = CHOICES("mapping", "compass", "keyboard", "pwm", "spin_rate"); *name;
         name++)
        assert_false(name_looks_secret(*name));

    char json[] =
        "{\"a\":\"pin\",\"auth\":{\"u\":\"}\\\"\",\"v\":[1]},\"b\":[{\"pin\":1234}],\"p\\u0069n\":5}";
    assert_true(
        censor_by_name(&(struct payload){ NULL, (uint8_t *)json, strlen(json) }, NULL, (uint8_t *)json));
    assert_string_equal(
        json, "{\"a\":\"pin\",\"auth\":0                  ,\"b\":[{\"pin\":0   }],\"p\\u0069n\":0}");
    char cut[] = "{\"pin\":12";
    assert_false(
        censor_by_name(&(struct payload){ NULL, (uint8_t *)cut, strlen(cut) }, NULL, (uint8_t *)cut));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_scaled_marked_and_converted),
        cmocka_unit_test(a_table_takes_numbers_ranges_and_texts),
        cmocka_unit_test(the_first_line_with_a_value_counts_across_topics),
        cmocka_unit_test(a_partial_report_remembers_until_it_is_overdue),
        cmocka_unit_test(quotes_round_a_whole_line_change_nothing),
        cmocka_unit_test(when_picks_the_report),
        cmocka_unit_test(faults_come_from_codes_arrays_and_flags),
        cmocka_unit_test(each_kind_of_check_can_fail),
        cmocka_unit_test(a_mistake_is_named_with_its_line_and_cure),
        cmocka_unit_test(a_profile_is_bounded_and_leaves_nothing_behind),
        cmocka_unit_test(inflating_stops_at_the_payload_limit),
        cmocka_unit_test(a_gga_sentence_must_be_whole),
        cmocka_unit_test(secrets_are_known_by_their_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
