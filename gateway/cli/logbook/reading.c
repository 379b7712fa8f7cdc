#include "gateway/cli/logbook/reading.h"

#include <stdio.h>
#include <time.h>

#include "gateway/cli/logbook/words.h"
#include "gateway/storage/logbook/file.h"

static usec_t wall_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (usec_t)now.tv_sec * SECOND + now.tv_nsec / 1000;
}

static int fail(const struct logbook_query *reading, int status)
{
    struct error error;
    logbook_explain(reading->folder, status, &error);
    return cli_fail(EXIT_FAILURE, "%s", error.message);
}

int reading_open(struct logbook_query *reading, const struct invocation *invocation, const char *kind,
                 usec_t length)
{
    const char *const *options = invocation->options;
    struct error error;
    if (options[READING_JSON] && options[READING_CSV])
        return cli_fail(EXIT_USAGE, "give --json or --csv, not both");
    if (logbook_selection_parse(invocation->operand_count ? invocation->operands[0] : NULL, kind,
                                options[READING_SINCE], options[READING_UNTIL], wall_now(), length,
                                &reading->selection, &error) < 0)
        return cli_fail(EXIT_USAGE, "%s", error.message);
    int status =
        options[READING_FOLDER] ? EXIT_SUCCESS : cli_load_config(options[READING_CONFIG], &reading->config);
    if (status != EXIT_SUCCESS)
        return status;

    reading->folder = reading->config ? reading->config->state_dir : options[READING_FOLDER];
    int result = logbook_open_to_read(reading->folder, &reading->db, &error);
    if (result == -ENOENT && reading->config)
        return cli_fail(EXIT_FAILURE, "%s; %s", error.message,
                        reading->config->logbook.enabled
                            ? "the gateway makes one when it starts. For the installed service's, use sudo"
                            : "[logbook] has `enabled = no`");
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "%s", error.message);

    const char *name = reading->selection.device;
    status = kept_read(reading->db, &reading->kept);
    if (status == SQLITE_OK && name[0])
        status = logbook_find_device(reading->db, name, &reading->device);
    if (status != SQLITE_OK)
        return fail(reading, status);
    if (name[0] && reading->device == 0)
        return cli_fail(EXIT_FAILURE, "the logbook has no device %s; `robot2mqtt report` lists the names",
                        name);
    return EXIT_SUCCESS;
}

int reading_finish(const struct logbook_query *reading, int status)
{
    static const char *const words[DETAIL_COUNT] = { "trends by the minute", "tracks",
                                                     "trends and sums by the hour",
                                                     "trends and sums by the day", "entries" };
    fflush(stdout);
    if (status != SQLITE_OK)
        return fail(reading, status);
    bool any = false;
    for (enum detail detail = 0; detail < DETAIL_COUNT; detail++) {
        usec_t since = reading->kept.since[detail];
        if (!reading->kept.for_limit[detail] || since <= reading->selection.since)
            continue;
        if (!any)
            fputs("The logbook keeps less detail, to stay within `limit` in [logbook]:\n", stderr);
        any = true;
        if (since > reading->selection.now)
            fprintf(stderr, "  no %s\n", words[detail]);
        else
            fprintf(stderr, "  %s from %s\n", words[detail], local_time_words(since).text);
    }
    return EXIT_SUCCESS;
}

void reading_done(struct logbook_query *reading)
{
    sqlite3_close(reading->db);
    config_free(reading->config);
}
