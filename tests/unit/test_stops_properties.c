/* Every make in random states, and a week of ordinary work. Without outputs, so that a week is quick. */
#include <math.h>
#include <stdio.h>

#include "gateway/config/load.h"
#include "gateway/model/model.h"
#include "gateway/profiles/profiles.h"
#include "tests/support/cases.h"
#include "tests/support/m20_frames.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

#define MOWER "LFIN0000000001"
#define PICK(...) ((const int[]){ __VA_ARGS__ })[random_below(LENGTH_OF(((const int[]){ __VA_ARGS__ })))]

struct yard {
    struct clock clock;
    struct config *config;
    struct fleet fleet;
    struct device *robot;
    usec_t unexplained_since;
    size_t stops_seen;
};

static void yard_init(struct yard *yard, const struct codec *codec)
{
    char text[256];
    struct error error;
    snprintf(text, sizeof text, "[device robot]\ntype = %s\n%s\n", codec->name,
             codec->socket ? "host = robot.example"
             : codec->mqtt ? "serial = " MOWER
                           : "");
    *yard = (struct yard){ { HOUR, 20000 * DAY }, .unexplained_since = NEVER };
    if (config_parse("yard.conf", text, strlen(text), &yard->config, &error) < 0)
        fail_msg("%s", error.message);
    fleet_init(&yard->fleet, &yard->clock, yard->config, "run");
    assert_int_equal(fleet_configure(&yard->fleet, yard->config), 0);
    yard->robot = fleet_find(&yard->fleet, "robot");
}

static void yard_done(struct yard *yard)
{
    fleet_done(&yard->fleet);
    config_free(yard->config);
}

static PRINTF(2, 3) void mower_says(struct yard *yard, const char *format, ...)
{
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    fleet_receive(yard->robot, &(struct payload){ "Dart/Receive_mqtt/" MOWER, (uint8_t *)text, size });
}

static void mower_state(struct yard *yard, int work, int recharge, int error)
{
    mower_says(yard,
               "{\"report_state_robot\":{\"msg\":\"\",\"work_status\":%d,\"recharge_status\":%d,\"error_"
               "status\":%d}}",
               work, recharge, error);
}

static void dog_says(struct yard *yard, const char *items)
{
    char body[512];
    CLEANUP(buffer_done) struct buffer frame = { 0 };
    snprintf(body, sizeof body, JSON_ITEMS("%s"), items);
    frame_append_text(&frame, body);
    fleet_receive(yard->robot, &(struct payload){ NULL, (uint8_t *)frame.data, frame.size });
}

static void dog_state(struct yard *yard, int motion, int charge, int button)
{
    char items[128];
    snprintf(items, sizeof items, "'BasicStatus':{'MotionState':%d,'Charge':%d,'HES':%d}", motion, charge,
             button);
    dog_says(yard, items);
}

static void check_for(struct yard *yard, usec_t duration)
{
    for (usec_t end = yard->clock.now + duration; yard->clock.now <= end;
         clock_advance(&yard->clock, 250 * MILLISECOND)) {
        const char *activity = device_text(yard->robot, FIELD_ACTIVITY);
        const struct active_alert *worst = device_worst_alert(yard->robot);
        bool stopped = same_text(activity, "error") || same_text(activity, "emergency_stop");
        bool told = worst && worst->alert.severity >= SEVERITY_ERROR;
        yard->stops_seen += stopped;
        yard->unexplained_since =
            stopped && !told ? SMALLER(yard->unexplained_since, yard->clock.now) : NEVER;
        if (yard->clock.now - 3 * SECOND > yard->unexplained_since)
            fail_msg("%s is in %s with no alert", yard->robot->config->codec->name, activity);
    }
}

/* One of the make's cases, mostly with a few bytes set to what a small state number would be. */
static void send_changed_case(struct yard *yard, const cJSON *cases)
{
    const cJSON *example = cJSON_GetArrayItem(cases, (int)random_below((size_t)cJSON_GetArraySize(cases)));
    CLEANUP(buffer_done) struct buffer bytes = case_bytes(example);
    for (size_t count = bytes.size ? random_below(12) : 0; count > 0; count--) {
        char *byte = &bytes.data[random_below(bytes.size)];
        if (*byte >= '0' && *byte <= '9')
            *byte = (char)('0' + random_below(5));
        else if ((unsigned char)*byte < 20)
            *byte = (char)random_below(4);
    }
    fleet_receive(yard->robot, &(struct payload){ json_member_text(example, "topic"),
                                                  (const uint8_t *)buffer_text(&bytes), bytes.size });
}

static void send_random_state(struct yard *yard, const struct codec *codec)
{
    if (codec == codec_find("novabot"))
        mower_state(yard, PICK(0, 1, 2, 7, 9, 10, 11, 12, 13, 13, 14, 15, 50, 90, 130, 192, 77),
                    PICK(0, 0, 0, 1, 1, 2, 9, 50, 191, 193),
                    PICK(0, 0, 0, 8, 101, 123, 125, 126, 130, 132, 149, 152, 154, 200));
    if (codec == codec_find("m20"))
        dog_state(yard, PICK(-2, 0, 1, 2, 3, 4, 17, 99), (int)random_below(7), random_below(4) == 0);
}

/* A make's cases, or the samples of a shipped profile in their form. */
static cJSON *cases_of(const struct codec *codec)
{
    char path[512];
    snprintf(path, sizeof path, codec->decode ? TESTS_DIR "/cases/%s.json" : TESTS_DIR "/../profiles/%s.conf",
             codec->name);
    if (codec->decode)
        return cases_read(path);

    const struct profile_file *file = NULL;
    size_t before = profiles_count();
    assert_int_equal(profiles_add_file(path, &file, &(struct error){ "" }), 0);
    cJSON *cases = cJSON_CreateArray();
    for (const struct profile_test *test = file->tests; test < file->tests + file->test_count; test++) {
        for (const struct test_step *step = test->steps; step < test->steps + test->step_count; step++) {
            if (step->action != TEST_SEND)
                continue;
            cJSON *example = cJSON_CreateObject();
            cJSON_AddStringToObject(example, "topic", step->topic);
            cJSON_AddStringToObject(example, "text", step->text);
            cJSON_AddItemToArray(cases, example);
        }
    }
    profiles_keep_first(before);
    return cases;
}

static void no_make_stops_without_an_alert(void **state)
{
    assert_int_equal(profiles_add_shipped(&(struct error){ "" }), 0);
    for (const struct codec *const *codec = codecs; *codec; codec++) {
        CLEANUP(json_freep) cJSON *cases = cases_of(*codec);
        CLEANUP(yard_done) struct yard yard;
        yard_init(&yard, *codec);
        for (int step = 0; step < 20000; step++) {
            send_changed_case(&yard, cases);
            if (random_below(2))
                send_random_state(&yard, *codec);
            check_for(&yard, PICK(0, 0, 0, 500, 1000, 1500, 4000, 20000) * MILLISECOND);
        }
        print_message("%s was seen stopped %zu times\n", (*codec)->name, yard.stops_seen);
        bool has_activity =
            layout_find(yard.robot->layout, (struct field_ref){ FIELD_ACTIVITY }) != SLOT_NONE;
        assert_true(has_activity ? yard.stops_seen > 100 : yard.robot->raised[SEVERITY_ERROR] > 0);
    }
}

/* For a mower the two numbers are work_status and recharge_status; for an M20, Charge and NavStatus.Status.
 */
struct scene {
    int seconds_max, first, second;
    double speed_mps;
    bool switched_off;
};

static double jitter(double metres)
{
    return metres * ((double)random_below(2001) / 1000 - 1);
}

static void play_week(const char *type, const struct scene *day, size_t scene_count,
                      void (*report)(struct yard *yard, const struct scene *scene, double x, double y))
{
    CLEANUP(yard_done) struct yard yard;
    yard_init(&yard, codec_find(type));
    double way = 0;
    size_t gaps = 0;
    usec_t gap_end = 0;
    for (size_t index = 0; yard.clock.now < HOUR + 7 * DAY; index++) {
        const struct scene *scene = &day[index % scene_count];
        usec_t length =
            (scene->seconds_max / 2 + (usec_t)random_below((size_t)scene->seconds_max / 2)) * SECOND;
        for (usec_t end = yard.clock.now + length; yard.clock.now < end;
             clock_advance(&yard.clock, 4 * SECOND)) {
            way += 4 * scene->speed_mps;
            if (yard.clock.now > gap_end + 10 * SECOND && random_below(200) == 0) {
                gap_end = yard.clock.now + (usec_t)random_below(56) * SECOND;
                gaps++;
            }
            /* Up and down in stripes of 12 m. */
            if (!scene->switched_off && yard.clock.now >= gap_end)
                report(&yard, scene, fabs(fmod(way, 24) - 12) + jitter(0.05),
                       fmod(way / 60, 20) + jitter(0.05));
        }
    }
    assert_true(gaps > 100);
    for (enum severity severity = SEVERITY_WARNING; severity < SEVERITY_COUNT; severity++)
        assert_int_equal(yard.robot->raised[severity], 0);
    assert_true(yard.robot->received > 50000);
}

static void report_mower(struct yard *yard, const struct scene *scene, double x, double y)
{
    mower_state(yard, scene->first, scene->second, random_below(50) ? 0 : PICK(8, 113, 132));
    mower_says(yard,
               "{\"report_state_timer_data\":{\"localization\":{\"map_position\":{\"x\":%.3f,\"y\":%.3f}}}}",
               x, y);
}

static void a_week_of_mowing_raises_no_alert(void **state)
{
    static const struct scene day[] = {
        { 20000, 0, 9 },
        { 90, 50, 0 },
        { 30, 56, 0, 0.2 },
        { 120, 92, 0, 0.4 },
        { 4000, 90, 0, 0.3 },
        { 3000, 10, 0 },
        { 20, 49, 0 },
        { 3000, 90, 0, 0.3 },
        { 40, 62, 0 },
        { 900, 90, 0, 0.3 },
        /* It charges in mid-task. */
        { 20, 12, 0 },
        { 20, 12, 50 },
        { 20, 12, 57 },
        { 20, 12, 55 },
        { 20, 12, 51 },
        { 600, 12, 191, 0.4 },
        { 60, 12, 192, 0.02 },
        { 90, 12, 193 },
        { 6000, 12, 9 },
        { 30, 56, 0, 0.2 },
        { 4000, 90, 0, 0.3 },
        { 1200, 93, 0, 0.2 },
        { 20, 9, 0 },
        { 600, 9, 191, 0.4 },
        { 90, 9, 193 },
        { 4000, 9, 9 },
        { 20000, .switched_off = true },
    };
    play_week("novabot", day, LENGTH_OF(day), report_mower);
}

static void report_dog(struct yard *yard, const struct scene *scene, double x, double y)
{
    char items[256];
    dog_state(yard, scene->first == 2 || scene->first == 5 ? 4 : 17, scene->first, 0);
    snprintf(
        items, sizeof items,
        "'NavStatus':{'Status':%d,'ErrorCode':%d},'LocationStatus':{'Location':0,'PosX':%.3f,'PosY':%.3f}",
        scene->second, scene->second == 3 ? PICK(0, 0, 0xA341) : 0x2300, x, y);
    dog_says(yard, items);
}

static void a_week_of_patrols_raises_no_alert(void **state)
{
    static const struct scene day[] = {
        { 8000, 2, 0 },     { 40, 3, 1, 0.2 },
        { 20, 0, 2 },       { 2000, 0, 3, 1 },
        { 100, 0, 3 },      { 900, 0, 4 },
        { 900, 0, 3, 0.2 }, { 2000, 0, 255 },
        { 900, 0, 3, 1 },   { 2000, 0, 0 },
        { 200, 1, 5, 0.2 }, { 8000, 2, 0 },
        { 2000, 5, 0 },     { 20000, .switched_off = true },
    };
    play_week("m20", day, LENGTH_OF(day), report_dog);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_make_stops_without_an_alert),
        cmocka_unit_test(a_week_of_mowing_raises_no_alert),
        cmocka_unit_test(a_week_of_patrols_raises_no_alert),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
