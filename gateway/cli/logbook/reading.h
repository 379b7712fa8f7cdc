/* What `log` and `report` share. They read the file themselves, so they need no broker and no gateway. */
#pragma once

#include "gateway/cli/cli.h"
#include "gateway/storage/logbook/selection.h"
#include "gateway/storage/logbook/tables.h"

enum {
    READING_CONFIG,
    READING_FOLDER,
    READING_SINCE,
    READING_UNTIL,
    READING_JSON,
    READING_CSV,
    READING_OPTION_COUNT
};

#define READING_OPTIONS(since_default, json_help)                                                          \
    [READING_CONFIG] = CLI_CONFIG_OPTION,                                                                  \
    [READING_FOLDER] = { "logbook", "DIR", "Read the logbook in DIR, and not that of the configuration" }, \
    [READING_SINCE] = { "since", "T",                                                                      \
                        "A date, a time, today, yesterday, or a duration such as 7d "                      \
                        "(default: " since_default ")" },                                                  \
    [READING_UNTIL] = { "until", "T", "The same. A whole day counts to its end (default: now)" },          \
    [READING_JSON] = { "json", NULL, json_help },                                                          \
    [READING_CSV] = { "csv", NULL, "Print CSV, for a spreadsheet" }

struct logbook_query {
    struct config *config; /* NULL with --logbook. */
    const char *folder;
    sqlite3 *db;
    struct logbook_selection selection;
    int64_t device; /* 0: all. */
    struct kept kept;
};

/* `length` is as for logbook_selection_parse(). These print what is wrong, and return the exit status. */
int reading_open(struct logbook_query *reading, const struct invocation *invocation, const char *kind,
                 usec_t length);
/* Takes the result of the queries. It also says what the limit has taken. */
int reading_finish(const struct logbook_query *reading, int status);
void reading_done(struct logbook_query *reading);
