/* The flight recorder's windows and limits, on a clock that the test moves. */
#include <ftw.h>

#include "gateway/cli/replay/player.h"
#include "gateway/config/load.h"
#include "gateway/storage/recording/flight_recorder.h"
#include "gateway/storage/recording/settings.h"
#include "tests/support/m20_frames.h"
#include "tests/support/unit.h"

#define NOON ((usec_t)1772366400 * SECOND)
#define HEALTHY "'BasicStatus':{'Gait':1}"
#define FAULT(code) "'ErrorList':[{'errorCode':" code "}]"
#define SHORT_CIRCUIT FAULT("33058")

struct bench {
    char folder[32];
    struct config *config;
    struct loop loop; /* For the worker. The fleet has a clock of its own. */
    struct clock clock;
    struct fleet fleet;
    struct flight_recorder recorder;
    struct observer observer;
    size_t named_count;
    char named[256]; /* By the last event that named a file. */
};

struct replayed {
    struct player player;
    size_t raised_count;
    usec_t first_at, end_at;
};

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    struct bench *bench = CONTAINER_OF(observer, struct bench, observer);
    CLEANUP(json_freep) cJSON *json = cJSON_Parse(event->json);
    const char *path = cJSON_GetStringValue(json_member(json, "recording"));
    if (path)
        snprintf(bench->named, sizeof bench->named, "%s", path);
    bench->named_count += path != NULL;
}

static void start(struct bench *bench, size_t dogs, const char *sections)
{
    *bench =
        (struct bench){ "/tmp/flight-XXXXXX", .clock = { HOUR, NOON }, .observer = { .event = on_event } };
    assert_non_null(mkdtemp(bench->folder));
    CLEANUP(buffer_done) struct buffer text = { 0 };
    buffer_printf(&text, "[gateway]\nstate_dir = %s\n%s", bench->folder, sections);
    for (size_t i = 0; i < dogs; i++)
        buffer_printf(&text, "[device dog%zu]\ntype = m20\nhost = dog.example\n", i);
    struct error error;
    if (config_parse("test.conf", text.data, text.size, &bench->config, &error) < 0)
        fail_msg("%s", error.message);

    log_set_level(LOG_ERR);
    assert_true(loop_init(&bench->loop) >= 0);
    fleet_init(&bench->fleet, &bench->clock, bench->config, "run");
    assert_int_equal(flight_recorder_init(&bench->recorder, &bench->loop, &bench->fleet), 0);
    fleet_observe(&bench->fleet, &bench->observer);
    assert_int_equal(fleet_configure(&bench->fleet, bench->config), 0);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    return remove(path);
}

static void stop(struct bench *bench)
{
    flight_recorder_done(&bench->recorder);
    fleet_done(&bench->fleet);
    loop_done(&bench->loop);
    config_free(bench->config);
    nftw(bench->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void say(struct bench *bench, size_t dog, const char *items, int padding)
{
    CLEANUP(buffer_done) struct buffer body = { 0 };
    CLEANUP(buffer_done) struct buffer frame = { 0 };
    buffer_printf(&body, JSON_ITEMS("%s%*s"), items, padding, "");
    frame_append_text(&frame, buffer_text(&body));
    fleet_receive(bench->fleet.devices[dog], &(struct payload){ NULL, (uint8_t *)frame.data, frame.size });
}

static void pass(struct bench *bench, usec_t duration)
{
    clock_advance(&bench->clock, duration);
    while (bench->recorder.archive.jobs > 0)
        loop_run(&bench->loop, bench->loop.clock.now + LOOP_TICK);
}

static void stay_healthy(struct bench *bench, int seconds)
{
    for (int i = 0; i < seconds; i++) {
        say(bench, 0, HEALTHY, 0);
        pass(bench, SECOND);
    }
}

static void count_raised(struct player *player, const struct message *message)
{
    static const char raised[] = "alert_raised";
    CONTAINER_OF(player, struct replayed, player)->raised_count +=
        same_text(strrchr(message->topic, '/'), "/event") &&
        memmem(message->payload, message->size, raised, strlen(raised));
}

static void replay(const char *path, struct replayed *replayed)
{
    struct line_reader reader = { fopen(path, "re") };
    struct recorded_line line;
    struct error error;
    CLEANUP(config_freep) struct config *config = NULL;
    assert_non_null(reader.file);
    assert_int_equal(reader_next(&reader, &line, &error), 1);
    assert_int_equal(settings_read_gateway(line.json, &config, &error), 0);

    *replayed = (struct replayed){ { count_raised }, .first_at = line.stamp.wall };
    player_start(&replayed->player, config, line.stamp);
    while (reader_next(&reader, &line, &error) > 0) {
        assert_int_equal(player_play(&replayed->player, &line, &error), 0);
        replayed->end_at = line.kind == LINE_END ? line.stamp.wall : 0;
    }
    player_done(&replayed->player);
    reader_done(&reader);
    fclose(reader.file);
}

static void a_file_runs_from_20_s_before_to_5_s_after(void **state)
{
    CLEANUP(stop) struct bench bench;
    struct replayed replayed;
    start(&bench, 1, "");
    stay_healthy(&bench, 60);
    say(&bench, 0, SHORT_CIRCUIT, 0);
    pass(&bench, 0);
    replay(bench.named, &replayed);
    assert_int_equal(replayed.raised_count, 1);
    assert_int_equal(replayed.player.payloads, 21);

    stay_healthy(&bench, 10);
    replay(bench.named, &replayed);
    assert_int_equal(replayed.first_at, NOON + 40 * SECOND);
    assert_int_equal(replayed.end_at, NOON + 65 * SECOND);
    assert_int_equal(replayed.player.payloads, 26);
}

static void a_rule_that_held_for_longer_than_the_file_is_raised_again(void **state)
{
    static const char *const rules[] = {
        "[alert long]\nwhen = online == 1\nfor = 90s\nseverity = error\n",
        "[alert gone]\nwhen = online == 0\nfor = 10min\nseverity = critical\n",
    };
    for (size_t i = 0; i < LENGTH_OF(rules); i++) {
        CLEANUP(stop) struct bench bench;
        struct replayed replayed;
        start(&bench, 1, rules[i]);
        stay_healthy(&bench, 100);
        pass(&bench, HOUR);
        replay(bench.named, &replayed);
        assert_int_equal(replayed.raised_count, 1);
        assert_true(replayed.player.payloads > 20);
    }
}

static void a_large_fleet_shares_the_memory_and_keeps_the_cause(void **state)
{
    static const struct {
        size_t dogs;
        size_t limit;
    } fleets[] = { { 3, 1152 * KIB }, { 21, 6 * MIB }, { 1024, 6 * MIB }, { 3000, 6 * MIB } };
    for (size_t i = 0; i < LENGTH_OF(fleets); i++) {
        CLEANUP(stop) struct bench bench;
        struct replayed replayed;
        start(&bench, fleets[i].dogs, "");
        assert_in_range(bench.recorder.ring_size * fleets[i].dogs, fleets[i].limit / 2, fleets[i].limit);
        say(&bench, 0, HEALTHY, 0);
        say(&bench, 0, SHORT_CIRCUIT, 60000);
        pass(&bench, MINUTE);
        replay(bench.named, &replayed);
        assert_int_equal(replayed.raised_count, 1);
        assert_int_equal(replayed.player.payloads, 2);
    }
}

static void a_fleet_too_large_for_any_past_keeps_the_cause(void **state)
{
    CLEANUP(stop) struct bench bench;
    struct replayed replayed;
    start(&bench, 4097, "");
    assert_int_equal(bench.recorder.ring_size, 0);
    say(&bench, 0, HEALTHY, 0);
    say(&bench, 0, SHORT_CIRCUIT, 0);
    pass(&bench, MINUTE);
    replay(bench.named, &replayed);
    assert_int_equal(replayed.raised_count, 1);
    assert_int_equal(replayed.player.payloads, 1);
}

/* The sizes and rates of a simulated M20's reports. Its gait changes for one report, 12 s before the end. */
static void be_busy(struct bench *bench, int seconds)
{
    for (int tick = 10 * seconds; tick > 0; tick--) {
        say(bench, 0, "'MotionStatus':{'Roll':0}", 680);
        if (tick % 5 == 0) {
            say(bench, 0, tick == 115 ? "'BasicStatus':{'Gait':2}" : HEALTHY, 200);
            say(bench, 0, "'BatteryStatus':{'BatteryLevelLeft':80}", 2080);
            say(bench, 0, "'ErrorList':[]", 50);
        }
        pass(bench, SECOND / 10);
    }
}

/* The longest time without a payload that has this text, in the 20 s before `end`. */
static usec_t longest_wait_for(const char *path, const char *text, usec_t end)
{
    struct line_reader reader = { fopen(path, "re") };
    struct recorded_line line;
    struct error error;
    usec_t last = end - 20 * SECOND, longest = 0;
    assert_non_null(reader.file);
    while (reader_next(&reader, &line, &error) > 0) {
        if (line.kind != LINE_PAYLOAD || !memmem(line.payload.data, line.payload.size, text, strlen(text)))
            continue;
        longest = LARGER(longest, line.stamp.wall - last);
        last = line.stamp.wall;
    }
    reader_done(&reader);
    fclose(reader.file);
    return LARGER(longest, end - last);
}

static void a_large_fleet_keeps_the_20_s_with_fewer_reports(void **state)
{
    static const struct {
        size_t dogs;
        const char *settings;
        usec_t motion, battery;
    } fleets[] = {
        { 16, "", SECOND / 10, SECOND / 2 },
        { 21, "", SECOND / 2, SECOND / 2 },
        { 64, "", SECOND, SECOND },
        { 256, "", 8 * SECOND, 8 * SECOND },
        { 256, "flight_recorder_memory = 96MiB\n", SECOND / 10, SECOND / 2 },
    };
    for (size_t i = 0; i < LENGTH_OF(fleets); i++) {
        CLEANUP(stop) struct bench bench;
        start(&bench, fleets[i].dogs, fleets[i].settings);
        be_busy(&bench, 47);
        usec_t end = bench.clock.wall;
        say(&bench, 0, SHORT_CIRCUIT, 0);
        pass(&bench, 0);
        assert_in_range(longest_wait_for(bench.named, "MotionStatus", end), 0, fleets[i].motion);
        assert_in_range(longest_wait_for(bench.named, "BatteryStatus", end), 0, fleets[i].battery);
        if (fleets[i].dogs <= 64)
            assert_int_equal(longest_wait_for(bench.named, "\"Gait\":2", end), 115 * SECOND / 10);
    }
}

static void a_flapping_robot_leaves_files_for_the_others(void **state)
{
    CLEANUP(stop) struct bench bench;
    start(&bench, 40, "");
    for (int i = 0; i < 8; i++) {
        say(&bench, 0, SHORT_CIRCUIT, 0);
        say(&bench, 0, "'ErrorList':[]", 0);
        pass(&bench, 6 * SECOND);
    }
    assert_int_equal(bench.named_count, 5);
    for (size_t dog = 1; dog < 40; dog++)
        say(&bench, dog, SHORT_CIRCUIT, 0);
    assert_int_equal(bench.named_count, 20);

    pass(&bench, 5 * MINUTE);
    say(&bench, 0, SHORT_CIRCUIT, 0);
    assert_int_equal(bench.named_count, 21);
}

static void a_flood_ends_the_file_and_the_next_alert_starts_another(void **state)
{
    CLEANUP(stop) struct bench bench;
    struct replayed replayed;
    struct stat status;
    start(&bench, 1, "");
    say(&bench, 0, SHORT_CIRCUIT, 0);
    for (int i = 0; i < 40; i++) {
        say(&bench, 0, HEALTHY, 60000);
        pass(&bench, MILLISECOND);
    }
    assert_int_equal(stat(bench.named, &status), 0);
    assert_in_range(status.st_size, MIB, 2 * MIB);

    say(&bench, 0, FAULT("32770"), 0);
    pass(&bench, 0);
    replay(bench.named, &replayed);
    assert_int_equal(bench.named_count, 2);
    assert_int_equal(replayed.raised_count, 2);
    assert_int_equal(replayed.end_at, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_runs_from_20_s_before_to_5_s_after),
        cmocka_unit_test(a_rule_that_held_for_longer_than_the_file_is_raised_again),
        cmocka_unit_test(a_fleet_too_large_for_any_past_keeps_the_cause),
        cmocka_unit_test(a_large_fleet_shares_the_memory_and_keeps_the_cause),
        cmocka_unit_test(a_large_fleet_keeps_the_20_s_with_fewer_reports),
        cmocka_unit_test(a_flapping_robot_leaves_files_for_the_others),
        cmocka_unit_test(a_flood_ends_the_file_and_the_next_alert_starts_another),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
