#include "gateway/storage/store/sql.h"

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
    STATEMENT statement = NULL;
    int status = sql_prepare(handle, sql, numbers, &statement);
    return status == SQLITE_OK ? sql_run(statement, ret) : status;
}

int sql_query_text(sqlite3 *handle, const char *sql, const char *text, int64_t *ret)
{
    STATEMENT statement = NULL;
    int status = sql_prepare(handle, sql, NULL, &statement);
    if (status == SQLITE_OK)
        status = sqlite3_bind_text(statement, 1, text, -1, SQLITE_STATIC);
    return status == SQLITE_OK ? sql_run(statement, ret) : status;
}

struct message sql_row_message(sqlite3_stmt *row, int column)
{
    struct message message = { .topic = column_text(row, column), .payload = column_text(row, column + 1) };
    message.size = (size_t)sqlite3_column_bytes(row, column + 1);
    return message;
}

int sql_add_copy(struct message_list *list, const struct message *message)
{
    struct message *copy = message_copy(message);
    if (copy)
        message_list_push(list, copy);
    return copy ? SQLITE_OK : SQLITE_NOMEM;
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
    static const struct sql_cause causes[] = {
        { SQLITE_ERROR, -EIO, "cannot be used with this SQLite" },
        { SQLITE_READONLY, -EROFS, "cannot be written: it is read-only; check the folder's owner and mode" },
        { SQLITE_CANTOPEN, -EROFS,
          "cannot be written: the folder is read-only or not ours; check its owner and mode" },
        { 0, -EIO, "cannot be written: the disk may be full or failing" },
    };
    const struct sql_cause *cause = sql_find_cause(causes, status);
    return error_set(error, cause->code, "the store %s/" DATABASE_FILE " %s (%s)", database->folder,
                     cause->words, sqlite3_errstr(status));
}
