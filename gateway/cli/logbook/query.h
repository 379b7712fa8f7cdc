/* What `log` and `report` share. They read the file themselves, so they need no broker and no gateway. */
#pragma once

#include "gateway/cli/cli.h"
#include "gateway/storage/logbook/selection.h"
#include "gateway/storage/logbook/tables.h"

enum {
    QUERY_CONFIG,
    QUERY_FOLDER,
    QUERY_SINCE,
    QUERY_UNTIL,
    QUERY_JSON,
    QUERY_CSV,
    QUERY_OPTION_COUNT
};

#define QUERY_OPTIONS(since_default, json_help)                                                          \
    [QUERY_CONFIG] = CLI_CONFIG_OPTION,                                                                  \
    [QUERY_FOLDER] = { "logbook", "DIR", "Read the logbook in DIR, and not that of the configuration" }, \
    [QUERY_SINCE] = { "since", "T",                                                                      \
                      "A date, a time, today, yesterday, or a duration such as 7d "                      \
                      "(default: " since_default ")" },                                                  \
    [QUERY_UNTIL] = { "until", "T", "The same. A whole day counts to its end (default: now)" },          \
    [QUERY_JSON] = { "json", NULL, json_help },                                                          \
    [QUERY_CSV] = { "csv", NULL, "Print CSV, for a spreadsheet" }

struct logbook_query {
    struct config *config; /* NULL with --logbook. */
    const char *folder;
    sqlite3 *db;
    struct logbook_selection selection;
    int64_t device; /* 0: all. */
    struct kept kept;
};

/* `length` is as for logbook_selection_parse(). These print what is wrong, and return the exit status. */
int logbook_query_open(struct logbook_query *query, const struct invocation *invocation, const char *kind,
                       usec_t length);
/* Takes the result of the queries. It also says what the limit has taken. */
int logbook_query_finish(const struct logbook_query *query, int status);
void logbook_query_done(struct logbook_query *query);
