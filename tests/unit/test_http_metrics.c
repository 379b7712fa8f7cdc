#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "gateway/model/alerts.h"
#include "gateway/model/presence.h"
#include "gateway/model/state.h"
#include "gateway/outputs/http/metric_name.h"
#include "tests/support/shown.h"
#include "tests/support/unit.h"

#define MOWERS "[novabot]\ndiscover = yes\n"
#define MANY 600 /* More than one slice may visit. */
#define HOSTILE "a\"} 1\n\\\x1b[2J\xc3\xa9"

static void assert_line(const char *metrics, const char *line)
{
    char wanted[512];
    snprintf(wanted, sizeof wanted, "\n" METRIC_PREFIX "%s\n", line);
    if (!strstr(metrics, wanted))
        fail_msg("no line %s", line);
}

static bool promtool_passes(const char *metrics)
{
    FILE *input = tmpfile();
    assert_non_null(input);
    assert_true(fputs(metrics, input) >= 0 && fseek(input, 0, SEEK_SET) == 0);
    assert_int_equal(dup2(fileno(input), STDIN_FILENO), STDIN_FILENO);
    fclose(input);
    pid_t child = 0;
    int status = 0;
    char *arguments[] = { "promtool", "check", "metrics", NULL };
    if (posix_spawnp(&child, arguments[0], NULL, NULL, arguments, environ) != 0)
        fail_msg("promtool is missing; it comes with Prometheus");
    assert_int_equal(waitpid(child, &status, 0), child);
    return status == 0;
}

static void fill_every_slot(struct device *device)
{
    for (size_t i = 0; i < device->layout->slot_count; i++) {
        const struct slot *slot = &device->layout->slots[i];
        const char *text = catalogue[slot->ref.field].type == TYPE_TEXT ? HOSTILE : NULL;
        state_set(device, i, 12.34567891, slot->words ? slot->words->word : text, 0);
    }
    presence_heard(device);
}

/* One device of each codec, named after it. */
static struct shown *fleet_of_every_make(void)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    for (const struct codec *const *codec = codecs; *codec; codec++)
        buffer_printf(&text, "[device %s]\ntype = %s\n%s\n", (*codec)->name, (*codec)->name,
                      (*codec)->socket ? "host = robot.example"
                      : (*codec)->mqtt ? "serial = LFIN0000000001"
                                       : "");
    struct shown *shown = shown_new(buffer_text(&text));
    FOR_EACH_DEVICE(device, &shown->fleet)
        fill_every_slot(device);
    return shown;
}

static void promtool_passes_every_field_of_every_make(void **state)
{
    CLEANUP(shown_freep) struct shown *shown = fleet_of_every_make();
    alerts_affirm(shown->fleet.devices[0],
                  &(struct alert){ HOSTILE, HOSTILE, "odd", SEVERITY_ERROR, HOSTILE });
    const char *metrics = shown_get(shown, "/metrics");
    for (enum field_id field = FIELD_NONE + 1; field < catalogue_end; field++) {
        char whole[METRIC_NAME_MAX];
        char parts[METRIC_NAME_MAX];
        bool there = strstr(metrics, metric_name((struct field_ref){ field }, whole)) ||
                     strstr(metrics, metric_name((struct field_ref){ field, PART_LEFT }, parts));
        if (there != field_has_metric(field))
            fail_msg("%s", catalogue[field].name);
    }
    assert_true(promtool_passes(metrics));
    assert_false(promtool_passes("robot2mqtt_x_m 1\n"));
}

static void values_are_in_base_units_and_text_is_escaped(void **state)
{
    CLEANUP(shown_freep) struct shown *shown = fleet_of_every_make();
    const char *const lines[] = {
        "battery_ratio{device=\"m20\"} 0.12346",
        "part_battery_ratio{device=\"m20\",part=\"left\"} 0.12346",
        "motor_temperature_celsius{device=\"m20\",part=\"front_left_knee\"} 12.346",
        "overall_motor_temperature_celsius{device=\"m20\"} 12.346",
        "latitude_degrees{device=\"m20\"} 12.3456789",
        "battery_quantity{device=\"m20\"} 12.346",
        "cutting_height_meters{device=\"novabot\"} 0.12346",
        "disk_free_bytes{device=\"novabot\"} 12346000",
        "blade_time_seconds_total{device=\"novabot\"} 12.346",
        "activity{device=\"robomaster\",activity=\"idle\"} 1",
        "activity{device=\"robomaster\",activity=\"unknown\"} 0",
        ("edition_info{device=\"m20\",edition=\"a\\\"} 1\\n\\\\\xef\xbf\xbd[2J\xc3\xa9\"} 1"),
    };
    const char *metrics = shown_get(shown, "/metrics");
    for (size_t i = 0; i < LENGTH_OF(lines); i++)
        assert_line(metrics, lines[i]);
}

static void no_two_fields_can_ever_share_a_name(void **state)
{
    static char names[2 * FIELD_COUNT][METRIC_NAME_MAX];
    for (size_t i = 2; i < 2 * (size_t)catalogue_end; i++) {
        metric_name((struct field_ref){ i / 2, i % 2 ? PART_LEFT : PART_WHOLE }, names[i]);
        assert_false(after_prefix(names[i], METRIC_PREFIX "gateway_") ||
                     after_prefix(names[i], METRIC_PREFIX "device_") ||
                     after_prefix(names[i], METRIC_PREFIX "alert"));
        for (size_t earlier = 2; earlier < i; earlier++)
            assert_string_not_equal(names[earlier], names[i]);
    }
}

static size_t count_of(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

static void a_fault_that_two_reports_hold_is_one_series(void **state)
{
    SHOWN(MOWERS);
    struct device *mower = shown_add_mower(shown, 1);
    alerts_affirm(mower, &(struct alert){ "7", NULL, "stuck", SEVERITY_ERROR, "Stuck.", "one" });
    alerts_affirm(mower, &(struct alert){ "7", NULL, "stuck", SEVERITY_ERROR, "Stuck.", "other" });
    assert_int_equal(mower->alert_count, 2);
    assert_int_equal(count_of(shown_get(shown, "/metrics"), "alert_active{"), 1);
}

/* The even mowers stay. After each slice, the odd one next to where it stopped comes or goes. */
static void write_while_mowers_come_and_go(const char *path, unsigned count, struct buffer *whole)
{
    SHOWN(MOWERS);
    for (unsigned number = 0; number < count; number++)
        fill_every_slot(shown_add_mower(shown, number));

    struct stream stream = shown_ask(shown, path).stream;
    CLEANUP(buffer_done) struct buffer slice = { 0 };
    for (bool more = true; more;) {
        more = stream_write(&stream, &slice);
        assert_true(slice.size < 2 * SLICE_BYTES);
        buffer_append(whole, slice.data, slice.size);

        char name[DEVICE_NAME_MAX + 1];
        unsigned odd = (unsigned)strtoul(stream.after + strspn(stream.after, "lfin"), NULL, 10) | 1;
        snprintf(name, sizeof name, "lfin%010u", odd);
        struct device *device = fleet_find(&shown->fleet, name);
        if (device)
            fleet_remove(&shown->fleet, device, REMOVAL_FORGOTTEN);
        else
            shown_add_mower(shown, odd);
    }
}

static void assert_each_even_mower_once(const char *text, const char *before_number)
{
    unsigned counts[MANY] = { 0 };
    for (const char *end = text + strlen(text); text < end; text += strcspn(text, "\n") + 1) {
        const char *digits = after_prefix(text, before_number);
        if (digits)
            counts[strtoul(digits, NULL, 10)]++;
    }
    for (size_t number = 0; number < LENGTH_OF(counts); number++)
        assert_in_range(counts[number], number % 2 == 0, 1);
}

static void a_scrape_comes_in_slices_and_outlasts_changes_of_the_fleet(void **state)
{
    CLEANUP(buffer_done) struct buffer metrics = { 0 };
    write_while_mowers_come_and_go("/metrics", MANY, &metrics);
    assert_each_even_mower_once(buffer_text(&metrics), METRIC_PREFIX "device_online{device=\"lfin");
    assert_each_even_mower_once(buffer_text(&metrics), METRIC_PREFIX "disk_free_bytes{device=\"lfin");

    /* promtool 2.53 compares each series of a metric with every other, so it gets a smaller fleet. */
    buffer_clear(&metrics);
    write_while_mowers_come_and_go("/metrics", 20, &metrics);
    assert_true(metrics.size > 4 * SLICE_BYTES);
    assert_true(promtool_passes(buffer_text(&metrics)));
}

static void so_does_the_list_of_devices(void **state)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    write_while_mowers_come_and_go("/api/devices", MANY, &text);
    assert_each_even_mower_once(buffer_text(&text), "{\"device\":\"lfin");
    CLEANUP(json_freep) cJSON *json = cJSON_ParseWithOpts(buffer_text(&text), NULL, true);
    assert_true(cJSON_IsArray(json));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(promtool_passes_every_field_of_every_make),
        cmocka_unit_test(values_are_in_base_units_and_text_is_escaped),
        cmocka_unit_test(no_two_fields_can_ever_share_a_name),
        cmocka_unit_test(a_fault_that_two_reports_hold_is_one_series),
        cmocka_unit_test(a_scrape_comes_in_slices_and_outlasts_changes_of_the_fleet),
        cmocka_unit_test(so_does_the_list_of_devices),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
