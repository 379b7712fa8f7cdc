#include <stdio.h>

#include "codecs/robomaster/robomaster.h"
#include "codecs/robomaster/words.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

enum {
    CONTROL,
    EVENTS,
};

/* Plays the gateway's link, with a clock of its own. */
struct link {
    void *session;
    usec_t now;
    usec_t wake;
    char command[128]; /* The last one sent, and its number. */
    unsigned seq;
    struct buffer unread;
    struct buffer payloads; /* A line for each, without its `seq N`. */
};

#define LINK CLEANUP(link_done) struct link

static struct link link_new(void)
{
    return (struct link){ calloc(1, robomaster_socket.session_size), .now = HOUR };
}

static void link_done(struct link *link)
{
    free(link->session);
    buffer_done(&link->unread);
    buffer_done(&link->payloads);
}

static bool speak(struct link *link)
{
    CLEANUP(buffer_done) struct buffer out = { 0 };
    link->wake =
        robomaster_socket.speak(link->session, &(struct settings){ 0 }, &(struct moment){ link->now }, &out);
    assert_true(link->wake > link->now);
    if (out.size == 0)
        return false;
    const char *seq = strstr(buffer_text(&out), " seq ");
    assert_non_null(seq);
    char *end = NULL;
    link->seq = (unsigned)strtoul(seq + strlen(" seq "), &end, 10);
    assert_string_equal(end, ";");
    snprintf(link->command, sizeof link->command, "%.*s", (int)(seq - out.data), out.data);
    return true;
}

static const char *next_command(struct link *link)
{
    while (!speak(link))
        link->now = link->wake;
    return link->command;
}

static void cut_all(struct link *link, size_t channel)
{
    struct payload payload;
    for (size_t used; (used = robomaster_socket.cut(link->session, channel, (uint8_t *)link->unread.data,
                                                    link->unread.size, &payload)) > 0;) {
        struct word_span text =
            reply_without_seq((struct word_span){ (const char *)payload.data, payload.size });
        if (payload.size > 0)
            buffer_printf(&link->payloads, "%s|%.*s\n", payload.topic ? payload.topic : "", (int)text.size,
                          text.text);
        buffer_consume(&link->unread, used);
    }
}

/* Hands the text over in reads of random sizes, and returns the payloads that it gave. */
static const char *receive(struct link *link, size_t channel, const char *text)
{
    buffer_clear(&link->payloads);
    while (*text) {
        size_t size = 1 + random_below(random_below(2) ? strlen(text) : 1);
        buffer_append(&link->unread, text, size);
        text += size;
        cut_all(link, channel);
    }
    return buffer_text(&link->payloads);
}

/* In the text, $ stands for the number of the last command, and < for the one before. */
static const char *answer(struct link *link, const char *text)
{
    CLEANUP(buffer_done) struct buffer bytes = { 0 };
    for (; *text; text++)
        if (*text == '$' || *text == '<')
            buffer_printf(&bytes, "%u", link->seq - (*text == '<'));
        else
            buffer_append_char(&bytes, *text);
    return receive(link, CONTROL, buffer_text(&bytes));
}

static struct link link_asking_for_battery(void)
{
    struct link link = link_new();
    while (!same_text(next_command(&link), ROBOMASTER_BATTERY))
        answer(&link, "ok seq $");
    return link;
}

static void the_handshake_runs_in_turn_past_a_missing_part(void **state)
{
    static const char *const commands[] = {
        "command",
        "version",
        "chassis push position on pfreq 1 attitude on afreq 1 status on sfreq 5",
        "gimbal push attitude on afreq 1",
        "armor event hit on",
        "sound event applause on",
        "robot battery ?",
        "chassis speed ?",
    };
    for (int newer = 0; newer < 2; newer++) {
        LINK link = link_new();
        for (size_t i = 0; i < LENGTH_OF(commands); i++) {
            assert_true(speak(&link));
            assert_string_equal(link.command, commands[i]);
            assert_false(speak(&link));
            answer(&link, i == 0 ? "Already in SDK mode seq $" : i == 3 ? "fail seq $" : "ok seq $");
            answer(&link, newer ? ";" : "");
        }
        assert_false(speak(&link));
    }
}

static void the_polls_keep_their_rates_for_hours(void **state)
{
    LINK link = link_asking_for_battery();
    size_t batteries = 0, speeds = 0;
    for (usec_t end = link.now + 3 * HOUR; link.now < end; next_command(&link)) {
        batteries += same_text(link.command, ROBOMASTER_BATTERY);
        speeds += same_text(link.command, ROBOMASTER_SPEED);
        assert_non_null(strstr(answer(&link, "1  seq $"), "?|1"));
    }
    assert_int_equal(batteries, 3 * 360);
    assert_int_equal(speeds, 3 * 3600);
}

static void nothing_else_is_sent_before_sdk_mode(void **state)
{
    LINK link = link_new();
    for (int i = 0; i < 6; i++) {
        assert_string_equal(next_command(&link), "command");
        assert_true(link.now >= HOUR + i * SECOND);
        answer(&link, i % 2 ? "command format error: command parse error;" : "");
    }
}

static void an_unanswered_command_waits_its_turn_again(void **state)
{
    LINK link = link_new();
    size_t gimbals = 0, speeds = 0;
    while (next_command(&link), link.now < HOUR + 50 * SECOND) {
        speeds += same_text(link.command, ROBOMASTER_SPEED);
        if (after_prefix(link.command, "gimbal"))
            gimbals++;
        else
            answer(&link, "ok seq $");
    }
    assert_int_equal(gimbals, 2);
    assert_in_range(speeds, 45, 50);
}

static void any_split_gives_only_the_reply_that_was_asked_for(void **state)
{
    static const char *const streams[] = {
        "87  seq $",
        "87  seq $;",
        "87 ;",
        ";87  seq $;;",
        "False seq <87  seq $",
        "False seq <;87  seq $;",
        "11  seq <12  seq <87  seq $",
        "11  seq 7;87  seq $;",
        "11  seq 98765;87  seq $;",
        "87  seq $False seq $",
        "87  seq $;12 ;",
    };
    for (size_t round = 0; round < 200 * LENGTH_OF(streams); round++) {
        LINK link = link_asking_for_battery();
        const char *stream = streams[round % LENGTH_OF(streams)], *payloads = answer(&link, stream);
        if (!same_text(payloads, "robot battery ?|87  \n") && !same_text(payloads, "robot battery ?|87 \n"))
            fail_msg("\"%s\" gave \"%s\"", stream, payloads);
    }
}

static void a_late_reply_is_not_taken_for_the_next(void **state)
{
    LINK link = link_asking_for_battery();
    assert_string_equal(next_command(&link), ROBOMASTER_SPEED);
    assert_string_equal(answer(&link, "87  seq <"), "");
    assert_false(speak(&link));
    assert_string_equal(answer(&link, "1.5 0 0 0 0 0 0 seq $"), "chassis speed ?|1.5 0 0 0 0 0 0 \n");
}

static void sdk_mode_is_entered_again_slowly(void **state)
{
    static const char *const notices[] = { "not in sdk mode seq $", "not in sdk mode;", "not in sdk mode" };
    for (size_t i = 0; i < LENGTH_OF(notices); i++) {
        LINK link = link_asking_for_battery();
        answer(&link, notices[i]);
        for (int tries = 0; !same_text(next_command(&link), "version"); tries++) {
            assert_string_equal(link.command, "command");
            assert_true(tries < 2 && link.now >= HOUR + 5 * SECOND);
            answer(&link, "ok seq $");
        }
    }
}

static void any_split_gives_the_same_events(void **state)
{
    for (int round = 0; round < 200; round++) {
        LINK link = link_new();
        assert_string_equal(
            receive(&link, EVENTS, "armor event hit 2 0 ;;armor event hit 2 0 ; ;sound event applause 1"),
            "|armor event hit 2 0 ;\n|armor event hit 2 0 ;\n");
        assert_string_equal(receive(&link, EVENTS, "2;"), "|sound event applause 12;\n");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_handshake_runs_in_turn_past_a_missing_part),
        cmocka_unit_test(the_polls_keep_their_rates_for_hours),
        cmocka_unit_test(nothing_else_is_sent_before_sdk_mode),
        cmocka_unit_test(an_unanswered_command_waits_its_turn_again),
        cmocka_unit_test(any_split_gives_only_the_reply_that_was_asked_for),
        cmocka_unit_test(a_late_reply_is_not_taken_for_the_next),
        cmocka_unit_test(sdk_mode_is_entered_again_slowly),
        cmocka_unit_test(any_split_gives_the_same_events),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
