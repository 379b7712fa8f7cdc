#include "gateway/outputs/http/page_queries.h"

#include <math.h>

#include "base/json_write.h"
#include "base/text.h"
#include "gateway/storage/logbook/tables.h"
#include "gateway/storage/recording/saved.h"

#define BODY_MAX (2 * MIB)
#define TREND_STEPS_MAX 1500
#define TREND_POINTS_MAX 500

/* ?1 to ?4 are numbers. */
#define DEVICES "(SELECT id FROM devices WHERE instr(?5, ',' || name || ','))"
#define FIELDS "(SELECT id FROM fields WHERE instr(?6, ',' || name || ','))"
#define KIND "?7"

static int prepare(sqlite3 *db, const char *sql, const int64_t *numbers, const struct page_query *query,
                   sqlite3_stmt **ret)
{
    const char *const texts[] = { query->devices, query->fields, query->kind };
    int status = sql_prepare(db, sql, numbers, ret);
    for (int i = 5; status == SQLITE_OK && i <= 7 && i <= sqlite3_bind_parameter_count(*ret); i++)
        status = sqlite3_bind_text(*ret, i, texts[i - 5], -1, SQLITE_STATIC);
    return status;
}

static int step_result(int status)
{
    return status == SQLITE_DONE || status == SQLITE_ROW ? SQLITE_OK : status;
}

/* Another program may have put anything into a column. */
static void put_column(struct buffer *out, sqlite3_stmt *row, int column)
{
    const char *name = sqlite3_column_name(row, column);
    int type = sqlite3_column_type(row, column);
    if (type == SQLITE_INTEGER)
        json_put_integer(out, name, sqlite3_column_int64(row, column));
    else if (type == SQLITE_FLOAT && fabs(sqlite3_column_double(row, column)) < 1e11)
        json_put_number(out, name, sqlite3_column_double(row, column), 7);
    else if (type == SQLITE_TEXT)
        json_put_text(out, name, column_text(row, column));
}

static void put_columns(struct buffer *out, sqlite3_stmt *row, int first)
{
    for (int column = first; column < sqlite3_column_count(row); column++)
        put_column(out, row, column);
}

/* Each row as an object, while there is room. */
static int put_rows(struct buffer *out, sqlite3 *db, const char *sql, int64_t number,
                    const struct page_query *query)
{
    STATEMENT row = NULL;
    int status = prepare(db, sql, WITH(number), query, &row);
    if (status != SQLITE_OK)
        return status;
    while (out->size < BODY_MAX && (status = sqlite3_step(row)) == SQLITE_ROW) {
        json_open(out, NULL, '{');
        put_columns(out, row, 0);
        json_close(out, '}');
    }
    return step_result(status);
}

/* The file is looked for only in a short range, such as that of one alert's page. */
static void put_recording(struct buffer *out, const struct page_query *query, const char *path)
{
    const char *name = saved_recording_name(path);
    json_put_text(out, "recording", name);
    if (name && query->until - query->since <= HOUR / MILLISECOND)
        json_put_bool(out, "recording_kept", saved_recording_exists(query->recordings, name));
}

int page_write_entries(sqlite3 *db, const void *arguments, struct answer *answer)
{
    static const char sql[] =
        "SELECT max(recording), entries.id AS id, devices.name AS device, kind, min(start_ms) AS start,"
        " iif(count(end_ms) = count(*), max(end_ms), NULL) AS \"end\","
        " iif(kind = 'alert', count(*), NULL) AS count,"
        " working_s, distance_m, area_m2, battery_start_percent, battery_end_percent, result, alert_count,"
        " zone, task, cause, code, entries.name AS name, severity, component, message,"
        " latitude, longitude, x_m, y_m, acknowledged_ms AS acknowledged"
        " FROM entries INDEXED BY entries_by_start CROSS JOIN devices ON devices.id = device"
        " WHERE start_ms < ?2 AND (end_ms > ?1 OR end_ms IS NULL OR start_ms >= ?1) AND device IN " DEVICES
        " AND (" KIND " = '' OR kind = " KIND ")"
        " GROUP BY entries.device, kind, code, severity, iif(kind = 'alert', start_ms / 5000, entries.id)"
        " ORDER BY start DESC";
    const struct page_query *query = arguments;
    struct buffer *out = &answer->body;
    STATEMENT row = NULL;
    int status = prepare(db, sql, WITH(query->since, query->until), query, &row);
    if (status != SQLITE_OK)
        return status;
    json_open(out, NULL, '{');
    json_open(out, "entries", '[');
    for (int64_t count = 0;
         (status = sqlite3_step(row)) == SQLITE_ROW && count < query->limit && out->size < BODY_MAX;
         count++) {
        json_open(out, NULL, '{');
        put_columns(out, row, 1);
        put_recording(out, query, column_text(row, 0));
        json_close(out, '}');
    }
    json_close(out, ']');
    json_put_bool(out, "more", status == SQLITE_ROW);
    json_close(out, '}');
    return step_result(status);
}

/* The sums are sorted by time before device, so each step of the range is looked up. */
static int put_trends(struct buffer *out, sqlite3 *db, const struct page_query *query, enum period period,
                      bool *ret_any)
{
    static const char sql[] =
        "WITH RECURSIVE steps (time) AS"
        " (SELECT ?1 UNION ALL SELECT time + ?3 FROM steps WHERE time + ?3 < ?2)"
        " SELECT field, (SELECT name FROM fields WHERE id = field), time / ?4 * ?4 AS start,"
        " min(low), total(sum) / total(samples), max(high) FROM steps CROSS JOIN trend_sums"
        " ON period_s = ?3 AND time_s = time AND device = " DEVICES " AND +field IN " FIELDS
        " GROUP BY field, start";
    int64_t until = (query->until + 999) / 1000;
    int64_t since = LARGER(query->since / 1000, until - (int64_t)TREND_STEPS_MAX * period) / period * period;
    int64_t width =
        period * LARGER((until - since + period * (TREND_POINTS_MAX / 2)) / period / TREND_POINTS_MAX, 1);
    STATEMENT row = NULL;
    int status = prepare(db, sql, WITH(since, until, period, width), query, &row);
    if (status != SQLITE_OK)
        return status;

    buffer_clear(out);
    json_open(out, NULL, '{');
    json_put_integer(out, "period_s", width);
    json_open(out, "trends", '{');
    for (int64_t field = 0; out->size < BODY_MAX && (status = sqlite3_step(row)) == SQLITE_ROW;
         *ret_any = true) {
        if (!*ret_any || field != sqlite3_column_int64(row, 0)) {
            if (*ret_any)
                json_close(out, ']');
            field = sqlite3_column_int64(row, 0);
            json_open(out, column_text(row, 1), '[');
        }
        json_open(out, NULL, '[');
        json_put_integer(out, NULL, sqlite3_column_int64(row, 2) * 1000);
        for (int column = 3; column <= 5; column++)
            json_put_number(out, NULL, sqlite3_column_double(row, column) / TREND_SCALE, 2);
        json_close(out, ']');
    }
    if (*ret_any)
        json_close(out, ']');
    json_close(out, '}');
    json_close(out, '}');
    return step_result(status);
}

int page_write_trends(sqlite3 *db, const void *arguments, struct answer *answer)
{
    static const struct {
        enum period period;
        enum detail detail;
    } levels[] = { { PERIOD_MINUTE, DETAIL_MINUTES },
                   { PERIOD_HOUR, DETAIL_HOURS },
                   { PERIOD_DAY, DETAIL_DAYS } };
    const struct page_query *query = arguments;
    int64_t span_s = (query->until - query->since) / 1000;
    struct kept kept;
    bool any = false;
    int status = kept_read(db, &kept);
    for (size_t i = 0; status == SQLITE_OK && !any && i < LENGTH_OF(levels); i++) {
        bool fits = span_s <= (int64_t)TREND_STEPS_MAX * levels[i].period;
        /* The minutes round an alert outlast the others. */
        bool is_kept = query->since * MILLISECOND >= kept.since[levels[i].detail] || span_s <= PERIOD_HOUR;
        if ((fits && is_kept) || i == LENGTH_OF(levels) - 1)
            status = put_trends(&answer->body, db, query, levels[i].period, &any);
    }
    return status;
}

int page_write_ground(sqlite3 *db, const void *arguments, struct answer *answer)
{
    const struct page_query *query = arguments;
    struct buffer *out = &answer->body;
    json_open(out, NULL, '{');
    json_open(out, "outlines", '[');
    int status = put_rows(out, db, "SELECT points FROM outlines WHERE device IN " DEVICES, 0, query);
    json_close(out, ']');

    json_open(out, "alignments", '[');
    if (status == SQLITE_OK)
        status = put_rows(out, db, "SELECT map_points, gps_points FROM alignments WHERE device IN " DEVICES,
                          0, query);
    json_close(out, ']');

    json_open(out, "tracks", '[');
    for (const char *comma = query->runs; status == SQLITE_OK && comma && comma[1];
         comma = strchr(comma + 1, ','))
        status = put_rows(out, db, "SELECT run, frame, points FROM tracks WHERE run = ?1 ORDER BY part",
                          strtoll(comma + 1, NULL, 10), query);
    json_close(out, ']');
    json_close(out, '}');
    return status;
}

int page_write_notes(sqlite3 *db, const void *arguments, struct answer *answer)
{
    static const char sql[] =
        "SELECT (SELECT substr(value, 1, 500) FROM notes WHERE name = 'remark') AS remark,"
        " (SELECT max(since_ms) FROM kept WHERE for_limit) AS trimmed_until";
    return put_rows(&answer->body, db, sql, 0, arguments);
}

int page_write_recording(sqlite3 *db, const void *arguments, struct answer *answer)
{
    const struct page_query *query = arguments;
    STATEMENT row = NULL;
    int status = prepare(db, "SELECT recording FROM entries WHERE id = ?1 AND device IN " DEVICES,
                         WITH(query->alert), query, &row);
    if (status != SQLITE_OK || step_result(status = sqlite3_step(row)) != SQLITE_OK)
        return status;
    const char *name = status == SQLITE_ROW ? saved_recording_name(column_text(row, 0)) : NULL;
    if (!name || saved_recording_read(query->recordings, name, &answer->body) < 0)
        return later_refuse(answer, 404, "That alert has no recording, or it is no longer kept.");
    answer->content_type = "application/octet-stream";
    answer->header = "Content-Disposition";
    answer->header_value = "attachment";
    return SQLITE_OK;
}
