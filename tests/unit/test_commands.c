/* The command tables, the parser, the preconditions and the check of `commands =`. */
#include <stdio.h>
#include <time.h>

#include "gateway/commands/fact_times.h"
#include "gateway/commands/request.h"
#include "gateway/model/model.h"
#include "gateway/runtime/timestamp.h"
#include "tests/support/configured.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

#define DOG "[device dog]\ntype = m20\nhost = dog.example\n"
#define MOWER "[device garden]\ntype = novabot\nserial = LFIN0000000001\n"

static void assert_holds(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" lacks \"%s\"", text, part);
}

static int parse(const char *payload, struct command_request *request, struct error *error)
{
    return request_parse(codec_find("m20"), false, payload, strlen(payload), request, error);
}

static void natural_spellings_are_taken(void **state)
{
    static const char *const cases[][3] = {
        { " dock\r\n", "dock", "" },
        { "\"dock\"", "dock", "" },
        { "{\"id\":12345678901234,\"command\":\"sit\"}", "sit", "12345678901234" },
        { "{\"command\":\"sit\",\"id\":0.1}", "sit", "0.1" },
        { "{\"command\":\"lights\",\"front\":1,\"back\":0,\"id\":\"a b\"}", "lights front=on back=off",
          "a b" },
        { "{\"command\":\"lights\",\"front\":false,\"back\":\"ON\"}", "lights front=off back=on", "" },
        { "{\"command\":\"lights\",\"back\":\"off\"}", "lights back=off", "" },
        { "{\"command\":\"mode\",\"mode\":\"navigation\"}", "mode mode=navigation", "" },
        { "{\"value\":\"stair\",\"command\":\"gait\"}", "gait gait=stair", "" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        struct command_request request;
        struct error error;
        assert_int_equal(parse(cases[i][0], &request, &error), 0);
        CLEANUP(buffer_done) struct buffer words = { 0 };
        order_describe(&request.order, &words);
        assert_string_equal(buffer_text(&words), cases[i][1]);
        assert_string_equal(request.id, cases[i][2]);
    }
}

static void anything_doubtful_is_refused(void **state)
{
    static const char *const cases[][2] = {
        { " ", "unknown command" },
        { "sit down", "unknown command" },
        { "start_mowing", "unknown command" },
        { "lights", "is missing; lights takes front (on or off) and back (on or off)" },
        { "mode", "mode (regular, navigation, assist)" },
        { "[\"sit\"]", "needs the key" },
        { "{\"command\":4}", "needs the key" },
        { "{\"command\":\"sit\"} x", "cannot be read" },
        { "{\"command\":\"sit\\u0000\"}", "unknown command" },
        { "{\"command\":\"sit\",\"command\":\"stand\"}", "given twice" },
        { "{\"command\":\"sit\",\"value\":1}", "unknown key; sit takes no arguments" },
        { "{\"command\":\"sit\",\"expire\":1}", "unknown key" },
        { "{\"command\":\"sit\",\"expires\":1900000000}", "expires must be" },
        { "{\"command\":\"sit\",\"id\":true}", "id must be" },
        { "{\"command\":\"sit\",\"id\":\"\"}", "id must be" },
        { "{\"command\":\"sit\",\"id\":\"a\\nb\"}", "id must be" },
        { "{\"command\":\"sit\",\"id\":9007199254740993}", "id must be" },
        { "{\"command\":\"lights\",\"value\":1}", "unknown key" },
        { "{\"command\":\"lights\",\"front\":2}", "wrong value" },
        { "{\"command\":\"lights\",\"front\":null}", "wrong value" },
        { "{\"command\":\"mode\",\"mode\":1}", "wrong value" },
        { "{\"command\":\"mode\",\"mode\":\"assist\",\"value\":\"regular\"}", "given twice" },
    };
    struct command_request request;
    struct error error;
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        assert_true(parse(cases[i][0], &request, &error) < 0);
        assert_holds(error.message, cases[i][1]);
    }
    assert_true(request_parse(codec_find("m20"), false, "\"sit\0x\"", 7, &request, &error) < 0);
    assert_true(parse("{\"command\":\"fly\",\"id\":\"mine\"}", &request, &error) < 0);
    assert_string_equal(request.id, "mine");
}

static void times_are_read_as_the_c_library_writes_them(void **state)
{
    usec_t time = 0;
    for (int i = 0; i < 2000; i++) {
        time_t seconds = (time_t)random_below(2000000000);
        int zone = (int)random_below(1440 * 2 - 1) - 1439;
        struct tm local;
        char text[64];
        size_t length =
            strftime(text, sizeof text, "%FT%T", gmtime_r(&(time_t){ seconds + zone * 60L }, &local));
        snprintf(text + length, sizeof text - length, ".25%c%02d:%02d", zone < 0 ? '-' : '+', abs(zone) / 60,
                 abs(zone) % 60);
        assert_true(timestamp_parse(text, &time));
        assert_int_equal(time, seconds * SECOND + 250 * MILLISECOND);
    }
    static const char *const bad[] = { "",
                                       "2026-03-01",
                                       "2026-03-01T12:00:00",
                                       "2026-02-29T12:00:00Z",
                                       "2026-00-01T12:00:00Z",
                                       "2026-03-00T12:00:00Z",
                                       "2026-03-01T24:00:00Z",
                                       "2026-03-01T12:00:00.Z",
                                       "2026-03-01T12:00:00+01",
                                       "2026-03-01T12:00:00Z " };
    for (size_t i = 0; i < LENGTH_OF(bad); i++)
        assert_false(timestamp_parse(bad[i], &time));
}

static void assert_known(const struct layout *layout, struct field_ref ref, const char *const *words)
{
    const struct field_ref *fact = layout->codec->commands->facts;
    while (fact->field && (fact->field != ref.field || fact->part != ref.part))
        fact++;
    assert_int_equal(fact->field, ref.field);
    assert_int_not_equal(layout_find(layout, ref), SLOT_NONE);
    assert_int_equal(field_is_text(ref.field), words != NULL);

    const char *known[SLOT_WORDS_MAX];
    struct text_list list = { known, slot_words(&layout->slots[layout_find(layout, ref)], known) };
    for (; words && *words; words++)
        assert_true(text_list_has(&list, *words));
}

static void check_table(const struct codec *codec)
{
    static struct layout layout;
    layout_init(&layout, codec);
    for (const struct command *command = codec->commands->commands; command->name; command++) {
        assert_true(command - codec->commands->commands < COMMANDS_MAX);
        assert_true(command->label && command->patience && command->steps[0].encode);
        /* Or any report at all would confirm it. */
        assert_true(command->effect || argument_is_shown(command->arguments));
        assert_false(command->halts && command->needs);
        for (const struct argument *argument = command->arguments; argument_is_shown(argument); argument++)
            assert_known(&layout, argument->shown_by, argument->choices);
        for (const struct criterion *each = command->needs; each && each->field; each++)
            assert_known(&layout, (struct field_ref){ each->field }, each->words);
        for (const struct criterion *each = command->effect; each && each->field; each++)
            assert_known(&layout, (struct field_ref){ each->field }, each->words);
    }
}

static void tables_name_only_fields_and_words_that_their_codec_has(void **state)
{
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if ((*codec)->commands)
            check_table(*codec);
}

/* A mower whose activity is hidden, on a clock of our own. */
struct lawn {
    struct observer observer;
    struct clock clock;
    struct fleet fleet;
    struct robot_notes notes;
    struct fact_times fact_times;
};

static void on_report(struct observer *observer, struct device *device, const struct report *report)
{
    struct lawn *lawn = CONTAINER_OF(observer, struct lawn, observer);
    robot_notes_update(&lawn->notes, device, report);
    fact_times_update(&lawn->fact_times, device, report);
}

/* Lets time pass, has the mower report, and returns why it may not resume: "" if it may. */
static const char *resume_after(struct lawn *lawn, usec_t time, const char *members)
{
    static struct error error;
    struct device *mower = fleet_find(&lawn->fleet, "garden");
    char json[128];
    int size = snprintf(json, sizeof json, "{\"report_state_robot\":{\"msg\":\"\",%s}}", members);
    clock_advance(&lawn->clock, time);
    fleet_receive(mower,
                  &(struct payload){ "Dart/Receive_mqtt/LFIN0000000001", (uint8_t *)json, (size_t)size });
    struct facts facts = fact_times_facts(&lawn->fact_times, mower, 0);
    struct order order = { command_find(mower->config->codec, "resume") };
    return order_prepare(&order, &facts, &error) < 0 ? error.message : "";
}

static void a_mower_resumes_only_within_fifteen_minutes_of_working(void **state)
{
    struct lawn lawn = { { .report = on_report }, { HOUR, HOUR } };
    lawn.fact_times.notes = &lawn.notes;
    const struct config *config = configured(MOWER "hide = activity");
    fleet_init(&lawn.fleet, &lawn.clock, config, "run");
    fleet_observe(&lawn.fleet, &lawn.observer);
    assert_int_equal(fleet_configure(&lawn.fleet, config), 0);

    assert_holds(resume_after(&lawn, SECOND, "\"work_status\":10"), "did not see the pause begin");
    assert_string_equal(resume_after(&lawn, SECOND, "\"work_status\":90"), "the mower is not paused");
    assert_string_equal(resume_after(&lawn, SECOND, "\"work_status\":10"), "");
    assert_holds(resume_after(&lawn, MINUTE, "\"battery_power\":50"), "has not reported lately");
    assert_holds(resume_after(&lawn, MINUTE, "\"work_status\":13,\"error_status\":153"), "a fault stands");
    assert_string_equal(resume_after(&lawn, 13 * MINUTE - SECOND, "\"work_status\":10"), "");
    assert_holds(resume_after(&lawn, SECOND, "\"work_status\":10"),
                 "has been paused for more than 15 minutes");
    fleet_done(&lawn.fleet);
}

static void the_configuration_allows_only_what_the_robot_has(void **state)
{
    static const struct config_mistake mistakes[] = {
        { DOG "commands = sit, stnad", 4, "did you mean \"stand\"?" },
        { DOG "commands = velocity", 4, "use one of: stand, sit" },
        { DOG "commands = sit, sit", 4, "twice" },
        { DOG "commands = lights\ndialect = wide", 4, "wide dialect" },
        { DOG "commands = dock\ndialect = wide", 4, "wide dialect" },
        { DOG "commands = undock\ndialect = wide", 4, "wide dialect" },
        { DOG "commands = soft_stop\ndialect = wide", 4, "wide dialect" },
        { "[device rover]\ntype = robomaster\nhost = rover.example\ncommands = stop", 4,
          "takes no commands" },
        { "[device base]\ntype = novabot\nserial = LFIC0000000002\ncommands = stop", 4, "novabot-charger" },
        { MOWER "commands = start\nsound = 0\npath_direction = 0", 4,
          ": headlight, obstacle_avoidance_sensitivity, manual_controller_v, manual_controller_w, "
          "cutting_height_cm, maps" },
        { MOWER "maps = 0, 5", 4, "maps" },
        { MOWER "cutting_height_cm = 10", 4, "cutting_height_cm" },
    };
    assert_config_mistakes(mistakes, LENGTH_OF(mistakes));
    const struct config *config = configured(DOG "commands = lights, soft_stop");
    assert_int_equal(config->warnings.count, 1);
    assert_holds(config->warnings.items[0], "the robot drops");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(natural_spellings_are_taken),
        cmocka_unit_test(anything_doubtful_is_refused),
        cmocka_unit_test(times_are_read_as_the_c_library_writes_them),
        cmocka_unit_test(tables_name_only_fields_and_words_that_their_codec_has),
        cmocka_unit_test(a_mower_resumes_only_within_fifteen_minutes_of_working),
        cmocka_unit_test(the_configuration_allows_only_what_the_robot_has),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
