/* When discovery messages are sent, and what they hold. */
#include "gateway/model/call_observers.h"
#include "gateway/outputs/homeassistant/ids.h"
#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define DOG "homeassistant/device/robot2mqtt_dog/config"
#define MOWER "homeassistant/device/robot2mqtt_garden/config"
#define GARDEN "[device garden]\ntype = novabot\nserial = LFIN1\n"
#define SETTLED (10 * SECOND)

static void hear_of(struct rig *rig, const char *device_name, const char *field)
{
    struct device *device = fleet_find(&rig->fleet, device_name);
    device->cells[layout_find_name(device->layout, field)].seen = true;
    CALL_OBSERVERS(&rig->fleet, changed, device, CHANGED_SEEN);
}

static bool has(const struct rig *rig, const char *topic, const char *text)
{
    return strstr(rig_payload(rig, topic), text);
}

static void test_new_fields_are_gathered_into_one_message(void **state)
{
    RIG("");
    hear_of(rig, "dog", "battery_percent");
    rig_wait(rig, SECOND);
    hear_of(rig, "dog", "charging");
    rig_wait(rig, SETTLED);
    assert_int_equal(rig_count(rig, DOG), 1);
    assert_true(has(rig, DOG, "\"battery_percent\":{") && has(rig, DOG, "\"charging\":{"));
    assert_false(has(rig, DOG, "speed_mps") || has(rig, DOG, "device_tracker"));
}

static void test_nothing_is_sent_unless_something_changed(void **state)
{
    RIG("");
    rig_wait(rig, SETTLED);
    rig_reload(rig, "offline_after = 1min\n");
    CALL_OBSERVERS(&rig->fleet, changed, fleet_find(&rig->fleet, "dog"), CHANGED_IDENTITY);
    rig_wait(rig, SETTLED);
    assert_int_equal(rig_count(rig, DOG), 1);
}

static void test_a_congested_link_gets_only_the_newest(void **state)
{
    RIG(GARDEN);
    rig->congested = true;
    rig_wait(rig, SETTLED);
    hear_of(rig, "dog", "charging");
    rig_wait(rig, SETTLED);
    fleet_remove(&rig->fleet, fleet_find(&rig->fleet, "garden"), REMOVAL_FORGOTTEN);
    assert_int_equal(rig_count(rig, DOG), 0);

    rig->congested = false;
    MQTT_CALL_LISTENERS(&rig->mqtt, progressed);
    rig_wait(rig, SETTLED);
    assert_int_equal(rig_count(rig, DOG), 1);
    assert_int_equal(rig_count(rig, MOWER), 0);
    assert_true(has(rig, DOG, "\"charging\":{"));
}

static void test_a_removal_stands_until_the_broker_has_it(void **state)
{
    RIG("commands = sit\n");
    hear_of(rig, "dog", "charging");
    rig_wait(rig, SETTLED);
    rig_reload(rig, "hide = charging\n");
    rig_wait(rig, SETTLED);
    rig_restart(rig, false);
    rig_wait(rig, SETTLED);
    assert_true(has(rig, DOG, "\"charging\":{\"platform\":\"binary_sensor\"}"));
    assert_true(has(rig, DOG, "\"send_sit\":{\"platform\":\"button\"}"));
    assert_false(has(rig, DOG, "send_stand"));

    rig->mqtt.acknowledged = rig->mqtt.sent;
    rig_wait(rig, SETTLED);
    assert_false(has(rig, DOG, "charging") || has(rig, DOG, "send_"));
    rig_restart(rig, false);
    rig_wait(rig, SETTLED);
    assert_false(has(rig, DOG, "charging") || has(rig, DOG, "send_"));
}

static void test_only_a_fresh_birth_is_answered_and_many_once(void **state)
{
    RIG("");
    rig_wait(rig, SETTLED);
    struct message birth = { .topic = "homeassistant/status", .payload = "online", .size = 6 };
    struct message old = birth;
    old.retain = true;
    MQTT_CALL_LISTENERS(&rig->mqtt, received, &old);
    MQTT_CALL_LISTENERS(&rig->mqtt, received,
                        &(struct message){ .topic = birth.topic, .payload = "offline" });
    rig_wait(rig, SETTLED);
    assert_int_equal(rig_count(rig, DOG), 1);

    for (int i = 0; i < 100; i++)
        MQTT_CALL_LISTENERS(&rig->mqtt, received, &birth);
    assert_int_equal(rig_count(rig, DOG), 1);
    rig_wait(rig, SETTLED);
    assert_int_equal(rig_count(rig, DOG), 2);
}

static void test_turning_it_off_withdraws_and_then_says_no_more(void **state)
{
    RIG("");
    rig_wait(rig, SETTLED);
    rig_reload(rig, "[homeassistant]\nenabled = no\n");
    hear_of(rig, "dog", "charging");
    rig_wait(rig, SETTLED);
    rig_restart(rig, true);
    rig_wait(rig, SETTLED);
    assert_int_equal(rig_count(rig, DOG), 2);
    assert_string_equal(rig_payload(rig, DOG), "");
}

static void test_a_mower_has_only_the_allowed_controls(void **state)
{
    RIG(GARDEN);
    hear_of(rig, "garden", "activity");
    rig_wait(rig, SETTLED);
    assert_true(has(rig, MOWER, "lawn_mower"));
    assert_false(has(rig, MOWER, "/command") || has(rig, DOG, "/command"));

    rig_reload(rig, GARDEN "commands = resume, dock\n");
    rig_wait(rig, SETTLED);
    assert_true(has(rig, MOWER, "\"start_mowing_command_template\":\"resume\""));
    assert_true(has(rig, MOWER, "\"dock_command_topic\":\"robot2mqtt/garden/command\""));
    assert_false(has(rig, MOWER, "pause_command_topic") || has(rig, MOWER, "retain"));
}

static void test_ids_are_fixed_and_never_clash(void **state)
{
    static const struct {
        const char *prefix, *gateway, *device, *id;
    } cases[] = {
        { "robot2mqtt", "shed", "dog", "robot2mqtt_dog" },
        { "robot2mqtt", "barn", "dog", "robot2mqtt_dog" },
        { "robot2mqtt", "dog", NULL, "robot2mqtt-gateway_dog" },
        { "a", "shed", "dog", "robot2mqtt-e40c292c_dog" },
        { "foobar", "shed", NULL, "robot2mqtt-bf9cf968-gateway_shed" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        char id[DISCOVERY_ID_MAX];
        struct config config = { .prefix = cases[i].prefix, .name = cases[i].gateway };
        assert_string_equal(discovery_id(id, &config, cases[i].device), cases[i].id);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_new_fields_are_gathered_into_one_message),
        cmocka_unit_test(test_nothing_is_sent_unless_something_changed),
        cmocka_unit_test(test_a_congested_link_gets_only_the_newest),
        cmocka_unit_test(test_a_removal_stands_until_the_broker_has_it),
        cmocka_unit_test(test_only_a_fresh_birth_is_answered_and_many_once),
        cmocka_unit_test(test_turning_it_off_withdraws_and_then_says_no_more),
        cmocka_unit_test(test_a_mower_has_only_the_allowed_controls),
        cmocka_unit_test(test_ids_are_fixed_and_never_clash),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
