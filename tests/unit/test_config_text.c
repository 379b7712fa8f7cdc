/* Files as people save them, and the forms that a value may take. */
#include "gateway/config/suggestion.h"
#include "tests/support/configured.h"
#include "tests/support/unit.h"

static void every_way_to_save_a_file_reads_the_same(void **state)
{
    static const char *const files[] = {
        "[mqtt]\nprefix = shed\n[device dog]\ntype = m20\nhost = dog.example\n",
        "[mqtt]\r\nprefix = shed\r\n[device dog]\r\ntype = m20\r\nhost = dog.example\r\n\x1A",
        "[mqtt]\rprefix = shed\r[device dog]\rtype = m20\rhost = dog.example",
        "\uFEFF[MQTT]\nPrefix=shed\n[Device dog]\nTYPE=M20\nHost=dog.example",
        "  [ mqtt ]\n\tprefix\t=\tshed \n  [device\t dog]\n    type = m20\n      host = dog.example\n",
        "[mqtt]\nprefix = \"shed\"\n[device \"dog\"]\ntype = 'm20'\nhost = “dog.example” # it\n",
        "; a\n[mqtt] # b\nprefix = shed # c\n # d\n[device dog];e\ntype = m20 ;f\nhost = dog.example\t#g\n",
        "[mqtt]\n\u00A0prefix\u00A0=\u00A0shed\u00A0\n\u00A0\n[device\u00A0dog]\ntype: m20\nhost = "
        "dog.example\u200B",
        "# Latin-1: K\xFC\n[http]\n[gateway]\n[mqtt]\nprefix = shed/\n[device dog]\nhost = dog.example\ntype "
        "= m20",
    };
    for (size_t i = 0; i < LENGTH_OF(files); i++) {
        const struct config *config = configured("%s", files[i]);
        assert_string_equal(config->prefix, "shed");
        assert_int_equal(config->device_count, 1);
        assert_string_equal(config->devices[0].name, "dog");
        assert_string_equal(config->devices[0].host, "dog.example");
        assert_ptr_equal(config->devices[0].codec, codec_find("m20"));
    }
}

static void utf16_is_converted(void **state)
{
    static const uint16_t text[] = u"\uFEFF[http]\r\ntoken = é€\U0001F916\r\n";
    char bytes[sizeof text - 2];
    for (size_t big_endian = 0; big_endian < 2; big_endian++) {
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = (char)(text[i / 2] >> (i % 2 != big_endian ? 8 : 0));
        for (size_t skipped = 0; skipped <= 2; skipped += 2) {
            CLEANUP(config_freep) struct config *config = NULL;
            struct error error;
            assert_int_equal(config_parse("f", bytes + skipped, sizeof bytes - skipped, &config, &error), 0);
            assert_string_equal(config->http.token, "é€\U0001F916");
        }
    }
}

static void broken_utf16_is_refused_at_its_line(void **state)
{
    static const uint16_t text[] = { 0xFEFF, '#', '\n', '#', 0xD800, '\n' };
    /* Half a character, and half a surrogate pair. */
    static const size_t sizes[] = { 7, sizeof text };
    for (size_t i = 0; i < LENGTH_OF(sizes); i++) {
        struct config *config = NULL;
        struct error error;
        assert_int_equal(config_parse("f", (const char *)text, sizes[i], &config, &error), -EINVAL);
        assert_non_null(after_prefix(error.message, "f:2: "));
        assert_non_null(strstr(error.message, "save the file as UTF-8"));
    }
}

static void a_nul_does_not_end_the_file_quietly(void **state)
{
    static const char text[] = "[mqtt]\n\0prefix = a\n";
    struct config *config = NULL;
    struct error error;
    assert_int_equal(config_parse("f", text, sizeof text - 1, &config, &error), -EINVAL);
    assert_non_null(after_prefix(error.message, "f:2: a NUL byte"));
}

static void a_password_is_taken_as_written(void **state)
{
    static const char *const passwords[][2] = {
        { "a#b;c", "a#b;c" },
        { "a #b ;c", "a #b ;c" },
        { "#a", "#a" },
        { ";a", ";a" },
        { "a=b:c==", "a=b:c==" },
        { "\" a \"", " a " },
        { "\"a # b\" # c", "a # b" },
        { "\"a", "\"a" },
        { "\"a\"b", "\"a\"b" },
        { "'a\"b'", "a\"b" },
        { "a\\n%20$b\\", "a\\n%20$b\\" },
        { "a\u00A0b", "a\u00A0b" },
    };
    for (size_t i = 0; i < LENGTH_OF(passwords); i++) {
        const struct config *config = configured("[mqtt]\nusername = u\npassword = %s\n", passwords[i][0]);
        assert_string_equal(config->mqtt.password, passwords[i][1]);
        assert_int_equal(config->warnings.count, 0);
    }

    const struct config *config = configured("[mqtt]\nusername = u\npassword = hunter2 # old\n");
    assert_string_equal(config->mqtt.password, "hunter2 # old");
    assert_int_equal(config->warnings.count, 1);
    assert_non_null(strstr(config->warnings.items[0], "test.conf:3: "));
    assert_null(strstr(config->warnings.items[0], "hunter"));
}

static void a_line_may_be_long(void **state)
{
    for (int length = 180; length < 60000; length += length < 210 ? 1 : length) {
        const struct config *config = configured("#%0*d=\n[mqtt]\n%*spassword = %0*d=1\nusername%*s= u",
                                                 length, 0, length, "", length, 0, length, "");
        assert_int_equal(strlen(config->mqtt.password), length + 2);
        assert_string_equal(config->mqtt.username, "u");
    }
}

static void values_take_many_forms(void **state)
{
    static const struct {
        const char *text;
        int64_t value;
    } durations[] = {
        { "0", 0 },           { "7", 7 * SECOND },   { "0.5", SECOND / 2 },      { "500ms", SECOND / 2 },
        { "5 s", 5 * SECOND }, { "2MIN", 2 * MINUTE }, { "1min 30s", 90 * SECOND }, { "1.5h", 90 * MINUTE },
        { "2 days", 48 * HOUR },
    }, sizes[] = {
        { "65536", 65536 }, { "64K", 65536 }, { "64kB", 65536 }, { "1.5 MiB", 1572864 }, { "8G", 8589934592 },
    }, flags[] = {
        { "yes", 1 }, { "True", 1 }, { "ON", 1 }, { "1", 1 }, { "No", 0 }, { "false", 0 }, { "off", 0 }, { "0", 0 },
    };
    for (size_t i = 0; i < LENGTH_OF(durations); i++)
        assert_int_equal(configured("[gateway]\nalert_hold=%s", durations[i].text)->alert_hold,
                         durations[i].value);
    for (size_t i = 0; i < LENGTH_OF(sizes); i++)
        assert_int_equal(configured("[gateway]\nstore_limit=%s", sizes[i].text)->store_limit, sizes[i].value);
    for (size_t i = 0; i < LENGTH_OF(flags); i++) {
        const struct config *config =
            configured("[gateway]\nhistory=%s\ntelemetry=%s", flags[i].text, flags[i].text);
        assert_int_equal(config->history, flags[i].value);
        assert_int_equal(config->telemetry, flags[i].value);
    }
}

static void the_nearest_spelling_is_found(void **state)
{
    static const char *const advice[][2] = {
        { "hots", "did you mean \"host\"?" },
        { "PROT", "did you mean \"port\"?" },
        { "user", "did you mean \"username\"?" },
        { "hostname", "did you mean \"host\"?" },
        { "colour", "use one of: host, port, username" },
        { "", "use one of: host, port, username" },
    };
    for (size_t i = 0; i < LENGTH_OF(advice); i++) {
        struct suggestion suggestion = { advice[i][0] };
        suggestion_offer(&suggestion, "host");
        suggestion_offer(&suggestion, "port");
        suggestion_offer(&suggestion, "username");
        assert_string_equal(suggestion_advice(&suggestion, ""), advice[i][1]);
    }
}

static void mistakes_are_named(void **state)
{
    static const struct config_mistake mistakes[] = {
        { "prefix = a", 1, "in no section" },
        { "\r\n\r\n[mqtt", 3, "closing ]" },
        { "\r\r[mqt]", 3, "did you mean \"mqtt\"?" },
        { "[devcie dog]", 1, "did you mean [device NAME]?" },
        { "[device:dog]", 1, "did you mean [device NAME]?" },
        { "[logging]", 1, "use one of: mqtt, gateway" },
        { "[]", 1, "unknown section" },
        { "[m20]", 1, "`type = m20`" },
        { "[mqtt home]", 1, "takes no name" },
        { "[device]", 1, "needs a name" },
        { "[mqtt]\n[http]\n[MQTT]", 3, "already on line 1" },
        { "[mqtt]\nprefix = a\n\n  PREFIX = b", 4, "already set on line 2" },
        { "[mqtt]\nprefx = a", 2, "unknown key \"prefx\" in [mqtt]; did you mean \"prefix\"?" },
        { "[mqtt]\ncolour = a", 2, "unknown key \"colour\" in [mqtt]; use one of: url, " },
        { "[mqtt]\nhistory = yes", 2, "but of [gateway]" },
        { "[mqtt]\nprefix =", 2, "no value" },
        { "[mqtt]\nprefix = # none", 2, "no value" },
        { "[mqtt]\n= a", 2, "not `key = value`" },
        { "[mqtt]\nprefix = K\xFC", 2, "not UTF-8" },
        { "[mqtt]\nprefix = a\x1B[0m", 2, "control character" },
        { "[mqtt]\nprefix = a/#", 2, "wildcard" },
        { "[homeassistant]\nprefix = +", 2, "wildcard" },
        { "[mqtt]\nprefix = $SYS", 2, "no $ in front" },
        { "[gateway]\ntelemetry = maybe", 2, "yes or no" },
        { "[gateway]\nalert_hold = -1s", 2, "a duration such as" },
        { "[gateway]\nalert_hold = 1,5s", 2, "a duration such as" },
        { "[gateway]\nalert_hold = 1h30", 2, "a duration such as" },
        { "[gateway]\nalert_hold = 1 500ms", 2, "a duration such as" },
        { "[gateway]\nalert_hold = 5 parsecs", 2, "a duration such as" },
        { "[gateway]\nalert_hold = 99999999999999999999999h", 2, "at most 365d" },
        { "[gateway]\nstore_limit = 64", 2, "at least 64KiB" },
        { "[gateway]\nstore_limit = lots", 2, "a size such as" },
        { "[gateway]\nmax_devices = 10,000", 2, "a whole number" },
        { "[gateway]\nmax_devices = 0", 2, "from 1 to" },
        { "[gateway]\nlog_level = warn", 2, "did you mean \"warning\"?" },
    };
    assert_config_mistakes(mistakes, LENGTH_OF(mistakes));
}

static void no_mistake_quotes_a_secret(void **state)
{
    static const struct config_mistake mistakes[] = {
        { "[mqtt]\npassword hunter2", 2, "not `key = value`" },
        { "[mqtt]\npassword hunter=2", 2, "unknown key" },
        { "[mqtt]\npasswordhunter=2", 2, "unknown key" },
        { "[mqtt]\npasword = hunter2", 2, "did you mean \"password\"?" },
        { "[mqtt]\npassword =\n  hunter=two", 3, "unknown key" },
        { "[mqtt]\nhunter==", 2, "unknown key" },
        { "[mqtt]\npassword = hunter2\npassword = hunter3", 3, "already set" },
        { "password = hunter2", 1, "in no section" },
        { "[mqtt] password = hunter2", 1, "text follows" },
        { "[mqtt password = hunter2]", 1, "takes no name" },
        { "[mqtt]\nkeepalive = 5 password = hunter2", 2, "a duration" },
        { "[mqtt]\nmqtt://u:hunter2@host", 2, "unknown key" },
        { "[mqtt]\nurl = http://u:hunter2@host", 2, "unknown scheme" },
        { "[mqtt]\nurl = mqtt://u:hunter2", 2, "bad port" },
        { "[mqtt]\nurl = mqtt://u:1,hunter2@host", 2, "a space or a comma" },
        { "[mqtt]\nurl = wss://host/mqtt?key=hunter2", 2, "a query" },
        { "[device a]\ntype = m20\nhost = u:hunter2@host", 3, "not a URL" },
        { "[novabot]\nkey_prefix = hunter2", 2, "12 bytes long, not 7" },
        { "[novabot]\niv = 0123456789abcdef\nhunter=two", 3, "unknown key" },
    };
    assert_config_mistakes(mistakes, LENGTH_OF(mistakes));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_to_save_a_file_reads_the_same),
        cmocka_unit_test(utf16_is_converted),
        cmocka_unit_test(broken_utf16_is_refused_at_its_line),
        cmocka_unit_test(a_nul_does_not_end_the_file_quietly),
        cmocka_unit_test(a_password_is_taken_as_written),
        cmocka_unit_test(a_line_may_be_long),
        cmocka_unit_test(values_take_many_forms),
        cmocka_unit_test(the_nearest_spelling_is_found),
        cmocka_unit_test(mistakes_are_named),
        cmocka_unit_test(no_mistake_quotes_a_secret),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
