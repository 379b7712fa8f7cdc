/* conf.d/, the environment, and [defaults]. */
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/config/origins.h"
#include "gateway/config/permissions.h"
#include "tests/support/configured.h"
#include "tests/support/unit.h"

#define DOG "[device dog]\ntype = m20\nhost = 192.0.2.1\n"

static struct config *config;
static struct error error;

static int start_afresh(void **state)
{
    static const char *const files[] = { "conf.d/a.conf", "conf.d/b.conf" };
    clearenv();
    mkdir(config_scratch_path("conf.d"), 0700);
    for (size_t i = 0; i < LENGTH_OF(files); i++)
        remove(config_scratch_path(files[i]));
    config_scratch_write("main.conf", "# only a comment");
    return 0;
}

static int try_loading(void)
{
    config_free(TAKE(config));
    return config_load_with_origins(config_scratch_path("main.conf"), &config, &error);
}

static void load(void)
{
    if (try_loading() < 0)
        fail_msg("%s", error.message);
}

static void assert_has(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" lacks \"%s\"", text, part);
}

static void assert_refused(const char *part)
{
    assert_true(try_loading() < 0);
    assert_has(error.message, part);
}

static const struct origin *origin_of(const char *heading, const char *key)
{
    const struct origin *origin = config->origins->first;
    while (origin && !(same_text(origin->heading, heading) && same_text(origin->key, key)))
        origin = origin->next;
    assert_non_null(origin);
    return origin;
}

static void a_later_source_wins(void **state)
{
    config_scratch_write("main.conf", "[mqtt]\nurl = main.example\nprefix = main\nusername = main\n");
    config_scratch_write("conf.d/b.conf", "\n[MQTT]\nprefix = b\nurl = b.example");
    config_scratch_write("conf.d/a.conf", DOG "[mqtt]\nprefix = a\nkeepalive = 7\n");
    setenv("ROBOT2MQTT_MQTT_URL", "\"mqtt://me:hunter@variable.example\"\r", true);
    setenv("ROBOT2MQTT_MQTT_USERNAME", "me", true);
    setenv("ROBOT2MQTT_MQTT_KEEPALIVE", "", true);
    load();
    assert_string_equal(config->mqtt.urls[0].host, "variable.example");
    assert_string_equal(config->prefix, "b");
    assert_int_equal(config->mqtt.keepalive, 7 * SECOND);
    assert_non_null(config_find_device(config, "dog"));
    assert_string_equal(origin_of("mqtt", "url")->place, "ROBOT2MQTT_MQTT_URL");
    assert_null(origin_of("mqtt", "url")->value);
    assert_has(origin_of("mqtt", "prefix")->place, "/conf.d/b.conf:3");
    assert_has(origin_of("device dog", "host")->place, "/conf.d/a.conf:3");
}

static void a_secret_replaces_its_other_forms_and_is_taken_as_it_is(void **state)
{
    config_scratch_write("main.conf",
                         "[mqtt]\nusername = me\npassword_file = gone\n[http]\npassword = old\n");
    setenv("ROBOT2MQTT_MQTT_PASSWORD", " hunter # 2\n", true);
    setenv("ROBOT2MQTT_HTTP_TOKEN", "'hunter'", true);
    load();
    assert_string_equal(config->mqtt.password, " hunter # 2");
    assert_string_equal(config->http.token, "'hunter'");
    assert_null(origin_of("mqtt", "password")->value);
    assert_int_equal(config->warnings.count, 1);
    assert_has(config->warnings.items[0], "ROBOT2MQTT_HTTP_TOKEN: the quotes are taken as part");

    setenv("ROBOT2MQTT_MQTT_PASSWORD_FILE", "main.conf", true);
    config_scratch_write("main.conf", "#");
    assert_refused("ROBOT2MQTT_MQTT_PASSWORD_FILE: both password and password_file");
}

static void a_mistake_names_its_own_file_and_line(void **state)
{
    static const char *const cases[][2] = {
        { "[mqtt]\nkeepalive = soon", "/b.conf:2: keepalive must be" },
        { "prefix = x", "/b.conf:1: this key is in no section" },
        { "\n\n[mqtt", "/b.conf:3: the section's heading" },
        { "[mqtt]\n[mqtt]", "/b.conf:2: [mqtt] is already" },
        { "[mqtt]\nprefix = x\nprefix = y", "/b.conf:3: prefix is already set on line 2" },
        { "\n" DOG, "/b.conf:2: [device dog] is already in /" },
        { DOG, "/a.conf:1; merge the two" },
        { "[defaults m20]\nport = 0", "/b.conf:2: port must be" },
    };
    config_scratch_write("conf.d/a.conf", DOG "[mqtt]\nprefix = a\n");
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        config_scratch_write("conf.d/b.conf", cases[i][0]);
        assert_refused(cases[i][1]);
    }
}

static void leftovers_are_passed_over(void **state)
{
    static const char *const names[] = { "conf.d/a.conf~",      "conf.d/.a.conf.swp",     "conf.d/._a.conf",
                                         "conf.d/#a.conf#",     "conf.d/a.conf.dpkg-old", "conf.d/README",
                                         "conf.d/dogs.conf.txt" };
    for (size_t i = 0; i < LENGTH_OF(names); i++)
        config_scratch_write(names[i], "not a configuration");
    load();
    assert_int_equal(config->warnings.count, 1);
    assert_has(config->warnings.items[0], "dogs.conf.txt:1: this file is not read");
    for (size_t i = 0; i < LENGTH_OF(names); i++)
        remove(config_scratch_path(names[i]));

    assert_int_equal(mkfifo(config_scratch_path("conf.d/a.conf"), 0600), 0);
    assert_refused("a.conf: it is not a regular file");
}

static void a_misspelt_variable_is_named(void **state)
{
    static const char *const cases[][2] = {
        { "ROBOT2MQTT_MQTT_ULR", "did you mean \"url\"?" },
        { "ROBOT2MQTT_MQT_URL", "did you mean ROBOT2MQTT_MQTT_URL?" },
        { "ROBOT2MQTT_HOME_ASSISTANT_ENABLED", "did you mean ROBOT2MQTT_HOMEASSISTANT_ENABLED?" },
        { "ROBOT2MQTT_MQTT_PORT", "\"port\" is not a key of [mqtt]" },
        { "ROBOT2MQTT_DEVICE_DOG_HOST", "write it in a file" },
        { "robot2mqtt_gateway_history", "history must be yes or no" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        setenv(cases[i][0], "1883", true);
        assert_refused(cases[i][1]);
        assert_non_null(after_prefix(error.message, cases[i][0]));
        unsetenv(cases[i][0]);
    }
    setenv("ROBOT2MQTT_BROKER", "hunter", true);
    load();
    assert_has(config->warnings.items[0], "ROBOT2MQTT_BROKER: this variable sets nothing");
}

static void variables_of_others_are_passed_over(void **state)
{
    static char variables[][64] = {
        "ROBOT2MQTT=/usr/bin/robot2mqtt",     "ROBOT2MQTT_PORT=tcp://192.0.2.1:9470",
        "ROBOT2MQTT_SERVICE_HOST=192.0.2.1",  "ROBOT2MQTT_SERVICE_PORT_HTTP=9470",
        "ROBOT2MQTT_PORT_9470_TCP_PROTO=tcp", "ROBOT2MQTT_MQTT_PORT=tcp://192.0.2.2:1883",
        "ROBOT2MQTT_MQTT_SERVICE_PORT=1883",  "ROBOT2MQTT_HTTP_PORT_80_TCP=tcp://192.0.2.3:80",
    };
    for (size_t i = 0; i < LENGTH_OF(variables); i++)
        putenv(variables[i]);
    load();
    assert_int_equal(config->warnings.count, 0);
    assert_null(config->origins->first);
}

static void a_reload_does_not_go_on_without_a_file_that_was_there(void **state)
{
    setenv("ROBOT2MQTT_NOVABOT_DISCOVER", "yes", true);
    load();
    remove(config_scratch_path("main.conf"));
    CLEANUP(config_freep) struct config *next = NULL;
    assert_int_equal(config_reload(config, &next, &error), -ENOENT);
    config->has_file = false;
    assert_int_equal(config_reload(config, &next, &error), 0);
    assert_true(next->makes[0].discover);
}

static void the_service_must_be_able_to_list_and_enter_a_folder(void **state)
{
    assert_true(permissions_let_read(&(struct stat){ .st_mode = S_IFDIR | 0750, .st_gid = 7 }, 7, 7));
    assert_false(permissions_let_read(&(struct stat){ .st_mode = S_IFDIR | 0740, .st_gid = 7 }, 7, 7));
    assert_false(permissions_let_read(&(struct stat){ .st_mode = S_IFDIR | 0750 }, 7, 7));
}

static void a_device_takes_the_defaults_that_fit_it(void **state)
{
    config_scratch_write("main.conf", "[device a]\n"
                                      "[device b]\nhost = 192.0.2.2\noffline_after = 3\ncommands =\n"
                                      "[device c]\ntype = cyberdog\n"
                                      "[novabot]\n"
                                      "[defaults]\ntype = \"m20\"\noffline_after = 1\nhost = 192.0.2.1\n"
                                      "hide = latitude, coverage_percent\nignore_alerts = lifted\n"
                                      "[defaults M20]\noffline_after = 9\ncommands = stand\n");
    config_scratch_write("conf.d/a.conf", "[defaults m20]\noffline_after = 2\n");
    load();
    const struct device_config *devices = config->devices;
    assert_string_equal(devices[0].host, "192.0.2.1");
    assert_string_equal(devices[1].host, "192.0.2.2");
    assert_null(devices[2].host);
    assert_int_equal(devices[0].offline_after, 2 * SECOND);
    assert_int_equal(devices[1].offline_after, 3 * SECOND);
    assert_int_equal(devices[2].offline_after, SECOND);
    assert_int_equal(devices[0].commands.count, 1);
    assert_int_equal(devices[1].commands.count + devices[2].commands.count, 0);
    assert_int_equal(devices[0].hidden_count, 1);
    assert_int_equal(config->makes[0].discovered.hidden_count, 2);
    assert_has(origin_of("device a", "offline_after")->place, "a.conf:2, in [defaults M20]");
}

static void defaults_allow_a_discovered_robot_no_command(void **state)
{
    assert_int_equal(
        configured("[novabot]\n[defaults novabot]\ncommands = pause\n")->makes[0].discovered.commands.count,
        0);
}

static void mistakes_in_defaults_show_with_no_device(void **state)
{
    static const struct config_mistake mistakes[] = {
        { "[defaults m21]", 1, "did you mean \"m20\"?" },
        { "[defaults]\nofline_after = 1", 2, "did you mean \"offline_after\"?" },
        { "[defaults]\noffline_after = soon", 2, "must be a duration" },
        { "[defaults]\ntype = m21", 2, "not a type of robot" },
        { "[defaults]\nhide = lattitude", 2, "did you mean \"latitude\"?" },
        { "[defaults]\ncommands = pause", 2, "in [defaults TYPE]" },
        { "[defaults]\nlabel = Dog", 2, "of its own" },
        { "[defaults m20]\nhide = coverage_percent", 2, "not a field of type m20" },
        { "[defaults m20]\ndomain = 1", 2, "not a key of [defaults m20]" },
        { "[defaults m20]\nport = 1\nport = 2", 3, "already set on line 2" },
        { "[defaults m20]\n[defaults M20]", 2, "already on line 1" },
    };
    assert_config_mistakes(mistakes, LENGTH_OF(mistakes));
}

static void many_robots_give_each_warning_once(void **state)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    for (int i = 0; i < 20; i++)
        buffer_printf(&text, "[device d%d]\ntype = m20\nhost = Dog.example\ncommands = stand\n", i);
    const struct config *many = configured("%s[device e]\ntype = m20\nhost = dog.example\nport = 30000\n"
                                           "[device f]\ntype = m20\nhost = dog.example\nport = 1\n",
                                           buffer_text(&text));
    assert_int_equal(many->warnings.count, 2);
    assert_has(many->warnings.items[0], "the command stand is allowed");
    assert_has(many->warnings.items[1],
               ":5: [device d1] has the host and port of [device d0], so one robot shows under 21 names");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(a_later_source_wins, start_afresh),
        cmocka_unit_test_setup(a_secret_replaces_its_other_forms_and_is_taken_as_it_is, start_afresh),
        cmocka_unit_test_setup(a_mistake_names_its_own_file_and_line, start_afresh),
        cmocka_unit_test_setup(leftovers_are_passed_over, start_afresh),
        cmocka_unit_test_setup(a_misspelt_variable_is_named, start_afresh),
        cmocka_unit_test_setup(variables_of_others_are_passed_over, start_afresh),
        cmocka_unit_test_setup(a_reload_does_not_go_on_without_a_file_that_was_there, start_afresh),
        cmocka_unit_test_setup(the_service_must_be_able_to_list_and_enter_a_folder, start_afresh),
        cmocka_unit_test_setup(a_device_takes_the_defaults_that_fit_it, start_afresh),
        cmocka_unit_test_setup(defaults_allow_a_discovered_robot_no_command, start_afresh),
        cmocka_unit_test_setup(mistakes_in_defaults_show_with_no_device, start_afresh),
        cmocka_unit_test_setup(many_robots_give_each_warning_once, start_afresh),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    config_free(config);
    return failed;
}
