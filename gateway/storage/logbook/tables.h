/* What writers and readers of logbook.db share. docs/logbook.md describes the tables. */
#pragma once

#include "gateway/storage/sqlite_common.h"

#define LOGBOOK_FILE "logbook.db"
#define LOGBOOK_VERSION 1

/* What a row of `trend_sums` or `usage` covers, in seconds. Days are those of UTC. */
enum period {
    PERIOD_MINUTE = 60,
    PERIOD_HOUR = 3600,
    PERIOD_DAY = 86400,
};

/* `trend_sums` holds whole numbers: each value times this. */
#define TREND_SCALE 100

/* In the order of the columns of `usage`. */
enum usage {
    USAGE_WORKING,
    USAGE_CHARGING,
    USAGE_STOPPED,
    USAGE_DISTANCE,
    USAGE_AREA,
    USAGE_CHARGED,
    USAGE_USED,
    USAGE_COUNT
};

/* In the order of the columns of `devices`. */
enum total {
    TOTAL_WORKING,
    TOTAL_DISTANCE,
    TOTAL_AREA,
    TOTAL_RUNS,
    TOTAL_CYCLES,
    TOTAL_COUNT
};

/* The rows of `kept`. */
enum detail {
    DETAIL_MINUTES,
    DETAIL_TRACKS,
    DETAIL_HOURS,
    DETAIL_DAYS,
    DETAIL_ENTRIES,
    DETAIL_COUNT
};

extern const char *const detail_names[DETAIL_COUNT];
/* The names of the columns, which are also those of the fields. */
extern const char *const total_names[TOTAL_COUNT];

/* From when each kind of detail is whole. */
struct kept {
    usec_t since[DETAIL_COUNT];
    bool for_limit[DETAIL_COUNT]; /* It is `limit` that took what is older, and not its age. */
};

/* Functions of this folder that take a database return SQLite's results, unless they take an error. */
int kept_read(sqlite3 *db, struct kept *ret);

/* A column of milliseconds. Another program may have put any number there. */
static inline usec_t column_time(sqlite3_stmt *row, int column)
{
    int64_t milliseconds = sqlite3_column_int64(row, column);
    return LARGER(0, SMALLER(milliseconds, INT64_C(1) << 48)) * MILLISECOND;
}

/* Runs one statement to its end. *ret, if given, gets its first value unless that is NULL. */
int logbook_execute(sqlite3 *db, const char *sql, const int64_t *numbers, int64_t *ret);
/* The id of a device, or 0 if the logbook does not know it. */
int logbook_find_device(sqlite3 *db, const char *name, int64_t *ret);
