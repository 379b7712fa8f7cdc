/* `profile draft` and `profile test`: the tools of whoever writes a profile. */
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>

#include "gateway/cli/profile/draft.h"
#include "gateway/cli/setup.h"
#include "gateway/cli/terminal.h"
#include "gateway/config/load.h"
#include "gateway/mqtt/blocking_client.h"
#include "gateway/profiles/profiles.h"
#include "gateway/profiles/run_tests.h"

#define SECONDS_DEFAULT 30
#define SECONDS_MAX 86400

enum {
    CONFIG,
    URL,
    SECONDS
};

static const struct cli_option options[] = {
    [CONFIG] = CLI_CONFIG_OPTION,
    [URL] = { "url", "URL", "For draft: listen to this broker, with no login, and not to that of [mqtt]" },
    [SECONDS] = { "seconds", "N", "For draft: listen for N seconds, or until Ctrl-C (default: 30)" },
    { 0 },
};

struct listening {
    struct listener listener;
    struct survey survey;
    bool interrupted;
};

static void on_received(struct listener *listener, const struct message *message)
{
    struct survey *survey = &CONTAINER_OF(listener, struct listening, listener)->survey;
    survey->unreadable += message->too_big;
    if (!message->too_big)
        survey_add(survey, message->topic, message->payload, message->size, message->retain);
}

static bool is_interrupted(void *context)
{
    return ((struct listening *)context)->interrupted;
}

static int listen_to(const struct broker_config *broker, const char *filter, double seconds,
                     struct listening *listening)
{
    CLEANUP(blocking_client_done) struct blocking_client client = { 0 };
    int status = cli_connect(&client, broker);
    if (status != EXIT_SUCCESS)
        return status;
    mqtt_listen(client.mqtt, &listening->listener);
    if (cli_set_on_signal(&client.loop, SIGINT, &listening->interrupted) < 0 ||
        !mqtt_subscribe(client.mqtt, filter, 0))
        return cli_fail(EXIT_FAILURE, "cannot listen to %s", filter);
    cli_note("listening to %s for %g s; let the robot work, pause and go home meanwhile", filter, seconds);
    if (blocking_client_wait(&client, (usec_t)(seconds * SECOND), is_interrupted, listening) == -ENOTCONN)
        cli_note("warning: the broker was lost, so the draft has only what came before");
    return EXIT_SUCCESS;
}

static int load_broker(const struct invocation *invocation, struct config **ret)
{
    const char *url = invocation->options[URL];
    if (!url)
        return cli_load_config(invocation->options[CONFIG], ret);
    CLEANUP(buffer_done) struct buffer text = { 0 };
    struct error error;
    buffer_printf(&text, "[mqtt]\nurl = %.*s\n", (int)strcspn(url, "\r\n"), url);
    if (config_parse("--url", buffer_text(&text), text.size, ret, &error) < 0)
        return cli_fail(EXIT_USAGE, "%s", error.message);
    /* A password beside the configuration is not for another broker. */
    (*ret)->mqtt.username = (*ret)->mqtt.password = NULL;
    return EXIT_SUCCESS;
}

/* NULL if it is neither a pattern nor a filter. */
static const char *filter_for(const char *topic, char filter[TOPIC_PATTERN_MAX + 1])
{
    if (strstr(topic, "{serial}"))
        return topic_pattern_problem(topic) ? NULL : topic_pattern_filter(topic, filter);
    char pattern[2 * TOPIC_PATTERN_MAX];
    snprintf(pattern, sizeof pattern, "{serial}/%s", topic);
    return *topic && !topic_pattern_problem(pattern) ? topic : NULL;
}

static int print_draft(const struct survey *survey, const char *filter)
{
    if (survey->topic_count == 0 && !survey->out_of_memory)
        return cli_fail(
            EXIT_FAILURE,
            survey->messages + survey->unreadable == 0
                ? "nothing came on %s; check that the robot is on and uses this broker, or try the topic '#'"
                : "what came on %s is neither JSON nor a bare value, or looks secret; a profile cannot read "
                  "it",
            filter);
    CLEANUP(buffer_done) struct buffer text = { 0 };
    if (!survey->out_of_memory)
        draft_write(survey, &text);
    if (survey->out_of_memory || text.failed)
        return cli_fail(EXIT_FAILURE, "%s", strerror(ENOMEM));
    fputs(buffer_text(&text), stdout);
    if (survey->unreadable > 0)
        cli_note("warning: messages that are neither JSON nor a bare value were left out: %" PRIu64,
                 survey->unreadable);
    return EXIT_SUCCESS;
}

static int run_draft(const struct invocation *invocation)
{
    char room[TOPIC_PATTERN_MAX + 1];
    const char *filter = filter_for(invocation->operands[1], room);
    if (!filter)
        return cli_fail(
            EXIT_USAGE,
            "draft takes a topic such as 'sweepers/{serial}/#', in which + and # are whole levels");
    const char *given = invocation->options[SECONDS];
    double seconds = SECONDS_DEFAULT;
    if (given && (!text_to_number(given, strlen(given), &seconds) || seconds <= 0 || seconds > SECONDS_MAX))
        return cli_fail(EXIT_USAGE, "--seconds takes a number of up to %d", SECONDS_MAX);

    CLEANUP(config_freep) struct config *config = NULL;
    struct listening listening = { { .received = on_received }, { invocation->operands[1] } };
    int status = load_broker(invocation, &config);
    if (status == EXIT_SUCCESS)
        status = listen_to(&config->mqtt, filter, seconds, &listening);
    if (status == EXIT_SUCCESS)
        status = print_draft(&listening.survey, filter);
    survey_done(&listening.survey);
    return status;
}

static void print_result(const char *name, const char *failure)
{
    print_line("  %-6s  %.200s%s%s", failure ? "FAILED" : "ok", name, failure ? ": " : "",
               failure ? failure : "");
}

static void warn_of_unused_faults(const struct profile *profile)
{
    const struct fault_table *table = profile->codec.describes_faults ? NULL : profile->codec.faults;
    for (const struct fault *fault = table ? table->faults : NULL; fault && fault->code; fault++) {
        bool used = false;
        for (size_t i = 0; i < profile->line_count; i++)
            used |= profile->lines[i].fault == fault;
        if (!used)
            cli_note("warning: nothing raises [fault %s]; give a report a line `fault = PATH` or `fault %s = "
                     "CONDITION`",
                     fault->code, fault->code);
    }
}

static int run_tests(const char *path)
{
    const struct profile_file *file = NULL;
    struct error error;
    if (profiles_add_file(path, &file, &error) < 0)
        return cli_fail(EXIT_CONFIG, "%s", error.message);
    warn_of_unused_faults(&file->profile);
    size_t failures = 0;
    for (const struct profile_test *test = file->tests; test < file->tests + file->test_count; test++) {
        bool failed = profile_test_run(file, test, &error) < 0;
        print_result(test->name, failed ? error.message : NULL);
        failures += failed;
    }
    if (failures == 0)
        printf("The profile %s is valid, and %s.\n", file->profile.codec.name,
               file->test_count ? "its tests pass" : "has no [test] yet");
    fflush(stdout);
    return failures == 0 ? EXIT_SUCCESS
                         : cli_fail(EXIT_FAILURE, "%zu of %zu tests failed", failures, file->test_count);
}

static int run(const struct invocation *invocation)
{
    if (same_text(invocation->operands[0], "draft"))
        return run_draft(invocation);
    if (same_text(invocation->operands[0], "test"))
        return run_tests(invocation->operands[1]);
    return cli_fail(EXIT_USAGE,
                    "profile takes `draft TOPIC` or `test FILE`; see `robot2mqtt profile --help`");
}

const struct subcommand profile_subcommand = {
    .name = "profile",
    .summary = "Draft a profile from what a robot publishes, or run a profile's own tests",
    .operands = "draft TOPIC | test FILE",
    .operands_min = 2,
    .operands_max = 2,
    .options = options,
    .run = run,
};
