#include "gateway/cli/logbook/query.h"

#include <stdio.h>
#include <time.h>

#include "gateway/cli/logbook/words.h"
#include "gateway/cli/setup.h"
#include "gateway/storage/logbook/file.h"

static usec_t wall_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (usec_t)now.tv_sec * SECOND + now.tv_nsec / 1000;
}

static int fail(const struct logbook_query *query, int status)
{
    struct error error;
    logbook_explain(query->folder, status, &error);
    return cli_fail(EXIT_FAILURE, "%s", error.message);
}

int logbook_query_open(struct logbook_query *query, const struct invocation *invocation, const char *kind,
                       usec_t length)
{
    const char *const *options = invocation->options;
    struct error error;
    if (options[QUERY_JSON] && options[QUERY_CSV])
        return cli_fail(EXIT_USAGE, "give --json or --csv, not both");
    if (logbook_selection_parse(invocation->operand_count ? invocation->operands[0] : NULL, kind,
                                options[QUERY_SINCE], options[QUERY_UNTIL], wall_now(), length,
                                &query->selection, &error) < 0)
        return cli_fail(EXIT_USAGE, "%s", error.message);
    int status =
        options[QUERY_FOLDER] ? EXIT_SUCCESS : cli_load_config(options[QUERY_CONFIG], &query->config);
    if (status != EXIT_SUCCESS)
        return status;

    query->folder = query->config ? query->config->state_dir : options[QUERY_FOLDER];
    int result = logbook_open_to_read(query->folder, &query->db, &error);
    if (result == -ENOENT && query->config)
        return cli_fail(EXIT_FAILURE, "%s; %s", error.message,
                        query->config->logbook.enabled
                            ? "the gateway makes one when it starts. For the installed service's, use sudo"
                            : "[logbook] has `enabled = no`");
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "%s", error.message);

    const char *name = query->selection.device;
    status = kept_read(query->db, &query->kept);
    if (status == SQLITE_OK && name[0])
        status = logbook_find_device(query->db, name, &query->device);
    if (status != SQLITE_OK)
        return fail(query, status);
    if (name[0] && query->device == 0)
        return cli_fail(EXIT_FAILURE, "the logbook has no device %s; `robot2mqtt report` lists the names",
                        name);
    return EXIT_SUCCESS;
}

int logbook_query_finish(const struct logbook_query *query, int status)
{
    static const char *const words[DETAIL_COUNT] = { "trends by the minute", "tracks",
                                                     "trends and sums by the hour",
                                                     "trends and sums by the day", "entries" };
    fflush(stdout);
    if (status != SQLITE_OK)
        return fail(query, status);
    bool any = false;
    for (enum detail detail = 0; detail < DETAIL_COUNT; detail++) {
        usec_t since = query->kept.since[detail];
        if (!query->kept.for_limit[detail] || since <= query->selection.since)
            continue;
        if (!any)
            fputs("The logbook keeps less detail, to stay within `limit` in [logbook]:\n", stderr);
        any = true;
        if (since > query->selection.now)
            fprintf(stderr, "  no %s\n", words[detail]);
        else
            fprintf(stderr, "  %s from %s\n", words[detail], local_time_words(since).text);
    }
    return EXIT_SUCCESS;
}

void logbook_query_done(struct logbook_query *query)
{
    sqlite3_close(query->db);
    config_free(query->config);
}
