/* The fields that the gateway works out itself: zones, the spread of motor temperatures, and the way to set
 * one. */
#include <math.h>
#include <stdio.h>

#include "tests/support/configured.h"
#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define MOWER "LFIN0000000001"
#define GARDEN "[device garden]\ntype = novabot\nserial = " MOWER "\n"
#define BAY "[zone Bay]\nframe = map\ncenter = 1, 1\nradius = 2 m\n"
/* An L. */
#define HALL "[zone hall]\nframe = map\npolygon = (0, 0), (10, 0), (10, 4), (4, 4), (4, 10), (0, 10)\n"
#define SPREAD "motor_temperature_spread_c"

static const char *dog_at(struct rig *rig, double x, double y)
{
    char text[128];
    snprintf(text, sizeof text, "'LocationStatus':{'Location':0,'PosX':%f,'PosY':%f}", x, y);
    rig_dog_says(rig, text);
    rig_wait(rig, SECOND);
    return rig_text(rig, "dog/state", "zone");
}

static const char *mower_at(struct rig *rig, double latitude, double longitude)
{
    char text[256];
    snprintf(text, sizeof text,
             "{'report_state_timer_data':{'localization':{'gps_position':{'latitude':%.7f,'longitude':%.7f},"
             "'map_position':{'x':50,'y':50}}}}",
             latitude, longitude);
    rig_novabot_says(rig, MOWER, text);
    rig_wait(rig, 2 * SECOND);
    return rig_text(rig, "garden/state", "zone");
}

static void the_first_zone_that_holds_it_is_named(void **state)
{
    RIG(BAY HALL);
    assert_string_equal(dog_at(rig, 1, 2.9), "bay");
    assert_string_equal(dog_at(rig, 1, 3.1), "hall");
    assert_string_equal(dog_at(rig, 9, 3), "hall");
    assert_string_equal(dog_at(rig, 2, 4), "hall");
    assert_string_equal(dog_at(rig, 5, 5), "outside");
    assert_string_equal(dog_at(rig, -3, 4), "outside");
}

static void a_zone_in_degrees_is_measured_in_metres(void **state)
{
    RIG(GARDEN
        "[zone lawn]\ncenter = 60.00001, 10.00001\nradius = 100m\n"
        "[zone island]\npolygon = -16.801,179.999 -16.801,-179.999 -16.799,-179.999 -16.799,179.999\n");
    assert_string_equal(mower_at(rig, 60.0008, 10), "lawn");
    assert_string_equal(mower_at(rig, 60.001, 10), "outside");
    assert_string_equal(mower_at(rig, 60, 10.0017), "lawn");
    assert_string_equal(mower_at(rig, 60, 10.0019), "outside");
    assert_string_equal(mower_at(rig, -16.8, -179.9995), "island");
    assert_string_equal(mower_at(rig, -16.8, 179.9), "outside");
}

static void without_a_position_or_a_zone_it_is_absent(void **state)
{
    RIG(GARDEN BAY "[zone lawn]\ncenter = 60.00001, 10.00001\nradius = 100m\n");
    assert_string_equal(mower_at(rig, 61, 10), "outside");
    for (int i = 0; i < 4; i++)
        mower_at(rig, 0, 0);
    assert_true(isnan(rig_number(rig, "garden/state", "latitude")));
    assert_null(rig_text(rig, "garden/state", "zone"));

    /* It may be on the lawn, until its reports show that it has no GPS. */
    assert_null(dog_at(rig, 9, 9));
    rig_dog_says(rig, "'GPS':{'FixQuality':0},'BatteryStatus':{'BatteryLevelLeft':50}");
    assert_string_equal(dog_at(rig, 9, 9), "outside");
    assert_string_equal(dog_at(rig, 1, 1), "bay");
    for (int i = 0; i < 30; i++) {
        rig_dog_says(rig, "'BasicStatus':{'MotionState':1}");
        rig_wait(rig, SECOND);
    }
    assert_null(rig_text(rig, "dog/state", "zone"));
    rig_reload(rig, GARDEN BAY "devices = gar*\n");
    assert_null(dog_at(rig, 1, 1));
}

static void a_zone_follows_a_reload_and_a_restart(void **state)
{
    RIG(BAY);
    assert_string_equal(dog_at(rig, 1, 1), "bay");
    rig_wait(rig, MINUTE);
    rig_reload(rig, HALL);
    assert_string_equal(rig_text(rig, "dog/state", "zone"), "hall");
    rig_restart(rig, true);
    assert_string_equal(device_text(fleet_find(&rig->fleet, "dog"), FIELD_ZONE), "hall");
    rig_reload(rig, "");
    rig_wait(rig, MINUTE);
    assert_null(rig_text(rig, "dog/state", "zone"));
}

static void a_zone_and_its_position_are_hidden_apart(void **state)
{
    RIG("hide = x_m, y_m\n" BAY);
    assert_string_equal(dog_at(rig, 1, 1), "bay");
    rig_reload(rig, "hide = zone\n" BAY);
    assert_null(dog_at(rig, 1, 1));
}

static double spread_with(struct rig *rig, const char *temperatures)
{
    char text[256];
    snprintf(text, sizeof text, "'DeviceTemperature':{'Motor':[%s]}", temperatures);
    rig_dog_says(rig, text);
    rig_wait(rig, 2 * SECOND);
    return rig_number(rig, "dog/state", SPREAD);
}

static void a_joint_is_compared_with_its_own_kind(void **state)
{
    RIG("[gateway]\nstate_interval = 0\n");
    assert_true(spread_with(rig, "30,40,50,70, 30,40,50,70, 30,40,50,70, 30,40,50,70") == 0);
    assert_true(spread_with(rig, "30,40,50,70, 30,40,52,70, 30,40,66,70, 30,40,20,70") == 15);
}

static void a_value_that_is_set_stays_and_reaches_rules_and_observers(void **state)
{
    RIG("[gateway]\nstate_interval = 0\n[alert uneven]\nwhen = " SPREAD " > 10\n");
    struct device *dog = fleet_find(&rig->fleet, "dog");
    dog_at(rig, 0, 0);
    rig_events(rig, "dog");
    device_set_number(dog, FIELD_MOTOR_TEMPERATURE_SPREAD_C, 11);
    device_set_number(dog, FIELD_X_M, 5);
    rig_wait(rig, 2 * SECOND);
    assert_string_equal(rig_events(rig, "dog"), "+uneven");
    assert_true(rig_number(rig, "dog/state", "x_m") == 0);
    for (int i = 0; i < 30; i++)
        dog_at(rig, 0, 0);
    assert_true(rig_number(rig, "dog/state", SPREAD) == 11);
    device_set_number(dog, FIELD_MOTOR_TEMPERATURE_SPREAD_C, NAN);
    rig_wait(rig, 2 * SECOND);
    assert_true(isnan(rig_number(rig, "dog/state", SPREAD)));
}

static void mistakes_in_a_zone_are_named(void **state)
{
    static const struct config_mistake mistakes[] = {
        { "[zone a]", 1, "either `center` and `radius`, or `polygon`" },
        { "[zone a]\ncenter = 1, 2", 1, "either" },
        { HALL "radius = 1", 1, "either" },
        { "[zone Outside]", 1, "choose another name" },
        { "[zone front lawn]", 1, "cannot name a zone" },
        { "[zone a]\ncentre = 1, 2", 2, "did you mean \"center\"?" },
        { "[zone a]\ncenter = 52,5 13,4", 2, "a decimal takes a point" },
        { "[zone a]\ncenter = 52.5N, 13.4E", 2, "no unit or letter" },
        { "[zone a]\ncenter = 113.4, 52.5\nradius = 5", 2, "in that order" },
        { "[zone a]\nradius = 30ft", 2, "such as 30m" },
        { "[zone a]\nradius = 0", 2, "such as 30m" },
        { "[zone a]\npolygon = 0,0 ; 1,0 ; 1,1", 2, "starts a comment" },
        { "[zone a]\npolygon = 0,0 1,1 2,2", 2, "on one line" },
    };
    assert_config_mistakes(mistakes, LENGTH_OF(mistakes));
    const struct config *config = configured("[zone a]\ncenter = 3, 4.5\nradius = 2\ndevices = gone");
    assert_int_equal(config->warnings.count, 2);
    assert_non_null(strstr(config->warnings.items[0], "add `frame = map`"));
    assert_non_null(strstr(config->warnings.items[1], "\"gone\" is not a device"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_zone_that_holds_it_is_named),
        cmocka_unit_test(a_zone_in_degrees_is_measured_in_metres),
        cmocka_unit_test(without_a_position_or_a_zone_it_is_absent),
        cmocka_unit_test(a_zone_follows_a_reload_and_a_restart),
        cmocka_unit_test(a_zone_and_its_position_are_hidden_apart),
        cmocka_unit_test(a_joint_is_compared_with_its_own_kind),
        cmocka_unit_test(a_value_that_is_set_stays_and_reaches_rules_and_observers),
        cmocka_unit_test(mistakes_in_a_zone_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
