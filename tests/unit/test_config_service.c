/* [mqtt], [gateway], [homeassistant] and [http]. */
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "gateway/config/permissions.h"
#include "tests/support/configured.h"
#include "tests/support/unit.h"

static int clear_environment(void **state)
{
    return unsetenv("CREDENTIALS_DIRECTORY") || unsetenv("STATE_DIRECTORY") || unsetenv("XDG_STATE_HOME") ||
           setenv("HOME", "/home/owner", true);
}

static void an_empty_file_gives_the_defaults(void **state)
{
    const struct config *config = configured("%s", "");
    assert_int_equal(config->mqtt.url_count, 1);
    assert_string_equal(config->mqtt.urls[0].text, "mqtt://localhost:1883");
    assert_true(config->mqtt.verify_hostname && !config->mqtt.username && !config->mqtt.client_id);
    assert_int_equal(config->mqtt.keepalive, 10 * SECOND);
    assert_string_equal(config->prefix, "robot2mqtt");
    assert_int_equal(config->state_interval, 5 * SECOND);
    assert_int_equal(config->alert_hold, 3 * SECOND);
    assert_true(config->telemetry && !config->history && config->flight_recorder);
    assert_int_equal(config->max_devices, 10000);
    assert_int_equal(config->store_limit, 64 * MIB);
    assert_int_equal(config->log_level, LOG_INFO);
    assert_true(config->homeassistant.enabled);
    assert_string_equal(config->homeassistant.prefix, "homeassistant");
    assert_null(config->http.host);
    assert_int_equal(config->device_count + config->make_count + config->rule_count + config->warnings.count,
                     0);
}

static void the_installed_example_contacts_no_robot(void **state)
{
    CLEANUP(config_freep) struct config *config = NULL;
    struct error error;
    assert_int_equal(config_load(TESTS_DIR "/../config/robot2mqtt.conf", &config, &error), 0);
    assert_int_equal(config->device_count + config->make_count + config->warnings.count, 0);
    assert_null(config->http.host);
    assert_true(config->rule_count >= 3);
}

static void a_missing_file_is_named(void **state)
{
    struct config *config = NULL;
    struct error error;
    assert_int_equal(config_load(config_scratch_path("none.conf"), &config, &error), -ENOENT);
    assert_non_null(strstr(error.message, "none.conf: No such file"));
    assert_int_equal(config_load(config_scratch_path(""), &config, &error), -EISDIR);
}

static void urls_are_made_whole(void **state)
{
    static const struct {
        const char *written;
        struct broker_url url;
    } urls[] = {
        { "broker", { "mqtt://broker:1883", "broker", 1883 } },
        { "192.0.2.1:1884", { "mqtt://192.0.2.1:1884", "192.0.2.1", 1884 } },
        { "TCP://broker/", { "mqtt://broker:1883", "broker", 1883 } },
        { "ssl://broker", { "mqtts://broker:8883", "broker", 8883, true } },
        { "::1", { "mqtt://[::1]:1883", "::1", 1883 } },
        { "mqtts://[2001:db8::1]:1", { "mqtts://[2001:db8::1]:1", "2001:db8::1", 1, true } },
        { "ws://broker", { "ws://broker:80", "broker", 80 } },
        { "wss://u:p@broker/a/mqtt", { "wss://broker:443/a/mqtt", "broker", 443, true } },
    };
    for (size_t i = 0; i < LENGTH_OF(urls); i++) {
        const struct broker_url *url = configured("[mqtt]\nurl = %s", urls[i].written)->mqtt.urls;
        assert_string_equal(url->text, urls[i].url.text);
        assert_string_equal(url->host, urls[i].url.host);
        assert_int_equal(url->port, urls[i].url.port);
        assert_int_equal(url->tls, urls[i].url.tls);
    }

    const struct config *config =
        configured("[mqtt]\nurl = mqtts://a%%40b:p@s/s#%%2C%%@one, two:2 three # four");
    assert_int_equal(config->mqtt.url_count, 3);
    assert_string_equal(config->mqtt.urls[1].text, "mqtt://two:2");
    assert_string_equal(config->mqtt.username, "a@b");
    assert_string_equal(config->mqtt.password, "p@s/s#,%");
    assert_non_null(strstr(config->warnings.items[0], "only some of the URLs use TLS"));
}

static void a_url_may_have_an_empty_login(void **state)
{
    const struct config *config = configured("[novabot]\nurl = :@one mqtts://two");
    assert_null(config->makes[0].broker->username);
    assert_int_equal(config->warnings.count, 1);
}

static void secrets_come_from_files_and_credentials(void **state)
{
    static const char with_file[] = "[mqtt]\nusername = u\npassword_file = secret\n";
    config_scratch_write("secret", " beside # it\r\n");
    assert_string_equal(configured(with_file)->mqtt.password, " beside # it");
    assert_string_equal(configured("[http]\ntoken_file = secret")->http.token, " beside # it");

    assert_int_equal(mkdir(config_scratch_path("credentials"), 0700), 0);
    assert_int_equal(setenv("CREDENTIALS_DIRECTORY", config_scratch_path("credentials"), true), 0);
    assert_string_equal(configured(with_file)->mqtt.password, " beside # it");
    assert_null(configured("[mqtt]\nusername = u")->mqtt.password);
    config_scratch_write("credentials/secret", "handed over");
    config_scratch_write("credentials/mqtt-password", "ours\n");
    assert_string_equal(configured(with_file)->mqtt.password, "handed over");
    assert_string_equal(configured("[mqtt]\nusername = u")->mqtt.password, "ours");
    assert_null(configured("[mqtt]")->mqtt.password);

    static const char other_broker[] = "[mqtt]\nusername = u\n[novabot]\nurl = other\nusername = v";
    assert_null(configured(other_broker)->makes[0].broker->password);
    config_scratch_write("credentials/novabot-password", "theirs\n");
    assert_string_equal(configured(other_broker)->makes[0].broker->password, "theirs");

    config_scratch_write("ca.pem", "");
    const struct config *config = configured("[mqtt]\nurl = mqtts://a\nca_file = ca.pem");
    assert_string_equal(config->mqtt.ca_file, config_scratch_path("ca.pem"));
}

static void a_shell_finds_the_password_of_the_service(void **state)
{
    static const char login[] = "[mqtt]\nusername = u";
    assert_int_equal(mkdir(config_scratch_path("unit"), 0700), 0);
    assert_int_equal(setenv("CREDENTIALS_DIRECTORY", config_scratch_path("unit"), true), 0);
    config_scratch_write("unit/mqtt-password", "\n");
    assert_null(configured(login)->mqtt.password);

    config_scratch_write("unit/mqtt-password", "copied\n");
    config_scratch_write("mqtt-password", "beside\n");
    assert_string_equal(configured(login)->mqtt.password, "copied");
    assert_string_equal(configured("%s\npassword_file = /etc/robot2mqtt/mqtt-password", login)->mqtt.password,
                        "copied");
    assert_int_equal(unsetenv("CREDENTIALS_DIRECTORY"), 0);
    assert_string_equal(configured(login)->mqtt.password, "beside");
    assert_int_equal(unlink(config_scratch_path("mqtt-password")), 0);
}

static void the_closest_permission_decides(void **state)
{
    const struct stat shared = { .st_gid = 7, .st_mode = 0640 };
    assert_true(permissions_let_read(&shared, 5, 7));
    assert_false(permissions_let_read(&shared, 5, 8));
    assert_true(permissions_let_read(&(struct stat){ .st_mode = 0644 }, (uid_t)-1, (gid_t)-1));
    assert_true(permissions_let_read(&(struct stat){ .st_uid = 5, .st_mode = 0600 }, 5, 7));
    assert_false(permissions_let_read(&(struct stat){ .st_gid = 7, .st_mode = 0604 }, 5, 7));
}

static void any_change_of_a_broker_shows(void **state)
{
    static const char *const changes[] = { "url = a", "url = localhost, a", "username = u", "client_id = c",
                                           "keepalive = 11" };
    CLEANUP(config_freep) struct config *plain = NULL;
    assert_int_equal(config_parse("f", "", 0, &plain, &(struct error){ 0 }), 0);
    assert_true(broker_config_equal(&plain->mqtt, &configured("[mqtt]\nurl = tcp://localhost")->mqtt));
    assert_false(broker_config_equal(&plain->mqtt, NULL));
    for (size_t i = 0; i < LENGTH_OF(changes); i++)
        assert_false(broker_config_equal(&plain->mqtt, &configured("[mqtt]\n%s", changes[i])->mqtt));
}

static void the_state_folder_follows_the_environment(void **state)
{
    assert_string_equal(configured("[gateway]")->state_dir, "/home/owner/.local/state/robot2mqtt");
    assert_int_equal(setenv("XDG_STATE_HOME", "/xdg", true), 0);
    assert_string_equal(configured("[gateway]")->state_dir, "/xdg/robot2mqtt");
    assert_int_equal(setenv("STATE_DIRECTORY", "/first:/second", true), 0);
    assert_string_equal(configured("[gateway]")->state_dir, "/first");
    assert_string_equal(configured("[gateway]\nstate_dir = /my state")->state_dir, "/my state");
    assert_string_equal(configured("[gateway]\nstate_dir = ~/state")->state_dir, "/home/owner/state");
    const struct config *config = configured("[gateway]\nstate_dir = state");
    assert_string_equal(config->state_dir, config_scratch_path("state"));
}

static void each_shard_has_its_own_name(void **state)
{
    CLEANUP(freep) char *plain = strdup(configured("[gateway]")->name);
    assert_true(plain && plain[0] && !strpbrk(plain, "./+# "));
    assert_string_equal(after_prefix(configured("[gateway]\nshard = 2 / 4")->name, plain), "-2");
    assert_string_equal(configured("[gateway]\nshard = 2/4\nname = Shed")->name, "Shed");
}

static void http_warns_when_it_is_open(void **state)
{
    static const struct {
        const char *listen;
        const char *host;
        size_t warnings;
    } forms[] = {
        { "9470", "127.0.0.1" },
        { "localhost:9470", "127.0.0.1" },
        { "127.1.2.3:9470", "127.1.2.3" },
        { "[::1]:9470", "::1" },
        { ":9470", "0.0.0.0", 1 },
        { "[::]:9470", "::", 1 },
        { "192.0.2.1:9470", "192.0.2.1", 1 },
    };
    for (size_t i = 0; i < LENGTH_OF(forms); i++) {
        const struct config *config = configured("[http]\nlisten = %s", forms[i].listen);
        assert_string_equal(config->http.host, forms[i].host);
        assert_int_equal(config->http.port, 9470);
        assert_int_equal(config->warnings.count, forms[i].warnings);
    }
    const struct config *config = configured("[http]\nlisten = :1\npassword = p\nhosts = Shed.example, b");
    assert_int_equal(config->warnings.count, 0);
    assert_string_equal(config->http.token, "p");
    assert_true(text_list_has(&config->http.hosts, "shed.example"));
}

static void mistakes_are_named(void **state)
{
    static const struct config_mistake mistakes[] = {
        { "[mqtt]\nurl = mqtt://", 2, "no valid host" },
        { "[mqtt]\nurl = ,", 2, "a URL such as" },
        { "[mqtt]\nurl = a, b:65536", 2, "one of the URLs has a bad port" },
        { "[mqtt]\nurl = [::1", 2, "bad port" },
        { "[mqtt]\nurl = 192.168.1.300", 2, "no valid host" },
        { "[mqtt]\nurl = mqtt://a/robots", 2, "has a path" },
        { "[mqtt]\nurl = mqtt://u:hunter%00@a", 2, "%00" },
        { "[mqtt]\nurl = mqtt://u:hunter1@a mqtt://u:hunter2@b", 2, "different" },
        { "[mqtt]\nurl = mqtt://u:hunter1@a\npassword = hunter2", 3, "has a password too" },
        { "[mqtt]\nurl = mqtt://u@a\nusername = v", 3, "another user name" },
        { "[mqtt]\npassword = hunter2", 2, "add `username =`" },
        { "[mqtt]\nusername = u\npassword = hunter2\npassword_file = good", 4, "keep one" },
        { "[mqtt]\npassword_file = missing", 2, "missing: No such file" },
        { "[mqtt]\npassword_file = pipe", 2, "not a regular file" },
        { "[mqtt]\npassword_file = empty", 2, "one line" },
        { "[mqtt]\npassword_file = lines", 2, "one line" },
        { "[mqtt]\npassword_file = huge", 2, "too large" },
        { "[mqtt]\nurl = mqtts://a\nca_file = .", 3, "not a regular file" },
        { "[mqtt]\nca_file = good\nurl = ws://a", 2, "not encrypted" },
        { "[mqtt]\nurl = mqtts://a\nkey_file = good", 3, "add `cert_file =`" },
        { "[mqtt]\nkeepalive = 1500ms", 2, "whole seconds" },
        { "[mqtt]\nkeepalive = 0", 2, "at least 1s" },
        { "[novabot]\nusername = u", 2, "[novabot] has no url" },
        { "[gateway]\nname = a/b", 2, "letters, digits" },
        { "[gateway]\nstate_dir = $HOME/state", 2, "written out" },
        { "[gateway]\nshard = 0/4", 2, "such as 2/4" },
        { "[gateway]\nshard = 5/4", 2, "such as 2/4" },
        { "[gateway]\nshard = 2", 2, "such as 2/4" },
        { "[http]\nlisten = 127.0.0.1", 2, "and a port" },
        { "[http]\nlisten = shed.example:80", 2, "numeric address" },
        { "[http]\nlisten = 70000", 2, "from 1 to 65535" },
        { "[http]\ntoken =", 2, "no value" },
        { "[http]\ntoken = hunter2\npassword_file = good", 3, "both token and password_file" },
        { "[http]\nhosts = *", 2, "no scheme, port or wildcard" },
    };
    config_scratch_write("good", "hunter2\n");
    config_scratch_write("empty", "\n");
    config_scratch_write("lines", "hunter2\nhunter3\n");
    config_scratch_write("huge", "");
    assert_int_equal(truncate(config_scratch_path("huge"), MIB), 0);
    assert_int_equal(mkfifo(config_scratch_path("pipe"), 0600), 0);
    assert_config_mistakes(mistakes, LENGTH_OF(mistakes));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_empty_file_gives_the_defaults),
        cmocka_unit_test(the_installed_example_contacts_no_robot),
        cmocka_unit_test(a_missing_file_is_named),
        cmocka_unit_test(urls_are_made_whole),
        cmocka_unit_test(a_url_may_have_an_empty_login),
        cmocka_unit_test_teardown(secrets_come_from_files_and_credentials, clear_environment),
        cmocka_unit_test_teardown(a_shell_finds_the_password_of_the_service, clear_environment),
        cmocka_unit_test(the_closest_permission_decides),
        cmocka_unit_test(any_change_of_a_broker_shows),
        cmocka_unit_test_teardown(the_state_folder_follows_the_environment, clear_environment),
        cmocka_unit_test(each_shard_has_its_own_name),
        cmocka_unit_test(http_warns_when_it_is_open),
        cmocka_unit_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, clear_environment, NULL);
}
