#include <stdio.h>

#include "tests/support/sample.h"
#include "tests/support/unit.h"

#define DECODED CLEANUP(decoded_done) struct decoded
#define TOPIC "/dog/robotend_message"

/* The JSON is written with single quotes. */
static struct sample message(const char *json)
{
    char text[512];
    snprintf(text, sizeof text, "%s", json);
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    struct sample sample = sample_new(strlen(text) % 2);
    put_string(&sample, text);
    return sample;
}

static struct decoded decode(const char *json)
{
    struct sample sample = message(json);
    return decode_sample("cyberdog", TOPIC, &sample);
}

static struct decoded decode_feedback(const char *operation, int result, const char *block)
{
    char json[256];
    snprintf(json, sizeof json, "{'feedback':{'type':'task','target_id':'t','operate':'%s','state':%d}%s}",
             operation, result, block);
    return decode(json);
}

static void the_string_keeps_the_length_rule(void **state)
{
    assert_length_rule("cyberdog", TOPIC, message("{'feedback':{'type':'task','state':0}}"), 0);
}

static void the_state_follows_the_operation_or_the_block(void **state)
{
    static const struct {
        const char *operation;
        int result;
        const char *block, *state;
    } cases[] = {
        { "start", 0, "", "running" },
        { "recover", 0, "", "running" },
        { "suspend", 0, "", "paused" },
        { "stop", 0, "", "stopped" },
        { "shutdown", 0, "", "stopped" },
        { "save", 0, "" },
        { "start", 21, "" },
        { "stop", 7921, ",'block':{}", "running" },
        { "run", 0, ",'block':null" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        DECODED decoded = decode_feedback(cases[i].operation, cases[i].result, cases[i].block);
        assert_string_equal(decoded_text(&decoded, "task_operation"), cases[i].operation);
        assert_true(same_text(decoded_text(&decoded, "task_state"), cases[i].state));
        assert_false(decoded_removes(&decoded, "task_state"));
    }
}

static void every_result_but_zero_is_an_alert_of_the_same_meaning(void **state)
{
    for (int result = -2; result < 8060; result = result == 40 ? 7910 : result + 1) {
        const char *word = result == 0 ? "ok" : "unknown";
        if ((result >= 1 && result <= 10) || (result >= 8021 && result <= 8030))
            word = "request_invalid";
        if ((result >= 21 && result <= 31) || (result >= 8041 && result <= 8053))
            word = "engine_failed";
        if (result >= 7921 && result <= 7961)
            word = "step_failed";
        DECODED decoded = decode_feedback("run", result, "");
        assert_string_equal(decoded_text(&decoded, "task_result"), word);
        assert_int_equal(decoded_alert_count(&decoded), result != 0);

        char code[16];
        snprintf(code, sizeof code, "%d", result);
        if (result != 0)
            assert_string_equal(json_member(decoded_alert(&decoded, code, NULL), "name")->valuestring,
                                same_text(word, "unknown") ? "unknown_error" : "task_failed");
    }
}

static void an_earlier_tasks_names_leave_the_state(void **state)
{
    DECODED decoded = decode("{'feedback':{'type':'parse','operate':'','state':8021}}");
    assert_true(decoded_removes(&decoded, "task_id") && decoded_removes(&decoded, "task_operation"));
    assert_true(decoded_removes(&decoded, "block_id") && decoded_removes(&decoded, "block_phase"));
}

static void other_messages_give_nothing_and_are_not_recorded(void **state)
{
    static const struct {
        const char *json;
        bool refused;
    } cases[] = {
        { "" },
        { "{'response':null}" },
        { "{'feedback':{'type':'task','state':0},'respons\\u0065':{'list':['Private']}}" },
        { "{'feedback':{'type':'module','state':'Private'}}" },
        { "{'feedback':{'describe':'Private'", true },
        { "{'block':{'id':'Private'}}", true },
        { "{'feedback':'Private'}", true },
        { "['Private']", true },
        { "{'feedback':{'type':'task'}}", true },
        { "{'feedback':{'type':'task','state':'0'}}", true },
        { "{'feedback':{'type':'task','state':true}}", true },
        { "{'feedback':{'type':'task','state':1.5}}", true },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        DECODED decoded = decode(cases[i].json);
        assert_int_equal(decoded_count(&decoded), 0);
        assert_int_equal(decoded.result < 0, cases[i].refused);
        assert_null(strstr(decoded.reason, "Private"));
        struct sample sample = message(cases[i].json);
        assert_false(censor_sample("cyberdog", TOPIC, &sample));
    }
}

static void a_recording_keeps_the_report_and_loses_the_free_text(void **state)
{
    struct sample sample =
        message("{'feedback':{'describe':'Private','type':'task','d\\u0065scribe':['Private'],"
                "'target_id':'a\\\\b','operate':'run','state':7930},"
                "'block':{'type':'end','id':'b1','describe':'Private'}}");
    DECODED live = decode_sample("cyberdog", TOPIC, &sample);
    assert_true(censor_sample("cyberdog", TOPIC, &sample));
    assert_false(sample_holds(&sample, "Private"));
    DECODED replayed = decode_sample("cyberdog", TOPIC, &sample);
    assert_string_equal(decoded_text(&replayed, "block_phase"), "end");
    assert_true(cJSON_Compare(live.reports, replayed.reports, true));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_string_keeps_the_length_rule),
        cmocka_unit_test(the_state_follows_the_operation_or_the_block),
        cmocka_unit_test(every_result_but_zero_is_an_alert_of_the_same_meaning),
        cmocka_unit_test(an_earlier_tasks_names_leave_the_state),
        cmocka_unit_test(other_messages_give_nothing_and_are_not_recorded),
        cmocka_unit_test(a_recording_keeps_the_report_and_loses_the_free_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
