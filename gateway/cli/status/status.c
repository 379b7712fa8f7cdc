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

static int show(const struct fleet_reader *reader, bool json)
{
    struct error error;
    bool complete = fleet_reader_check(reader, &error) == 0;
    if (!json)
        print_fleet_table(&reader->table, reader->clock->wall);
    else if (print_fleet_json(&reader->table, reader->clock->wall, complete) < 0)
        return cli_fail(EXIT_FAILURE, "%s", strerror(ENOMEM));
    fflush(stdout);
    return complete ? EXIT_SUCCESS : cli_fail(EXIT_FAILURE, "%s", error.message);
}

static bool is_read(void *reader)
{
    return fleet_reader_advance(reader);
}

static int show_once(struct blocking_client *client, struct fleet_reader *reader, bool json)
{
    int result = blocking_client_wait(client, READING_TIMEOUT, is_read, reader);
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "the broker %s before the fleet was read; try again",
                        result == -ENOTCONN ? "was lost" : "took too long");
    return show(reader, json);
}

static int on_stop(sd_event_source *source, const struct signalfd_siginfo *info, void *stopped)
{
    *(bool *)stopped = true;
    return 0;
}

static int watch(struct blocking_client *client, struct fleet_reader *reader, bool json)
{
    struct loop *loop = &client->loop;
    bool stopped = false;
    int result = loop_on_signal(loop, SIGINT, on_stop, &stopped);
    if (result >= 0)
        result = loop_on_signal(loop, SIGTERM, on_stop, &stopped);

    /* A terminal is redrawn so that the ages advance. A pipe gets only changes. */
    bool screen = !json && isatty(STDOUT_FILENO);
    bool was_connected = true;
    uint64_t shown_changes = 0;
    usec_t redraw_at = 0;
    for (; result >= 0 && !stopped && !ferror(stdout);
         result = loop_run(loop, loop->clock.now + LOOK_INTERVAL)) {
        if (was_connected && !client->mqtt->connected) {
            fputs(screen ? CLEAR_SCREEN : "", stdout);
            fflush(stdout);
            cli_fail(EXIT_FAILURE, "the broker was lost; trying again");
        }
        was_connected = client->mqtt->connected;
        if (!fleet_reader_advance(reader) || loop->clock.now < redraw_at ||
            (!screen && reader->table.changes == shown_changes))
            continue;
        fputs(screen ? CLEAR_SCREEN : shown_changes && !json ? "\n" : "", stdout);
        show(reader, json);
        shown_changes = reader->table.changes;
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
    CLEANUP(blocking_client_done) struct blocking_client client = { 0 };
    if (blocking_client_open(&client, &config->mqtt, &error) < 0)
        return cli_fail(EXIT_FAILURE, "%s", error.message);
    CLEANUP(fleet_reader_done) struct fleet_reader reader = { 0 };
    fleet_reader_start(&reader, config, client.mqtt, &client.loop.clock);
    return (invocation->options[WATCH] ? watch : show_once)(&client, &reader, invocation->options[JSON]);
}

const struct subcommand status_subcommand = {
    .name = "status",
    .summary = "Show the fleet as a table, read from the broker",
    .options = options,
    .run = run,
};
