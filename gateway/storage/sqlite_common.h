/* What the store and the logbook both need of SQLite. Results are SQLite's. */
#pragma once

#include <sqlite3.h>

#include "base/error.h"

#define SQL_NUMBERS_MAX 4
/* The numbers for ?1 to ?4. */
#define WITH(...) ((const int64_t[SQL_NUMBERS_MAX]){ __VA_ARGS__ })

/* Declares a statement that is finalized at the end of its scope. */
#define STATEMENT CLEANUP(sql_finalizep) sqlite3_stmt *

static inline void sql_finalizep(sqlite3_stmt **statement)
{
    sqlite3_finalize(*statement);
}

static inline void sql_closep(sqlite3 **db)
{
    sqlite3_close(*db);
}

static inline const char *column_text(sqlite3_stmt *row, int column)
{
    return (const char *)sqlite3_column_text(row, column);
}

/* Runs one or more statements that take no values. */
int sql_execute(sqlite3 *db, const char *script);
/* `numbers` is from WITH(), or NULL. */
int sql_prepare(sqlite3 *db, const char *sql, const int64_t *numbers, sqlite3_stmt **ret);

/* What to say of one of SQLite's failures. A table ends with a `status` of 0, which stands for all others. */
struct sql_cause {
    int status;
    int code; /* A negative errno. */
    const char *words;
};

/* The row for `status`: that of the failures which read the same for every file, or else that of `own`. */
const struct sql_cause *sql_find_cause(const struct sql_cause *own, int status);
