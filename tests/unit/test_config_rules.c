/* [alert NAME] and its conditions. */
#include "gateway/config/rule.h"
#include "tests/support/configured.h"
#include "tests/support/unit.h"

#define WHEN "[alert a]\nwhen = "
#define DOG "[device dog]\ntype = m20\nhost = dog.example\n"

static void a_rule_has_defaults(void **state)
{
    const struct rule *rule = configured("[alert Low-battery]\nwhen = battery_percent < 20 # low")->rules;
    assert_string_equal(rule->code, "Low-battery");
    assert_string_equal(rule->name, "low_battery");
    assert_int_equal(rule->severity, SEVERITY_WARNING);
    assert_int_equal(rule->duration + rule->clear.expression.count + rule->devices.count, 0);
    assert_string_equal(rule->message, "The rule Low-battery holds: battery_percent < 20");
}

static void a_rule_takes_its_keys(void **state)
{
    const struct rule *rule =
        configured(WHEN "online == 0\nclear = online == 1\nfor = 30s\nseverity = Critical\n"
                        "message = It's at dock #2 ; go # why\ndevices = dog\n" DOG)
            ->rules;
    assert_string_equal(rule->clear.text, "online == 1");
    assert_int_equal(rule->duration, 30 * SECOND);
    assert_int_equal(rule->severity, SEVERITY_CRITICAL);
    assert_string_equal(rule->message, "It's at dock #2 ; go");
    assert_true(text_list_has(&rule->devices, "dog"));

    const struct config *config =
        configured(WHEN "online == 0\nmessage = %0254dé\ndevices = LFIN01\n[novabot]", 0);
    assert_int_equal(strlen(config->rules[0].message), 254);
    assert_int_equal(config->warnings.count, 1);
    assert_true(text_list_has(&config->rules[0].devices, "lfin01"));
}

static void what_may_have_been_meant_otherwise_is_a_warning(void **state)
{
    static const struct {
        const char *text, *warning;
    } cases[] = {
        { WHEN "online == 0\ndevices = dgo\n" DOG,
          ":3: \"dgo\" is not a device, so [alert a] does nothing for it; did you mean \"dog\"?" },
        { WHEN "online == 0\ndevices = d?g, cat-*\n" DOG, ":3: no device matches \"cat-*\"" },
        { WHEN "online == 0\nmessage = {batery_percent} {} {a b}", "did you mean \"battery_percent\"?" },
        { WHEN "zone == outside", ":2: no robot is outside" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        const struct config *config = configured("%s", cases[i].text);
        assert_int_equal(config->warnings.count, 1);
        assert_non_null(strstr(config->warnings.items[0], cases[i].warning));
    }
}

static void a_rule_that_cannot_fire_is_told_of(void **state)
{
    const struct config *config = configured(WHEN "left_battery_percent < 1\ndevices = garden\n"
                                                  "[device garden]\ntype = novabot\nserial = LFIN0001");
    assert_int_equal(config->warnings.count, 1);
    assert_non_null(strstr(config->warnings.items[0], ":3: garden is of type novabot"));
    config = configured(WHEN "left_battery_percent < 1 and gimbal_yaw_deg > 1");
    assert_int_equal(config->warnings.count, 1);
    assert_non_null(strstr(config->warnings.items[0], ":1: no one type of robot"));
}

static void mistakes_are_named(void **state)
{
    static const struct config_mistake mistakes[] = {
        { "[alert a]", 1, "is empty" },
        { "[alert a]\nfor = 1s", 1, "has no condition" },
        { "[alert low battery]", 1, "cannot name an alert" },
        { WHEN "online == 0\n[alert A]", 3, "already on line 1" },
        { "[novabot]\n[alert button_stop]\nwhen = online == 0", 2, "the code of a fault of type novabot" },
        { WHEN "batery_percent < 20", 2, "did you mean \"battery_percent\"?" },
        { WHEN "battery < 20", 2, "did you mean \"battery_percent\"?" },
        { WHEN "online == 0\nclear = onlnie == 1", 3, "did you mean \"online\"?" },
        { WHEN "qqq == 0", 2, "`robot2mqtt fields`" },
        { WHEN "touch == 1", 2, "one-off happening" },
        { WHEN "activity == dokced", 2, "did you mean \"docked\"?" },
        { WHEN "activity == flying", 2, "use one of: idle, working" },
        { WHEN "gait == 3", 2, "use gait_code" },
        { WHEN "activity > idle", 2, "== or !=" },
        { WHEN "battery_percent < 20%", 2, "no unit" },
        { WHEN "battery_percent < 20 %", 2, "no unit" },
        { WHEN "battery_percent < 2,5", 2, "such as 20 or 0.5" },
        { WHEN "battery_percent < nan", 2, "\"nan\" is not a field" },
        { WHEN "battery_percent =< 20", 2, "one of == != < <= > >=" },
        { WHEN "charging", 2, "one of == != < <= > >=" },
        { WHEN "battery_percent <", 2, "is missing" },
        { WHEN "online == 2", 2, "0 or 1" },
        { WHEN "online == 0 and", 2, "a field is missing" },
        { WHEN "online == 0 or", 2, "a field is missing" },
        { WHEN "online == 0 | charging == 1", 2, "must come `and`, `or`" },
        { WHEN "(online == 0", 2, "a closing bracket is missing" },
        { WHEN "x_m > 0)", 2, "has no opening one" },
        { WHEN "1 < x_m < 2", 2, "join comparisons with `and`" },
        { WHEN "(x_m > 1) + 1 > 1", 2, "a comparison is not a number" },
        { WHEN "activity + 1 > 1", 2, "activity is not a number" },
        { WHEN "x_m == activity", 2, "activity is not a number" },
        { WHEN "activity == idle or docked", 2, "\"docked\" is not a field" },
        { WHEN "x_m and y_m > 1", 2, "after x_m must come one of" },
        { WHEN "1 < 2", 2, "needs a field" },
        { WHEN "(((((((((((((((((x_m > 1)))))))))))))))))", 2, "at most 16 deep" },
        { WHEN "zone == gardn\n[zone garden]\nframe = map\ncenter = 0 0\nradius = 1", 2,
          "did you mean \"garden\"?" },
        { WHEN "online == 0\nseverity = none", 3, "use one of: info, warning, error, critical" },
        { WHEN "online == 0\ndevices = a/b\n[novabot]", 3, "not a device" },
        { WHEN "online == 0\ndevices = LFIN01\n[novabot]\n[device garden]\ntype = novabot\nserial = LFIN01",
          3, "write \"garden\"" },
    };
    assert_config_mistakes(mistakes, LENGTH_OF(mistakes));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rule_has_defaults),
        cmocka_unit_test(a_rule_takes_its_keys),
        cmocka_unit_test(what_may_have_been_meant_otherwise_is_a_warning),
        cmocka_unit_test(a_rule_that_cannot_fire_is_told_of),
        cmocka_unit_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
