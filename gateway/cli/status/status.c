#include <fnmatch.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "gateway/cli/setup.h"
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

/* What to print. */
struct view {
    bool json;
    char *const *names; /* Of devices, or patterns. With none, all. */
    size_t name_count;
};

static bool is_named(const struct view *view, const struct fleet_row *device)
{
    for (size_t i = 0; i < view->name_count; i++)
        if (fnmatch(view->names[i], device->name, FNM_CASEFOLD) == 0)
            return true;
    return view->name_count == 0;
}

/* NULL if each name fits a device. */
static const char *unknown_name(const struct view *view, const struct fleet_rows *devices)
{
    for (size_t i = 0; i < view->name_count; i++) {
        size_t at = 0;
        while (at < devices->count &&
               !is_named(&(struct view){ .names = view->names + i, 1 }, devices->items[at]))
            at++;
        if (at == devices->count)
            return view->names[i];
    }
    return NULL;
}

static int show(const struct fleet_reader *reader, const struct view *view)
{
    const struct fleet_rows *all = &reader->table.devices;
    CLEANUP(freep) struct fleet_row **rows = calloc(all->count + 1, sizeof(struct fleet_row *));
    if (!rows)
        return cli_fail(EXIT_FAILURE, "%s", strerror(ENOMEM));
    struct fleet_table table = reader->table;
    table.devices = (struct fleet_rows){ rows };
    for (size_t i = 0; i < all->count; i++)
        if (is_named(view, all->items[i]))
            rows[table.devices.count++] = all->items[i];

    struct error error;
    bool complete = fleet_reader_check(reader, &error) == 0;
    if (!view->json)
        print_fleet_table(&table, reader->clock->wall);
    else if (print_fleet_json(&table, reader->clock->wall, complete) < 0)
        return cli_fail(EXIT_FAILURE, "%s", strerror(ENOMEM));
    fflush(stdout);
    return complete ? EXIT_SUCCESS : cli_fail(EXIT_FAILURE, "%s", error.message);
}

static bool is_read(void *reader)
{
    return fleet_reader_advance(reader);
}

static int show_once(struct blocking_client *client, struct fleet_reader *reader, const struct view *view)
{
    int result = blocking_client_wait(client, READING_TIMEOUT, is_read, reader);
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "the broker %s before the fleet was read; try again",
                        result == -ENOTCONN ? "was lost" : "took too long");
    const char *unknown = unknown_name(view, &reader->table.devices);
    if (unknown)
        return cli_fail(EXIT_FAILURE, "the broker has no device %s; `robot2mqtt status` lists the names",
                        unknown);
    return show(reader, view);
}

static int watch(struct blocking_client *client, struct fleet_reader *reader, const struct view *view)
{
    struct loop *loop = &client->loop;
    bool stopped = false;
    int result = cli_set_on_signal(loop, SIGINT, &stopped);
    if (result >= 0)
        result = cli_set_on_signal(loop, SIGTERM, &stopped);

    /* A terminal is redrawn so that the ages advance. A pipe gets only changes. */
    bool screen = !view->json && isatty(STDOUT_FILENO);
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
        fputs(screen ? CLEAR_SCREEN : shown_changes && !view->json ? "\n" : "", stdout);
        show(reader, view);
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

    CLEANUP(blocking_client_done) struct blocking_client client = { 0 };
    status = cli_connect(&client, &config->mqtt);
    if (status != EXIT_SUCCESS)
        return status;
    CLEANUP(fleet_reader_done) struct fleet_reader reader = { 0 };
    fleet_reader_start(&reader, config, client.mqtt, &client.loop.clock);
    struct view view = { invocation->options[JSON], invocation->operands, invocation->operand_count };
    return (invocation->options[WATCH] ? watch : show_once)(&client, &reader, &view);
}

const struct subcommand status_subcommand = {
    .name = "status",
    .summary = "Show the fleet as a table, read from the broker",
    .operands = "[DEVICE...]",
    .operands_max = SIZE_MAX,
    .options = options,
    .run = run,
};
