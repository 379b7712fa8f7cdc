#include "gateway/storage/logbook/entries.h"

#include <math.h>

#include "base/json_write.h"

const char *const entry_kinds[] = { "run", "charge", "alert", "gap", NULL };

const struct entry_column entry_columns[ENTRY_KEY_COUNT] = {
    { "entry", COLUMN_NUMBER },
    { "device" },
    { "kind" },
    { "start", COLUMN_TIME },
    { "end", COLUMN_TIME },
    { "duration_s", COLUMN_NUMBER, 1 },
    { "working_s", COLUMN_NUMBER, 1 },
    { "distance_m", COLUMN_NUMBER, 1 },
    { "area_m2", COLUMN_NUMBER, 1 },
    { "battery_start_percent", COLUMN_NUMBER, 1 },
    { "battery_end_percent", COLUMN_NUMBER, 1 },
    { "battery_temperature_max_c", COLUMN_NUMBER, 1 },
    { "result" },
    { "alert_count", COLUMN_NUMBER },
    { "zone" },
    { "task" },
    { "cause" },
    { "code" },
    { "name" },
    { "severity" },
    { "component" },
    { "message" },
    { "latitude", COLUMN_NUMBER, 7 },
    { "longitude", COLUMN_NUMBER, 7 },
    { "x_m", COLUMN_NUMBER, 3 },
    { "y_m", COLUMN_NUMBER, 3 },
    { "recording" },
    { "acknowledged", COLUMN_TIME },
};

#define SELECT_ENTRIES                                                                                     \
    "SELECT entries.id, devices.name, kind, start_ms, end_ms, (end_ms - start_ms) / 1000.0, working_s,"    \
    " distance_m, area_m2, battery_start_percent, battery_end_percent, battery_temperature_max_c, result," \
    " alert_count, zone, task, cause, code, entries.name, severity, component, message,"                   \
    " latitude, longitude, x_m, y_m, recording, acknowledged_ms FROM entries"
#define WITH_DEVICES " CROSS JOIN devices ON devices.id = device"

static void read_entry(sqlite3_stmt *row, struct logbook_entry *ret)
{
    for (int key = 0; key < ENTRY_KEY_COUNT; key++) {
        sqlite3_value *value = sqlite3_column_value(row, key);
        bool known = sqlite3_value_type(value) != SQLITE_NULL;
        bool is_text = entry_columns[key].type == COLUMN_TEXT;
        double number = known && !is_text ? sqlite3_value_double(value) : NAN;
        ret->texts[key] = known && is_text ? (const char *)sqlite3_value_text(value) : NULL;
        ret->numbers[key] = fabs(number) < 1e15 ? number : NAN;
    }
}

int entries_each(sqlite3 *db, const struct entry_filter *filter,
                 bool (*visit)(void *context, const struct logbook_entry *entry), void *context)
{
    int64_t from = INT64_MIN;
    int status = filter->after ? logbook_execute(db, "SELECT start_ms FROM entries WHERE id = ?",
                                                 WITH(filter->after), &from)
                               : SQLITE_OK;
    STATEMENT row = NULL;
    if (status == SQLITE_OK)
        status = sql_prepare(
            db,
            SELECT_ENTRIES " INDEXED BY entries_by_start" WITH_DEVICES
                           " WHERE start_ms >= ?5 AND start_ms < ?2 AND (start_ms > ?5 OR entries.id > ?4)"
                           " AND (end_ms IS NULL OR end_ms > ?1 OR start_ms >= ?1)"
                           " AND (?3 = 0 OR device = ?3) AND (?6 IS NULL OR kind = ?6)"
                           " ORDER BY start_ms, entries.id",
            WITH(filter->since / MILLISECOND, filter->until / MILLISECOND, filter->device, filter->after),
            &row);
    if (status != SQLITE_OK)
        return status;
    sqlite3_bind_int64(row, 5, from);
    sqlite3_bind_text(row, 6, filter->kind, -1, SQLITE_STATIC);
    while ((status = sqlite3_step(row)) == SQLITE_ROW) {
        struct logbook_entry entry;
        read_entry(row, &entry);
        if (!visit(context, &entry))
            return SQLITE_OK;
    }
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

void entry_put_json(struct buffer *out, const struct logbook_entry *entry, enum entry_key first)
{
    for (enum entry_key key = first; key < ENTRY_KEY_COUNT; key++) {
        const struct entry_column *column = &entry_columns[key];
        if (entry->texts[key])
            json_put_text(out, column->name, entry->texts[key]);
        else if (isnan(entry->numbers[key]))
            continue;
        else if (column->type == COLUMN_TIME)
            json_put_time(out, column->name, (usec_t)entry->numbers[key] * MILLISECOND);
        else
            json_put_number(out, column->name, entry->numbers[key], column->decimals);
    }
}

int entry_write_members(sqlite3 *db, int64_t id, struct buffer *out)
{
    STATEMENT row = NULL;
    int status = sql_prepare(db, SELECT_ENTRIES WITH_DEVICES " WHERE entries.id = ?", WITH(id), &row);
    if (status != SQLITE_OK || (status = sqlite3_step(row)) != SQLITE_ROW)
        return status == SQLITE_DONE ? SQLITE_CORRUPT : status;
    struct logbook_entry entry;
    read_entry(row, &entry);
    buffer_printf(out, "\"%s\":%lld", entry_columns[ENTRY_ID].name, (long long)id);
    entry_put_json(out, &entry, ENTRY_KIND);
    return SQLITE_OK;
}
