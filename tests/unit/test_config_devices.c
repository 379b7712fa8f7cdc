/* [device NAME], a make's own section, and shards. */
#include <stdio.h>

#include "codecs/m20/options.h"
#include "codecs/novabot/options.h"
#include "tests/support/configured.h"
#include "tests/support/unit.h"

#define DOG "[device dog]\ntype = m20\nhost = dog.example\n"
#define MOWER "[device garden]\ntype = novabot\nserial = lfin0000000001\n"
#define FLEET 10000

static void a_device_takes_its_keys_and_its_codecs(void **state)
{
    const struct device_config *dog = configured(DOG "commands = none\nhide =")->devices;
    assert_int_equal(dog->offline_after, 5 * SECOND);
    assert_false(dog->settings.of[M20_OPTION_PORT].given);
    assert_int_equal(dog->commands.count + dog->hidden_count, 0);

    dog = configured(DOG "port = 31000\ntransport = TCP\noffline_after = 1min\nhide = Latitude, \"gait\"\n"
                         "ignore_alerts = 0X8001 unknown_error\ncommands = Sit,stand")
              ->devices;
    assert_int_equal(setting_number(&dog->settings, M20_OPTION_PORT, 0), 31000);
    assert_int_equal(setting_number(&dog->settings, M20_OPTION_TRANSPORT, M20_UDP), M20_TCP);
    assert_int_equal(dog->offline_after, MINUTE);
    assert_int_equal(dog->hidden_count, 3);
    assert_int_equal(dog->hidden[0].field, FIELD_LATITUDE);
    assert_int_equal(dog->hidden[2].field, FIELD_GAIT_CODE);
    assert_int_equal(dog->ignored_alerts.count, 2);
    assert_true(text_list_has(&dog->commands, "sit") && text_list_has(&dog->commands, "stand"));
}

static void ignored_alerts_may_be_rules_or_codes_that_no_table_knows(void **state)
{
    assert_int_equal(
        configured(DOG "ignore_alerts = a-b, a_b\n[alert a-b]\nwhen = online = 0")->warnings.count, 0);
    assert_int_equal(configured(DOG "ignore_alerts = 0xFFFE")->warnings.count, 1);
    assert_int_equal(configured(MOWER "ignore_alerts = chassis_40")->warnings.count, 0);
    assert_int_equal(configured("[device dog]\ntype = cyberdog\nignore_alerts = 8043")->warnings.count, 0);
}

#define ROS_PAIR "[device a]\ntype = m20-ros\n[device b]\ntype = m20-ros\n"

static void ros_robots_are_told_apart_by_domain_or_namespace(void **state)
{
    assert_int_equal(configured(ROS_PAIR "domain = 1")->warnings.count, 0);
    assert_int_equal(configured(ROS_PAIR "namespace = b\ninterface = eth1")->warnings.count, 0);
    assert_int_equal(configured(ROS_PAIR "lidar = yes")->warnings.count, 1);
    static const struct config_mistake mistakes[] = {
        { ROS_PAIR "interface = eth1", 3, "cannot keep their samples apart" },
        { ROS_PAIR "peers = 192.0.2.7", 3, "a domain or a namespace of its own" },
    };
    assert_config_mistakes(mistakes, LENGTH_OF(mistakes));
}

static void a_ros_robot_takes_the_keys_of_dds(void **state)
{
    const struct device_config *dog = configured("[device a]\ntype = cyberdog\nnamespace = /")->devices;
    assert_int_equal(dog->dds.domain, 42);
    assert_null(dog->dds.ros_namespace);

    dog = configured("[device a]\ntype = cyberdog\ndomain = 0\ninterface = lo\nnamespace = /a/b/\n"
                     "peers = 127.0.0.1, ::1")
              ->devices;
    assert_int_equal(dog->dds.domain, 0);
    assert_string_equal(dog->dds.interface, "lo");
    assert_string_equal(dog->dds.ros_namespace, "a/b");
    assert_int_equal(dog->dds.peers.count, 2);
}

static void a_make_discovers_only_with_a_section(void **state)
{
    const struct codec *novabot = codec_find("novabot");
    assert_null(config_find_make(configured(DOG), novabot));
    assert_false(config_find_make(configured(MOWER), novabot)->discover);
    assert_true(config_find_make(configured("[Novabot]"), novabot)->discover);
    assert_false(config_find_make(configured("[novabot]\ndiscover = no"), novabot)->discover);

    const struct config *config =
        configured(MOWER "[novabot]\nkey_prefix = 0123456789 #\noffline_after = 1h");
    assert_int_equal(config->make_count, 1);
    assert_null(config->makes[0].broker);
    assert_int_equal(config->makes[0].discovered.offline_after, HOUR);
    assert_int_equal(config->devices[0].offline_after, novabot->offline_after);
    assert_string_equal(config->devices[0].serial, "LFIN0000000001");
    assert_string_equal(setting_text(&config->devices[0].settings, NOVABOT_KEY_PREFIX, ""), "0123456789 #");
}

static void another_broker_inherits_no_login(void **state)
{
    const struct config *config = configured("[mqtt]\nusername = u\npassword = p\n[novabot]\nurl = other");
    const struct broker_config *broker = config->makes[0].broker;
    assert_string_equal(broker->urls[0].host, "other");
    assert_true(!broker->username && !broker->password);
}

static void only_the_way_to_a_robot_is_its_link(void **state)
{
    const struct device_config *devices =
        configured(DOG "[device b]\ntype = m20\nhost = dog.example\nhide = latitude\noffline_after = 9\n"
                       "[device c]\ntype = m20\nhost = dog.example\nformat = xml\n"
                       "[device d]\ntype = m20\nhost = other.example\n")
            ->devices;
    assert_true(device_config_same_link(&devices[0], &devices[1]));
    assert_false(device_config_same_link(&devices[0], &devices[2]));
    assert_false(device_config_same_link(&devices[0], &devices[3]));
}

static void each_of_a_fleet_is_found(void **state)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    for (int i = 0; i < FLEET; i++)
        buffer_printf(&text, "[device mower-%d]\ntype = novabot\nserial = LFIN%010d\n", i, FLEET - i);
    const struct config *config = configured("%s", buffer_text(&text));
    assert_int_equal(config->device_count, FLEET);
    for (const struct device_config *device = config->devices; device < config->devices + FLEET; device++) {
        assert_ptr_equal(config_find_device(config, device->name), device);
        assert_ptr_equal(config_find_serial(config, device->codec, device->serial), device);
    }
    assert_null(config_find_device(config, "mower"));
    assert_null(config_find_serial(config, codec_find("m20"), "LFIN0000000001"));

    /* The limit is each gateway's own. */
    assert_int_equal(configured("%s[gateway]\nshard = 1/4\nmax_devices = 3000", text.data)->device_count,
                     FLEET);
}

/* Exactly one shard must own the key. */
static unsigned shard_of(const char *key, unsigned count)
{
    unsigned owner = 0;
    for (unsigned shard = 1; shard <= count; shard++)
        if (config_owns(&(struct config){ .shard = shard, .shard_count = count }, key)) {
            assert_int_equal(owner, 0);
            owner = shard;
        }
    assert_int_not_equal(owner, 0);
    return owner;
}

/* If these change, an upgrade moves robots between gateways. */
static void the_hash_is_pinned(void **state)
{
    static const struct {
        const char *key;
        unsigned of_4;
        unsigned of_1000;
    } pins[] = {
        { "patrol-dog", 1, 204 },     { "garden", 2, 855 },         { "dog-1", 3, 324 },
        { "dog-2", 2, 471 },          { "LFIN0000000001", 1, 403 }, { "lfin0000000001", 1, 403 },
        { "LFIC0000000002", 2, 181 },
    };
    for (size_t i = 0; i < LENGTH_OF(pins); i++) {
        assert_int_equal(shard_of(pins[i].key, 4), pins[i].of_4);
        assert_int_equal(shard_of(pins[i].key, 1000), pins[i].of_1000);
    }
}

static void shards_are_even_and_a_new_one_only_takes(void **state)
{
    size_t sizes[5] = { 0 };
    for (int i = 0; i < FLEET; i++) {
        char serial[32];
        snprintf(serial, sizeof serial, "LFIN%010d", i);
        unsigned shard = shard_of(serial, 5);
        assert_true(shard == 5 || shard == shard_of(serial, 4));
        sizes[shard - 1]++;
    }
    for (size_t i = 0; i < LENGTH_OF(sizes); i++)
        assert_in_range(sizes[i], 1850, 2150);
}

static void mistakes_are_named(void **state)
{
    static const struct config_mistake mistakes[] = {
        { "[device dog]\n[http]", 1, "is empty" },
        { "[device dog]\nhost = a", 1, "has no type" },
        { "[device dog]\nhost = a\ntpye = m20", 3, "did you mean \"type\"?" },
        { "[device dog]\ntype = novabto", 2, "did you mean \"novabot\"?" },
        { "[device dog]\ntype = spot", 2, "use one of: m20, " },
        { "[device dog]\ntype = m20", 1, "has no host" },
        { "[device dog]\ntype = novabot", 1, "has no serial" },
        { "[device dog]\ntype = novabot\nserial = a/b", 3, "serial must be" },
        { "[device Patrol Dog]", 1, "[device patrol-dog]" },
        { "[device Rex]", 1, "[device rex]" },
        { "[device gateways]", 1, "is taken" },
        { "[device aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa]", 1, "up to 64" },
        { DOG DOG, 4, "[device dog] is already on line 1" },
        { MOWER "[device b]\ntype = novabot\nserial = LFIN0000000001", 6, "[device garden] has the serial" },
        { DOG MOWER "[gateway]\nmax_devices = 1", 4, "more devices than the 1 of max_devices" },
        { DOG "serial = LFIN0000000001", 4, "but of a device of type novabot" },
        { MOWER "transport = tcp", 4, "but of a device of type m20" },
        { MOWER "iv = hunter2", 4, "but of [novabot]" },
        { DOG "port = 0", 4, "from 1 to 65535" },
        { DOG "transport = upd", 4, "did you mean \"udp\"?" },
        { DOG "format = yaml", 4, "use one of: json, xml" },
        { DOG "offline_after = 0", 4, "at least" },
        { DOG "hide = latitude, longitdue", 4, "did you mean \"longitude\"?" },
        { MOWER "hide = front_left_knee_motor_temperature_c", 4, "not a field of type novabot" },
        { DOG "ignore_alerts = unknown_eror", 4, "did you mean \"unknown_error\"?" },
        { DOG "commands = *", 4, "no wildcard" },
        { DOG "commands = sit, ALL", 4, "no wildcard" },
        { "[device a]\ntype = m20\nhost = dog:30001", 3, "`port = 30001`" },
        { "[device a]\ntype = m20\nhost = udp://dog", 3, "not a URL" },
        { "[device a]\ntype = m20\nhost = 192.0.2", 3, "one name or address" },
        { "[device a]\ntype = m20\nhost = a, b", 3, "one name or address" },
        { "[device a]\ntype = cyberdog\ndomain = 233", 3, "from 0 to 232" },
        { "[device a]\ntype = cyberdog\ninterface = <lo>", 3, "network interface" },
        { "[device a]\ntype = cyberdog\nnamespace = my-dog", 3, "ROS namespace" },
        { "[device a]\ntype = cyberdog\npeers = a<b", 3, "host names or addresses" },
    };
    assert_config_mistakes(mistakes, LENGTH_OF(mistakes));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_device_takes_its_keys_and_its_codecs),
        cmocka_unit_test(ignored_alerts_may_be_rules_or_codes_that_no_table_knows),
        cmocka_unit_test(a_ros_robot_takes_the_keys_of_dds),
        cmocka_unit_test(ros_robots_are_told_apart_by_domain_or_namespace),
        cmocka_unit_test(a_make_discovers_only_with_a_section),
        cmocka_unit_test(another_broker_inherits_no_login),
        cmocka_unit_test(only_the_way_to_a_robot_is_its_link),
        cmocka_unit_test(each_of_a_fleet_is_found),
        cmocka_unit_test(the_hash_is_pinned),
        cmocka_unit_test(shards_are_even_and_a_new_one_only_takes),
        cmocka_unit_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
