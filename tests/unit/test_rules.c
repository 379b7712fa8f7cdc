/* What rules do with a robot's values. */
#include <fnmatch.h>
#include <stdio.h>

#include "gateway/config/device_filter.h"
#include "gateway/config/rule.h"
#include "tests/support/configured.h"
#include "tests/support/random.h"
#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define MOWER "LFIN0000000001"
#define GARDEN "[device garden]\ntype = novabot\nserial = " MOWER "\n"

/* A comparison as version 0.1 took it, and what it gives for the values of look_up(). */
static const struct {
    const char *text;
    enum truth truth;
} released[] = {
    { "battery_percent<20", TRUTH_FALSE },
    { "Battery_Percent  <=  20.5", TRUTH_TRUE },
    { "\"battery_percent\" = '20'", TRUTH_TRUE },
    { "battery_percent == +2E+1", TRUTH_TRUE },
    { "battery_percent != 20.", TRUTH_FALSE },
    { "battery_percent > .5e-3", TRUTH_TRUE },
    { "x_m>-1e2", TRUTH_TRUE },
    { "x_m<-3", TRUTH_FALSE },
    { "x_m == “-3”", TRUTH_TRUE },
    { "y_m == -0", TRUTH_TRUE },
    { "left_battery_percent >= 1", TRUTH_UNKNOWN },
    { "left_battery_percent != 1", TRUTH_UNKNOWN },
    { "ONLINE = 0", TRUTH_FALSE },
    { "online > n", TRUTH_TRUE },
    { "charging != true", TRUTH_TRUE },
    { "charging == 'Off'", TRUTH_TRUE },
    { "activity==Docked", TRUTH_TRUE },
    { "activity != 'unknown'", TRUTH_TRUE },
    { "gait != unknown", TRUTH_UNKNOWN },
    { "model == \"A or B # 2\"", TRUTH_TRUE },
    { "model == „a or b“", TRUTH_FALSE },
    { "serial_number == or", TRUTH_TRUE },
    { "serial_number == and", TRUTH_FALSE },
    { "serial_number == ''", TRUTH_FALSE },
    { "hardware_version == model", TRUTH_TRUE },
    { "hardware_version != -1", TRUTH_TRUE },
    { "firmware_version == (1.2-3+4)*5/6", TRUTH_TRUE },
    { "firmware_version == (1.2", TRUTH_FALSE },
    { "firmware_version != 6)", TRUTH_TRUE },
};

static struct expression_value look_up(const void *context, uint32_t id)
{
    static const struct {
        enum field_id field;
        struct expression_value value;
    } values[] = {
        { FIELD_NONE, { 1 } },
        { FIELD_BATTERY_PERCENT, { 20 } },
        { FIELD_X_M, { -3 } },
        { FIELD_Y_M, { 0 } },
        { FIELD_CHARGING, { 0 } },
        { FIELD_ACTIVITY, { .text = "docked" } },
        { FIELD_MODEL, { .text = "A or B # 2" } },
        { FIELD_SERIAL_NUMBER, { .text = "or" } },
        { FIELD_HARDWARE_VERSION, { .text = "model" } },
        { FIELD_FIRMWARE_VERSION, { .text = "(1.2-3+4)*5/6" } },
    };
    for (size_t i = 0; i < LENGTH_OF(values); i++)
        if (condition_id((struct field_ref){ values[i].field }) == id)
            return values[i].value;
    return VALUE_UNKNOWN;
}

static void a_released_condition_means_the_same(void **state)
{
    static const char *const joins[] = { " and ", " AND ", "&&", " && ", " 'and' " };
    for (size_t round = 0; round < 400; round++) {
        CLEANUP(buffer_done) struct buffer text = { 0 };
        enum truth wanted = TRUTH_TRUE;
        for (size_t i = 0, count = round < LENGTH_OF(released) ? 1 : 2 + random_below(7); i < count; i++) {
            size_t pick = count == 1 ? round : random_below(LENGTH_OF(released));
            buffer_printf(&text, "%s%s", i ? joins[random_below(LENGTH_OF(joins))] : "", released[pick].text);
            wanted = SMALLER(wanted, released[pick].truth);
        }
        const struct rule *rule = configured("[alert a]\nwhen = ‘%s’ ; why", buffer_text(&text))->rules;
        if (expression_test(&rule->when.expression, look_up, NULL) != wanted)
            fail_msg("%s is not %d", buffer_text(&text), wanted);
    }
}

static void packs(struct rig *rig, double left, double right)
{
    char text[128];
    snprintf(text, sizeof text, "'BatteryStatus':{'BatteryLevelLeft':%g,'BatteryLevelRight':%g}", left,
             right);
    rig_dog_says(rig, text);
    rig_wait(rig, SECOND);
}

static void mower_battery(struct rig *rig, int percent)
{
    char text[128];
    snprintf(text, sizeof text, "{'report_state_robot':{'battery_power':%d}}", percent);
    rig_novabot_says(rig, MOWER, text);
    rig_wait(rig, SECOND);
}

static void a_make_needs_the_fields_of_only_one_side_of_an_or(void **state)
{
    RIG(GARDEN
        "[gateway]\nalert_hold = 0\n[alert low]\nwhen = left_battery_percent < 30 or battery_percent < 10\n");
    mower_battery(rig, 9);
    mower_battery(rig, 11);
    assert_string_equal(rig_events(rig, "garden"), "online +low -low");
}

#define MESSAGE                                                                            \
    "[alert low]\nwhen = battery_percent < 20\nmessage = {device}: {battery_percent}%, { " \
    "left_battery_percent } left, {gait} {x}\n"

static void a_message_has_the_values_of_its_raise(void **state)
{
    RIG(MESSAGE);
    packs(rig, 19, 20);
    packs(rig, 5, 5);
    rig_reload(rig, MESSAGE);
    rig_restart(rig, true);
    packs(rig, 4, 4);
    assert_string_equal(rig_text(rig, "dog/state", "alert_message"), "dog: 19.5%, 19 left, unknown {x}");
}

static void a_message_never_shows_a_hidden_field(void **state)
{
    RIG(MESSAGE);
    packs(rig, 17, 19);
    rig_reload(rig, "hide = left_battery_percent\n" MESSAGE);
    rig_wait(rig, SECOND);
    assert_string_equal(rig_text(rig, "dog/state", "alert_message"), "dog: 18%, (hidden) left, unknown {x}");
    assert_null(strstr(rig_payload(rig, "dog/alerts"), "17 left"));
    for (int i = 0; i < 30; i++)
        packs(rig, 50, 50);
    packs(rig, 13, 15);
    assert_string_equal(rig_text(rig, "dog/state", "alert_message"), "dog: 14%, (hidden) left, unknown {x}");
}

static void a_wait_goes_on_when_rules_change_places(void **state)
{
#define SLOW(name, wait) "[alert " name "]\nwhen = battery_percent < 20\nfor = " wait "\n"
    RIG(SLOW("a", "4s") SLOW("b", "3s"));
    packs(rig, 5, 5);
    packs(rig, 5, 5);
    rig_reload(rig, SLOW("b", "3s") SLOW("c", "4s") SLOW("a", "4s"));
    packs(rig, 5, 5);
    packs(rig, 5, 5);
    assert_string_equal(rig_events(rig, "dog"), "online +b +a");
}

static void the_index_finds_what_a_search_of_each_list_does(void **state)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    for (int rule = 0; rule < 150; rule++) {
        buffer_printf(&text, "\n[alert r%d]\nwhen = online == 0\ndevices =", rule);
        for (size_t items = random_below(3); items > 0; items--) {
            buffer_append_char(&text, ' ');
            for (size_t length = 1 + random_below(4); length > 0; length--)
                buffer_append_char(&text, "aabb*?"[random_below(6)]);
        }
    }
    const struct config *config = configured("[novabot]%s", buffer_text(&text));
    for (int round = 0; round < 100; round++) {
        char name[8] = "";
        for (size_t length = 1 + random_below(5); length > 0; length--)
            name[length - 1] = "ab"[random_below(2)];
        CLEANUP(freep) uint64_t *bits = config_rules_for(config, codec_find("novabot"), name);
        for (size_t i = 0; i < config->rule_count; i++) {
            const struct text_list *list = &config->rules[i].devices;
            bool wanted = list->count == 0;
            for (size_t j = 0; j < list->count; j++)
                wanted |= fnmatch(list->items[j], name, 0) == 0;
            assert_int_equal(bit_is_set(bits, i), wanted);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_released_condition_means_the_same),
        cmocka_unit_test(a_make_needs_the_fields_of_only_one_side_of_an_or),
        cmocka_unit_test(a_message_has_the_values_of_its_raise),
        cmocka_unit_test(a_message_never_shows_a_hidden_field),
        cmocka_unit_test(a_wait_goes_on_when_rules_change_places),
        cmocka_unit_test(the_index_finds_what_a_search_of_each_list_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
