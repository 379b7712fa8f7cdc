#include "gateway/storage/sqlite_common.h"

int sql_execute(sqlite3 *db, const char *script)
{
    return sqlite3_exec(db, script, NULL, NULL, NULL);
}

int sql_prepare(sqlite3 *db, const char *sql, const int64_t *numbers, sqlite3_stmt **ret)
{
    int status = sqlite3_prepare_v2(db, sql, -1, ret, NULL);
    int count = numbers ? SMALLER(sqlite3_bind_parameter_count(*ret), SQL_NUMBERS_MAX) : 0;
    for (int i = 0; status == SQLITE_OK && i < count; i++)
        status = sqlite3_bind_int64(*ret, i + 1, numbers[i]);
    return status;
}

static const struct sql_cause *find_row(const struct sql_cause *row, int status)
{
    while (row->status && row->status != (status & 0xFF))
        row++;
    return row;
}

const struct sql_cause *sql_find_cause(const struct sql_cause *own, int status)
{
    static const struct sql_cause common[] = {
        { SQLITE_CORRUPT, -EUCLEAN, "is damaged" },
        { SQLITE_NOTADB, -EUCLEAN, "is damaged" },
        { SQLITE_FULL, -ENOSPC, "cannot be written: the disk is full; free some space" },
        { SQLITE_BUSY, -EAGAIN, "is held by another program" },
        { SQLITE_NOMEM, -ENOMEM, "cannot be used: memory ran out" },
        { 0 },
    };
    const struct sql_cause *cause = find_row(common, status);
    return cause->status ? cause : find_row(own, status);
}
