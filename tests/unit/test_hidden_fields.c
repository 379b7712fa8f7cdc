/* Which section decides what a waiting message may still show. */
#include <stdio.h>

#include "gateway/config/load.h"
#include "gateway/profiles/profiles.h"
#include "gateway/storage/store/hidden_fields.h"
#include "tests/support/unit.h"

#define FLEET 300

static struct config *config;

static void add_device(struct buffer *text, const char *name, const char *type, const char *serial,
                       const char *hide)
{
    buffer_printf(text, "[device %s]\ntype = %s\nserial = %s\n", name, type, serial);
    if (hide)
        buffer_printf(text, "hide = %s\n", hide);
}

static int set_up(void **state)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    buffer_append_text(&text, "[vda5050]\nhide = y_m\n");
    add_device(&text, "mower", "novabot", "LFIN1234567", "x_m");
    add_device(&text, "open", "vda5050", "AGV-7", NULL);
    add_device(&text, "earlier", "vda5050", "agv:7", "x_m");
    add_device(&text, "later", "vda5050", "AGV.7", "battery_percent");
    add_device(&text, "longer", "vda5050", "AGV.70", "battery_percent");
    add_device(&text, "plain", "vda5050", "AGV_8", NULL);
    for (int i = 0; i < FLEET; i++) {
        char name[32], serial[32];
        snprintf(name, sizeof name, "cart%d", i);
        snprintf(serial, sizeof serial, "%s%c%d", i % 2 ? "Hall" : "hALL", "-.:~"[i % 4], i);
        add_device(&text, name, "vda5050", serial, i % 3 ? "x_m" : NULL);
    }
    struct error error;
    if (profiles_add_shipped(&error) < 0 ||
        config_parse("test.conf", text.data, text.size, &config, &error) < 0)
        fail_msg("%s", error.message);
    return 0;
}

static int tear_down(void **state)
{
    config_free(config);
    return 0;
}

/* `expected` is the one field that the message loses. */
static void assert_loses(const char *device, const char *expected)
{
    static const char *const fields[] = { "x_m", "y_m", "battery_percent" };
    char payload[256];
    snprintf(payload, sizeof payload, "{\"device\":\"%s\",\"x_m\":1,\"y_m\":2,\"battery_percent\":3}",
             device);
    CLEANUP(buffer_done) struct buffer shown = { 0 };
    const struct message message = { .payload = payload, .size = strlen(payload) };
    assert_int_equal(hidden_fields_remove(config, &message, &shown), 1);
    for (size_t i = 0; i < LENGTH_OF(fields); i++)
        if (!strstr(buffer_text(&shown), fields[i]) != same_text(fields[i], expected))
            fail_msg("%s should lose only %s: %s", device, expected, buffer_text(&shown));
}

static void a_section_is_found_by_its_name(void **state)
{
    assert_loses("mower", "x_m");
    assert_loses("later", "battery_percent");
}

static void a_section_is_found_by_the_name_that_its_serial_gave(void **state)
{
    assert_loses("lfin1234567", "x_m");
    assert_loses("agv-70", "battery_percent");
    for (int i = 0; i < FLEET; i++) {
        char name[32];
        snprintf(name, sizeof name, "hall-%d", i);
        assert_loses(name, i % 3 ? "x_m" : "y_m");
    }
}

static void of_serials_that_give_one_name_the_first_that_hides_counts(void **state)
{
    assert_loses("agv-7", "x_m");
}

static void any_other_name_loses_what_discovered_robots_hide(void **state)
{
    static const char *const names[] = {
        "", "agv-", "agv-700", "agv_7", "agv_8", "agv.7", "lfin123456", "zz"
    };
    for (size_t i = 0; i < LENGTH_OF(names); i++)
        assert_loses(names[i], "y_m");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_section_is_found_by_its_name),
        cmocka_unit_test(a_section_is_found_by_the_name_that_its_serial_gave),
        cmocka_unit_test(of_serials_that_give_one_name_the_first_that_hides_counts),
        cmocka_unit_test(any_other_name_loses_what_discovered_robots_hide),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
