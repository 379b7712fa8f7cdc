#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "gateway/cli/cli.h"
#include "gateway/cli/status/fleet_reader.h"
#include "gateway/cli/status/print.h"
#include "gateway/mqtt/blocking_client.h"

#define READING_TIMEOUT (2 * MINUTE)
#define REDRAW_INTERVAL SECOND
#define LOOK_INTERVAL (50 * MILLISECOND)
#define CLEAR_SCREEN "\033[H\033[2J"

enum {
    CONFIG,
    JSON,
    WATCH
};

static const struct cli_option options[] = {
    [CONFIG] = CLI_CONFIG_OPTION,
    [JSON] = { "json", NULL, "Print one line of JSON in place of the table" },
    [WATCH] = { "watch", NULL, "Print it again as it changes, until Ctrl-C" },
    { 0 },
};

static int show(const struct survey *survey, bool json)
{
    struct error error;
    bool complete = survey_check(survey, &error) == 0;
    if (!json)
        roll_print_table(&survey->roll, survey->clock->wall);
    else if (roll_print_json(&survey->roll, survey->clock->wall, complete) < 0)
        return cli_fail(EXIT_FAILURE, "%s", strerror(ENOMEM));
    fflush(stdout);
    return complete ? EXIT_SUCCESS : cli_fail(EXIT_FAILURE, "%s", error.message);
}

static bool is_read(void *survey)
{
    return survey_advance(survey);
}

static int show_once(struct client *client, struct survey *survey, bool json)
{
    int result = client_wait(client, READING_TIMEOUT, is_read, survey);
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "the broker %s before the fleet was read; try again",
                        result == -ENOTCONN ? "was lost" : "took too long");
    return show(survey, json);
}

static int on_stop(sd_event_source *source, const struct signalfd_siginfo *info, void *stopped)
{
    *(bool *)stopped = true;
    return 0;
}

static int watch(struct client *client, struct survey *survey, bool json)
{
    struct loop *loop = &client->loop;
    bool stopped = false;
    int result = loop_on_signal(loop, SIGINT, on_stop, &stopped);
    if (result >= 0)
        result = loop_on_signal(loop, SIGTERM, on_stop, &stopped);

    /* On a screen the ages go on counting. A pipe gets only changes. */
    bool screen = !json && isatty(STDOUT_FILENO);
    bool was_connected = true;
    uint64_t shown_changes = 0;
    usec_t redraw_at = 0;
    for (; result >= 0 && !stopped && !ferror(stdout);
         result = loop_run(loop, loop->clock.now + LOOK_INTERVAL)) {
        if (was_connected && !client->outlet->connected) {
            fputs(screen ? CLEAR_SCREEN : "", stdout);
            fflush(stdout);
            cli_fail(EXIT_FAILURE, "the broker was lost; trying again");
        }
        was_connected = client->outlet->connected;
        if (!survey_advance(survey) || loop->clock.now < redraw_at ||
            (!screen && survey->roll.changes == shown_changes))
            continue;
        fputs(screen ? CLEAR_SCREEN : shown_changes && !json ? "\n" : "", stdout);
        show(survey, json);
        shown_changes = survey->roll.changes;
        redraw_at = loop->clock.now + REDRAW_INTERVAL;
    }
    return result < 0 ? cli_fail(EXIT_FAILURE, "cannot watch: %s", strerror(-result)) : EXIT_SUCCESS;
}

static int run(const struct invocation *invocation)
{
    CLEANUP(config_freep) struct config *config = NULL;
    int status = cli_load_config(invocation->options[CONFIG], &config);
    if (status != EXIT_SUCCESS)
        return status;

    struct error error;
    CLEANUP(client_done) struct client client = { 0 };
    if (client_open(&client, &config->mqtt, &error) < 0)
        return cli_fail(EXIT_FAILURE, "%s", error.message);
    CLEANUP(survey_done) struct survey survey = { 0 };
    survey_start(&survey, config, client.outlet, &client.loop.clock);
    return (invocation->options[WATCH] ? watch : show_once)(&client, &survey, invocation->options[JSON]);
}

const struct subcommand status_subcommand = {
    .name = "status",
    .summary = "Show the fleet as a table, read from the broker",
    .options = options,
    .run = run,
};
