/* The [notify] section, which notices go together, and the requests that are made of them. */
#include <stdio.h>

#include "gateway/config/load.h"
#include "gateway/outputs/notify/batch.h"
#include "gateway/outputs/notify/formats.h"
#include "tests/support/unit.h"

#define NOON ((usec_t)1772366400 * SECOND)
#define NTFY "[notify phone]\ntype = ntfy\n"
#define HOOK "[notify hook]\ntype = webhook\nurl = https://hooks.example/hush\n"

static struct config *parse(const char *text)
{
    struct config *config = NULL;
    struct error error;
    if (config_parse("test.conf", text, strlen(text), &config, &error) < 0)
        fail_msg("%s", error.message);
    return config;
}

static void a_mistake_names_its_cause_and_no_secret(void **state)
{
    static const char *const cases[][2] = {
        { "[notify]\ntype = ntfy\n", "name" },
        { "[notify a]\nurl = https://x.example/hush\n", "has no type" },
        { NTFY, "has no URL" },
        { NTFY "url = x.example/hush\n", "begins with https://" },
        { NTFY "url = file:///hush\n", "begins with https://" },
        { NTFY "url = https://hush.example/\n", "must end in a topic" },
        { NTFY "url = https://x.example/hush.\n", "must end in a topic" },
        { NTFY "url = https://x.example/hush now\n", "one word" },
        { NTFY "url = https://x.example/hush\nwatchdog = 4d\n", "from 10s to 3d" },
        { NTFY "url = http://x.example/hush\nsecret = hushhushhushhushhushhush\n", "only signs a webhook" },
        { HOOK "secret = hush\n", "base64" },
        { HOOK "token = hush é\n", "one word" },
        { HOOK "events = run_endet\n", "did you mean \"run_ended\"" },
        { HOOK "quiet = 22:00\n", "such as 22:00-07:00" },
        { HOOK "quiet = 22:60-25:00\n", "such as 22:00-07:00" },
        { HOOK "page_url = http://me:hush@shed.example\n", "no login" },
    };
    for (size_t i = 0; i < LENGTH_OF(cases); i++) {
        struct config *config = NULL;
        struct error error;
        assert_int_equal(config_parse("test.conf", cases[i][0], strlen(cases[i][0]), &config, &error),
                         -EINVAL);
        if (!strstr(error.message, cases[i][1]) || strstr(error.message, "hush"))
            fail_msg("%s gave: %s", cases[i][0], error.message);
    }
}

/* `story` is words such as "a+": a robot, then + for opened, ! worsened, - closed or e for an event. */
static struct message_list waiting_for(const char *story)
{
    struct message_list list = { 0 };
    for (const char *at = story; *at; at += 2 + (at[2] == ' ')) {
        const char *status = at[1] == '+'   ? "opened"
                             : at[1] == '!' ? "worsened"
                             : at[1] == '-' ? "closed"
                                            : "event";
        char json[256];
        snprintf(
            json, sizeof json,
            "{\"id\":\"n%zu\",\"incident\":\"%c\",\"device\":\"%c\",\"status\":\"%s\",\"severity\":\"error\","
            "\"time\":\"2026-03-01T12:00:00Z\",\"title\":\"%.2s\",\"text\":\"Look.\"}",
            list.count, at[1] == 'e' ? '_' : at[0], at[0], status, at);
        message_list_push(
            &list, message_copy(&(struct message){ .topic = "t", .payload = json, .size = strlen(json) }));
    }
    return list;
}

/* The titles of the messages that it takes to send all. */
static void assert_sent_as(const char *story, usec_t age, bool combine, const char *expected)
{
    CLEANUP(buffer_done) struct buffer titles = { 0 };
    struct message_list list = waiting_for(story);
    while (list.count > 0) {
        struct notice_backlog backlog = { &list, NOON + age, false, combine };
        CLEANUP(json_freep) cJSON *notice = batch_notice(&list, batch_pick(&backlog, BATCH_NONE));
        buffer_printf(&titles, "%s%s", titles.size > 0 ? "|" : "", json_member_text(notice, "title"));
        for (size_t left = list.count; left > 0; left--) {
            struct message *message = message_list_pop(&list);
            if (message->ticket)
                free(message);
            else
                message_list_push(&list, message);
        }
    }
    assert_string_equal(buffer_text(&titles), expected);
}

static void notices_are_combined_only_when_many_or_late(void **state)
{
    assert_sent_as("a+ b+ c+ a! a-", 0, true, "a+|b+|c+|a!|a-");
    assert_sent_as("a+ e- b+ a- c+ e+ d+", 0, true, "4 robots need attention|e-|a-|e+");
    assert_sent_as("a+ b+ c+ d+", HOUR, false, "a+|b+|c+|d+");
    assert_sent_as("z- a+ b+ a! a- ce a+", HOUR, true,
                   "While messages could not be sent: 1 incident came and went, and 1 event|z-|b+|a+");
    assert_sent_as("a+ a- a+ a- a+ a- a+ a- a+ a- a+", MINUTE, true,
                   "While messages could not be sent: 5 incidents came and went|a+");
}

static void a_retry_is_the_same_message_though_more_have_come(void **state)
{
    CLEANUP(message_list_clear) struct message_list list = waiting_for("a+ b+ c+ d+ e+");
    struct message_list four = list;
    struct message *fourth = list.first->next->next->next;
    four.count = 4;
    fourth->next = NULL;
    enum batch_kind kind = batch_pick(&(struct notice_backlog){ &four, NOON, false, true }, BATCH_NONE);
    CLEANUP(json_freep) cJSON *first = batch_notice(&four, kind);
    fourth->next = list.last;
    CLEANUP(json_freep)
    cJSON *again = batch_notice(&list, batch_pick(&(struct notice_backlog){ &list, NOON, true, true }, kind));
    assert_true(cJSON_Compare(first, again, true));
    assert_string_equal(json_member_text(first, "text"), "a+\nb+\nc+\nd+\n\nLook.");
    assert_int_equal(cJSON_GetArraySize(json_member(first, "messages")), 4);
}

static void a_robots_text_stays_text_and_fits_for_ntfy(void **state)
{
    CLEANUP(config_freep)
    struct config *config = parse(NTFY "url = https://x.example/base/robots/?auth=abc # mine\n");
    char text[6000];
    memset(text, '"', sizeof text - 1);
    text[sizeof text - 1] = '\0';
    CLEANUP(json_freep)
    cJSON *notice =
        cJSON_Parse("{\"id\":\"n\",\"incident\":\"i\",\"title\":\"a\\r\\nX-Evil: 1\",\"latitude\":-1.5,"
                    "\"longitude\":2,\"severity\":\"critical\",\"time\":\"2026-03-01T12:00:00Z\"}");
    cJSON_AddStringToObject(notice, "text", text);
    CLEANUP(http_request_done) struct http_request request = { 0 };
    format_notice(&request, config->destinations, notice, NOON + 65 * MINUTE);

    assert_string_equal(buffer_text(&request.url), "https://x.example/base/?auth=abc");
    assert_null(memmem(request.headers.data, request.headers.size, "Evil", 4));
    CLEANUP(json_freep) cJSON *body = cJSON_Parse(buffer_text(&request.body));
    const char *message = json_member_text(body, "message");
    assert_true(strlen(message) < 4096 && request.body.size < 8192);
    assert_non_null(
        strstr(message, "1 h 5 min late.\nhttps://www.openstreetmap.org/?mlat=-1.5000000&mlon=2.0"));
    assert_string_equal(json_member_text(body, "title"), "a\uFFFD\uFFFDX-Evil: 1");
    assert_string_equal(json_member_text(body, "topic"), "robots");
    assert_string_equal(json_member_text(body, "sequence_id"), "i");
    assert_true(json_number(json_member(body, "priority")) == 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mistake_names_its_cause_and_no_secret),
        cmocka_unit_test(notices_are_combined_only_when_many_or_late),
        cmocka_unit_test(a_retry_is_the_same_message_though_more_have_come),
        cmocka_unit_test(a_robots_text_stays_text_and_fits_for_ntfy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
