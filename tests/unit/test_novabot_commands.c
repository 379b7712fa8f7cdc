/* In which states a mower starts, resumes and has stopped its task, and what a refusal advises. */
#include "codecs/command.h"
#include "tests/unit/novabot.h"

struct state {
    int work;
    int recharge;
    int error;
};

struct listener {
    struct sink sink;
    struct facts facts;
};

static void on_report(struct sink *sink, struct report *report)
{
    struct facts *facts = &CONTAINER_OF(sink, struct listener, sink)->facts;
    for (const struct field_ref *ref = codec_find("novabot")->commands->facts; ref->field; ref++)
        facts->values[facts->count++] = *report_find(report, ref->field, ref->part);
}

static struct facts facts_in(struct state state)
{
    char json[160];
    int size =
        snprintf(json, sizeof json,
                 "{'report_state_robot':{'msg':'','work_status':%d,'recharge_status':%d,'error_status':%d}}",
                 state.work, state.recharge, state.error);
    struct listener listener = { { .report = on_report } };
    struct payload payload = { TOPIC, (const uint8_t *)with_quotes(json), (size_t)size };
    assert_int_equal(codec_find("novabot")->decode(&payload, &(struct settings){ 0 }, &listener.sink), 0);
    return listener.facts;
}

/* With a NULL reason, the command must be allowed. */
static void assert_answer(const char *name, const struct facts *facts, const char *reason, size_t row)
{
    struct order order = { command_find(codec_find("novabot"), name) };
    struct error error;
    bool refused = order_prepare(&order, facts, &error) < 0;
    if (reason ? !refused || !strstr(error.message, reason) : refused)
        fail_msg("row %zu, %s: %s", row, name, refused ? error.message : "allowed");
}

static void start_and_resume(void **state)
{
    static const struct {
        struct state state;
        const char *start;
        const char *resume;
    } rows[] = {
        { { 9, 9, 0 }, NULL, "`start` begins" },
        { { 9, 9, 126 }, NULL, "`start` begins" },
        { { 2, 0, 0 }, NULL, "`start` begins" },
        { { 1, 0, 125 }, NULL, "`start` begins" },
        { { 1, 0, 130 }, NULL, "`start` begins" },
        { { 10, 0, 0 }, "`resume`", NULL },
        { { 10, 9, 0 }, "`resume`", NULL },
        { { 11, 9, 0 }, "`resume`", NULL },
        { { 12, 9, 0 }, "`resume`", NULL },
        { { 12, 1, 0 }, "`resume`", NULL },
        { { 13, 0, 0 }, "`resume`", NULL },
        { { 13, 0, 101 }, "`resume`", NULL },
        { { 15, 0, 123 }, "`resume`", NULL },
        { { 13, 0, 153 }, "`resume`", "a fault stands" },
        { { 13, 9, 151 }, "`resume`", "a fault stands" },
        { { 15, 0, 200 }, "`resume`", "a fault stands" },
        { { 1, 0, 107 }, "a fault stands", "not paused" },
        { { 9, 1, 0 }, "send `dock`", "not paused" },
        { { 90, 0, 130 }, "send `stop` first", "not paused" },
        { { 13, 0, 152 }, "neither idle nor docked", "not paused" },
        { { 12, 191, 0 }, "neither idle nor docked", "not paused" },
    };
    for (size_t i = 0; i < LENGTH_OF(rows); i++) {
        struct facts facts = facts_in(rows[i].state);
        assert_answer("start", &facts, rows[i].start, i);
        assert_answer("resume", &facts, rows[i].resume, i);
        assert_int_equal(codec_find("novabot")->commands->can_resume(&facts),
                         same_text(rows[i].start, "`resume`"));
    }
}

static void a_long_stop_says_what_would_work(void **state)
{
    struct facts facts = facts_in((struct state){ 13, 0, 0 });
    facts.halted_for = 16 * MINUTE;
    assert_answer("resume", &facts, "send `dock`, or `stop` and then `start`", 0);
}

static void stop_is_done_only_once_the_task_is_gone(void **state)
{
    static const struct {
        struct state state;
        bool done;
    } rows[] = {
        { { 12, 9, 0 }, false }, { { 13, 0, 0 }, false }, { { 9, 191, 0 }, false },
        { { 2, 9, 0 }, true },   { { 2, 0, 0 }, true },   { { 2, 1, 0 }, true },
    };
    struct order stop = { command_find(codec_find("novabot"), "stop") };
    for (size_t i = 0; i < LENGTH_OF(rows); i++) {
        struct facts facts = facts_in(rows[i].state);
        assert_int_equal(order_is_shown(&stop, &facts), rows[i].done);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(start_and_resume),
        cmocka_unit_test(a_long_stop_says_what_would_work),
        cmocka_unit_test(stop_is_done_only_once_the_task_is_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
