/* The examples of docs/rules.md, read from that page. */
#include <stdio.h>

#include "tests/support/rig.h"
#include "tests/support/unit.h"

#define MOWER "LFIN0000000001"
#define GARDEN "[device garden]\ntype = novabot\nserial = " MOWER "\n"

/* The first block of configuration below the heading. It lasts until the next call. */
static const char *example(const char *heading)
{
    static char page[32768], text[2048];
    FILE *file = fopen(TESTS_DIR "/../docs/rules.md", "re");
    assert_non_null(file);
    page[fread(page, 1, sizeof page - 1, file)] = '\0';
    fclose(file);
    const char *start = strstr(page, heading);
    start = start ? strstr(start, "```ini\n") : NULL;
    const char *end = start ? strstr(start += strlen("```ini\n"), "```") : NULL;
    assert_non_null(end);
    snprintf(text, sizeof text, GARDEN "%.*s", (int)(end - start), start);
    return text;
}

static const char *dog_for(struct rig *rig, usec_t duration, const char *items)
{
    for (usec_t passed = 0; passed < duration; passed += SECOND) {
        rig_dog_says(rig, items);
        rig_wait(rig, SECOND);
    }
    return rig_events(rig, "dog");
}

static const char *mower_for(struct rig *rig, usec_t duration, double latitude, double longitude)
{
    char text[256];
    snprintf(
        text, sizeof text,
        "{'report_state_timer_data':{'localization':{'gps_position':{'latitude':%.7f,'longitude':%.7f}}}}",
        latitude, longitude);
    for (usec_t passed = 0; passed < duration; passed += 2 * SECOND) {
        rig_novabot_says(rig, MOWER, text);
        rig_wait(rig, 2 * SECOND);
    }
    return rig_events(rig, "garden");
}

static void it_has_left_the_garden(void **state)
{
    RIG(example("### It has left the garden"));
    assert_string_equal(mower_for(rig, MINUTE, 52.5163, 13.3777), "online");
    assert_string_equal(mower_for(rig, 20 * SECOND, 52.5166, 13.3777), "");
    assert_string_equal(mower_for(rig, MINUTE, 52.5163, 13.3777), "");
    assert_string_equal(mower_for(rig, MINUTE, 52.5163, 13.3783), "+left-the-garden");
    assert_string_equal(rig_text(rig, "garden/state", "alert_message"),
                        "It has left the garden, and is at 52.5163, 13.3783.");
    /* To lose its fix in a thief's van does not bring it back. */
    assert_string_equal(mower_for(rig, MINUTE, 0, 0), "");
    assert_string_equal(mower_for(rig, MINUTE, 52.5163, 13.3777), "-left-the-garden");
}

#define KNEES(a, b, c, d) \
    "'DeviceTemperature':{'Motor':[35,40," #a ",75, 35,40," #b ",75, 35,40," #c ",75, 35,40," #d ",75]}"

static void one_knee_runs_hotter_than_the_others(void **state)
{
    RIG(example("### One knee runs hotter than the others"));
    assert_string_equal(dog_for(rig, 3 * MINUTE, KNEES(78, 80, 82, 84)), "online");
    assert_string_equal(dog_for(rig, 3 * MINUTE, KNEES(50, 70, 52, 48)), "+one-hot-joint");
    assert_non_null(strstr(rig_text(rig, "dog/state", "alert_message"), "is 19 °C hotter"));
    assert_string_equal(dog_for(rig, MINUTE, KNEES(50, 63, 52, 48)), "");
    assert_string_equal(dog_for(rig, MINUTE, KNEES(50, 55, 52, 48)), "-one-hot-joint");
}

#define PACKS(left, right) "'BatteryStatus':{'BatteryLevelLeft':" #left ",'BatteryLevelRight':" #right "}"

static void the_packs_differ(void **state)
{
    RIG(example("### The packs differ"));
    assert_string_equal(dog_for(rig, 6 * MINUTE, PACKS(80, 65)), "online");
    assert_string_equal(dog_for(rig, 6 * MINUTE, PACKS(80, 60)), "+packs-differ");
    assert_string_equal(rig_text(rig, "dog/state", "alert_message"),
                        "The left pack has 80 % and the right one 60 %.");
    assert_string_equal(dog_for(rig, MINUTE, PACKS(60, 60)), "-packs-differ");
    assert_string_equal(dog_for(rig, 6 * MINUTE, PACKS(40, 60)), "+packs-differ");
}

static void the_first_example_works(void **state)
{
    RIG(example("# Rules and zones"));
    assert_string_equal(dog_for(rig, MINUTE, PACKS(18, 19)), "online +low-battery");
    assert_string_equal(rig_text(rig, "dog/state", "alert_message"), "The battery is at 18.5 %.");
    rig_wait(rig, 6 * MINUTE);
    assert_string_equal(rig_events(rig, "dog"), "offline +silent-robot");
}

static void the_example_of_zones_works(void **state)
{
    RIG(example("\n## Zones"));
    mower_for(rig, MINUTE, 52.5164, 13.3777);
    assert_string_equal(rig_text(rig, "garden/state", "zone"), "yard");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_has_left_the_garden),     cmocka_unit_test(one_knee_runs_hotter_than_the_others),
        cmocka_unit_test(the_packs_differ),           cmocka_unit_test(the_first_example_works),
        cmocka_unit_test(the_example_of_zones_works),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
