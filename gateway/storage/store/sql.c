#include "gateway/storage/store/sql.h"

int sql_execute(sqlite3 *handle, const char *script)
{
    return sqlite3_exec(handle, script, NULL, NULL, NULL);
}

int sql_prepare(sqlite3 *handle, const char *sql, const int64_t *numbers, sqlite3_stmt **ret)
{
    int status = sqlite3_prepare_v2(handle, sql, -1, ret, NULL);
    for (int i = 0; status == SQLITE_OK && numbers && i < sqlite3_bind_parameter_count(*ret); i++)
        status = sqlite3_bind_int64(*ret, i + 1, numbers[i]);
    return status;
}

int sql_run(sqlite3_stmt *statement, int64_t *ret)
{
    int status = sqlite3_step(statement);
    if (ret && status == SQLITE_ROW)
        *ret = sqlite3_column_int64(statement, 0);
    sqlite3_reset(statement);
    return status == SQLITE_ROW || status == SQLITE_DONE ? SQLITE_OK : status;
}

int sql_query(sqlite3 *handle, const char *sql, const int64_t *numbers, int64_t *ret)
{
    CLEANUP(statement_freep) sqlite3_stmt *statement = NULL;
    int status = sql_prepare(handle, sql, numbers, &statement);
    return status == SQLITE_OK ? sql_run(statement, ret) : status;
}

int sql_query_text(sqlite3 *handle, const char *sql, const char *text, int64_t *ret)
{
    CLEANUP(statement_freep) sqlite3_stmt *statement = NULL;
    int status = sql_prepare(handle, sql, NULL, &statement);
    if (status == SQLITE_OK)
        status = sqlite3_bind_text(statement, 1, text, -1, SQLITE_STATIC);
    return status == SQLITE_OK ? sql_run(statement, ret) : status;
}

int sql_commit(struct database *database)
{
    int status = space_allocate_pages(database);
    return status == SQLITE_OK ? sql_execute(database->handle, "COMMIT") : status;
}

bool sql_is_damage(int status)
{
    return (status & 0xFF) == SQLITE_CORRUPT || (status & 0xFF) == SQLITE_NOTADB;
}

int sql_explain(const struct database *database, int status, struct error *error)
{
    static const struct {
        int status;
        int code;
        const char *words;
    } causes[] = {
        { SQLITE_CORRUPT, -EUCLEAN, "is damaged" },
        { SQLITE_NOTADB, -EUCLEAN, "is damaged" },
        { SQLITE_ERROR, -EIO, "cannot be used with this SQLite" },
        { SQLITE_FULL, -ENOSPC, "cannot be written: the disk is full; free some space" },
        { SQLITE_READONLY, -EROFS, "cannot be written: it is read-only; check the folder's owner and mode" },
        { SQLITE_CANTOPEN, -EROFS,
          "cannot be written: the folder is read-only or not ours; check its owner and mode" },
        { SQLITE_BUSY, -EAGAIN, "is held by another program" },
        { SQLITE_NOMEM, -ENOMEM, "cannot be used: memory ran out" },
        { 0, -EIO, "cannot be written: the disk may be full or failing" },
    };
    size_t i = 0;
    while (causes[i].status && causes[i].status != (status & 0xFF))
        i++;
    return error_set(error, causes[i].code, "the store %s/" DATABASE_FILE " %s (%s)", database->folder,
                     causes[i].words, sqlite3_errstr(status));
}
