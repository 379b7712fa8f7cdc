#include "gateway/storage/logbook/tables.h"

const char *const detail_names[DETAIL_COUNT] = { "minutes", "tracks", "hours", "days", "entries" };
const char *const total_names[TOTAL_COUNT] = { "total_working_time_s", "total_distance_m", "total_area_m2",
                                               "total_runs", "total_charge_cycles" };

static int finish(sqlite3_stmt *statement, int64_t *ret)
{
    int status = sqlite3_step(statement);
    if (ret && status == SQLITE_ROW && sqlite3_column_type(statement, 0) != SQLITE_NULL)
        *ret = sqlite3_column_int64(statement, 0);
    while (status == SQLITE_ROW)
        status = sqlite3_step(statement);
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

int logbook_execute(sqlite3 *db, const char *sql, const int64_t *numbers, int64_t *ret)
{
    STATEMENT statement = NULL;
    int status = sql_prepare(db, sql, numbers, &statement);
    return status == SQLITE_OK ? finish(statement, ret) : status;
}

int logbook_find_device(sqlite3 *db, const char *name, int64_t *ret)
{
    STATEMENT statement = NULL;
    *ret = 0;
    int status = sql_prepare(db, "SELECT id FROM devices WHERE name = ?", NULL, &statement);
    if (status == SQLITE_OK)
        status = sqlite3_bind_text(statement, 1, name, -1, SQLITE_STATIC);
    return status == SQLITE_OK ? finish(statement, ret) : status;
}

int kept_read(sqlite3 *db, struct kept *ret)
{
    STATEMENT row = NULL;
    *ret = (struct kept){ 0 };
    int status = sql_prepare(db, "SELECT detail, since_ms, for_limit FROM kept", NULL, &row);
    if (status != SQLITE_OK)
        return status;
    while ((status = sqlite3_step(row)) == SQLITE_ROW) {
        for (enum detail detail = 0; detail < DETAIL_COUNT; detail++) {
            if (same_text(column_text(row, 0), detail_names[detail])) {
                ret->since[detail] = column_time(row, 1);
                ret->for_limit[detail] = sqlite3_column_int(row, 2);
            }
        }
    }
    return status == SQLITE_DONE ? SQLITE_OK : status;
}
