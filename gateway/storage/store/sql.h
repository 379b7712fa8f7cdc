/* What the two halves of the database share. Private to this folder. Results are SQLite's. */
#pragma once

#include <sqlite3.h>

#include "gateway/storage/store/database.h"

#define SQL_NUMBERS_MAX 4
/* The numbers for ?1 to ?4. */
#define NUMBERS(...) ((const int64_t[SQL_NUMBERS_MAX]){ __VA_ARGS__ })

static inline void statement_freep(sqlite3_stmt **statement)
{
    sqlite3_finalize(*statement);
}

int sql_execute(struct database *database, const char *script);
/* `numbers` may be NULL. */
int sql_prepare(struct database *database, const char *sql, const int64_t *numbers, sqlite3_stmt **ret);
/* Runs one statement. *ret, if given, gets the first value that it returns. */
int sql_query(struct database *database, const char *sql, const int64_t *numbers, int64_t *ret);

/* Puts a failure into words, and returns it as a negative errno. */
int sql_explain(const struct database *database, int status, struct error *error);
