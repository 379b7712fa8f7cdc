#include "codecs/json_keys.h"
#include "tests/support/unit.h"

#define KEYS(...) ((const struct key[]){ __VA_ARGS__, { 0 } })

static struct report report;

static void assert_read(const struct key *keys, enum json_style style, const char *json, const char *expected)
{
    static const struct report_type type = { "example" };
    CLEANUP(json_freep) cJSON *tree = NULL;
    assert_int_equal(json_parse(json, strlen(json), &tree), REFUSAL_NONE);
    report_init(&report, &type);
    json_read_keys(&report, tree, keys, style);
    CLEANUP(buffer_done) struct buffer out = { 0 };
    report_put_fields(&out, &report);
    assert_string_equal(buffer_text(&out), expected);
}

static void a_path_leads_through_objects_and_arrays(void **state)
{
    const struct key *keys = KEYS({ FIELD_X_M, "pose.x" }, { FIELD_Y_M, "track.1.y" }, { FIELD_Z_M, "a.b" });
    const char *json =
        "{\"pos\":{\"x\":9},\"pose\":{\"xx\":9,\"x\":1},\"track\":[{\"y\":9},{\"y\":2}],\"a.b\":3}";
    assert_read(keys, JSON_STRICT, json, "\"x_m\":1,\"y_m\":2,\"z_m\":3");
    assert_read(keys, JSON_WIRE_ORDER, json, "\"x_m\":1,\"y_m\":2,\"z_m\":3");
    assert_read(keys, JSON_STRICT, "{\"pose\":1,\"track\":[{\"y\":9}],\"a\":[1],\"\":1}", "");
    assert_read(keys, JSON_STRICT, "7", "");
}

static void a_number_is_scaled_and_then_held_to_its_range(void **state)
{
    const struct key *keys = KEYS(
        { FIELD_CPU_TEMPERATURE_C, "t", .whole = true, .scale = 0.5, .offset = -40, .range = { -20, 60 } });
    assert_read(keys, JSON_STRICT, "{\"t\":40}", "\"cpu_temperature_c\":-20");
    assert_read(keys, JSON_STRICT, "{\"t\":200}", "\"cpu_temperature_c\":60");
    static const char *const bad[] = { "{\"t\":39}",   "{\"t\":201}",    "{\"t\":50.5}", "{\"t\":null}",
                                       "{\"t\":true}", "{\"t\":\"50\"}", "{\"T\":50}",   "{\"t\":1e999}" };
    for (size_t i = 0; i < LENGTH_OF(bad); i++)
        assert_read(keys, JSON_STRICT, bad[i], "");
}

static void an_invalid_mark_removes_the_field(void **state)
{
    const struct key *keys =
        KEYS({ FIELD_BATTERY_VOLTAGE_V, "mv", .scale = 0.001, .invalid = MARKS(0, 65535) },
             { FIELD_CHARGING, "on", .invalid = MARKS(255) });
    assert_read(keys, JSON_STRICT, "{\"mv\":12500,\"on\":true}", "\"battery_voltage_v\":12.5,\"charging\":1");
    assert_read(keys, JSON_STRICT, "{\"mv\":65535,\"on\":255}", "");
    assert_int_equal(report.value_count, 2);
    assert_true(report.values[0].removed && report.values[1].removed);
}

static void numbers_and_texts_become_words(void **state)
{
    const struct key *keys = KEYS(
        { FIELD_ACTIVITY, "s", .words = WORDS({ "working", .text = "CLEANING" }, { "docked", CODE(8) }) },
        { FIELD_GAIT, "g", .words = WORDS({ "trot", CODE(1) }) }, { FIELD_MODEL, "m" });
    assert_read(keys, JSON_STRICT, "{\"s\":\"CLEANING\",\"g\":\"1\",\"m\":1}", "\"activity\":\"working\"");
    assert_read(keys, JSON_STRICT, "{\"s\":8,\"g\":1,\"m\":\"A\"}",
                "\"activity\":\"docked\",\"gait\":\"trot\",\"gait_code\":1,\"model\":\"A\"");
    assert_read(keys, JSON_STRICT, "{\"s\":0}", "\"activity\":\"unknown\"");
    assert_read(keys, JSON_STRICT, "{\"s\":\"NEW\"}", "\"activity\":\"unknown\"");
    assert_read(keys, JSON_STRICT, "{\"s\":null,\"g\":1.5}", "");
}

static void a_style_loosens_names_types_and_order(void **state)
{
    const struct key *keys = KEYS({ FIELD_X_M, "x" }, { FIELD_CHARGING, "on" });
    assert_read(keys, JSON_STRICT, "{\"on\":2,\"x\":true}", "");
    assert_read(keys, JSON_LOOSE, "{\"on\":2,\"x\":true}", "\"x_m\":1,\"charging\":1");
    assert_read(keys, JSON_ANY_CASE | JSON_WIRE_ORDER, "{\"On\":false,\"X\":2}", "\"charging\":0,\"x_m\":2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_path_leads_through_objects_and_arrays),
        cmocka_unit_test(a_number_is_scaled_and_then_held_to_its_range),
        cmocka_unit_test(an_invalid_mark_removes_the_field),
        cmocka_unit_test(numbers_and_texts_become_words),
        cmocka_unit_test(a_style_loosens_names_types_and_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
