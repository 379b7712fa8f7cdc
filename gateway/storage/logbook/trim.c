#include "gateway/storage/logbook/trim.h"

#include <inttypes.h>
#include <stdio.h>

#define MINUTES_KEPT (7 * DAY)
/* Shares of the limit. The rest is for SQLite's log, and for what comes before the next trim. */
#define TRIM_ABOVE 0.9
#define TRIM_DOWN_TO 0.8

#define SUMS(period)                                                                                        \
    "SELECT min(time_s) * 1000 FROM (SELECT min(time_s) AS time_s FROM trend_sums WHERE period_s = " period \
    " UNION ALL SELECT min(time_s) FROM usage WHERE period_s = " period ")",                                \
    {                                                                                                       \
        "DELETE FROM trend_sums WHERE period_s = " period " AND time_s < ?1 / 1000",                        \
            "DELETE FROM usage WHERE period_s = " period " AND time_s < ?1 / 1000"                          \
    }

/* ?1 is the time before which it goes. */
static const struct {
    usec_t step; /* It goes in whole multiples of this. */
    const char *oldest;
    const char *deletions[2];
} details[DETAIL_COUNT] = {
    [DETAIL_MINUTES] = { HOUR, SUMS("60") },
    [DETAIL_TRACKS] = { MINUTE,
                        "SELECT start_ms FROM entries WHERE id = (SELECT min(run) FROM tracks)",
                        { "DELETE FROM tracks WHERE (SELECT start_ms FROM entries WHERE id = run) < ?1"
                          " AND run <= (SELECT max(id) FROM entries WHERE start_ms < ?1)" } },
    [DETAIL_HOURS] = { DAY, SUMS("3600") },
    [DETAIL_DAYS] = { DAY, SUMS("86400") },
    [DETAIL_ENTRIES] = { MINUTE,
                         "SELECT min(start_ms) FROM entries WHERE end_ms IS NOT NULL",
                         { "DELETE FROM tracks WHERE run IN"
                           " (SELECT id FROM entries WHERE start_ms < ?1 AND end_ms < ?1)",
                           "DELETE FROM entries WHERE start_ms < ?1 AND end_ms < ?1" } },
};

/* ?2 is the ?1 of the last time.
 * What explains an alert stays: the whole robot's values, from half an hour before to five minutes after. */
static const char *const age_minutes[] = {
    "DELETE FROM trend_sums WHERE period_s = 60 AND time_s >= ?2 / 1000 AND time_s < ?1 / 1000 AND NOT ("
    " field IN (SELECT id FROM fields WHERE name IN ('battery_percent', 'speed_mps', 'wifi_signal_percent',"
    " 'battery_temperature_c', 'motor_temperature_c', 'driver_temperature_c', 'cpu_temperature_c'))"
    " AND EXISTS (SELECT 1 FROM entries INDEXED BY entries_by_start"
    " WHERE start_ms BETWEEN (time_s - 300) * 1000 AND (time_s + 1860) * 1000"
    " AND entries.device = trend_sums.device AND kind = 'alert' AND severity != 'info'))",
    "DELETE FROM usage WHERE period_s = 60 AND time_s < ?1 / 1000",
};

/* What goes for the limit, in turn, and how much of the newest each turn leaves. */
static const struct {
    enum detail detail;
    usec_t spared;
} trim_order[] = {
    { DETAIL_MINUTES, DAY },   { DETAIL_TRACKS, 30 * DAY },  { DETAIL_HOURS, 30 * DAY },
    { DETAIL_MINUTES, 0 },     { DETAIL_TRACKS, DAY },       { DETAIL_HOURS, DAY },
    { DETAIL_DAYS, 30 * DAY }, { DETAIL_ENTRIES, 30 * DAY }, { DETAIL_TRACKS, 0 },
    { DETAIL_HOURS, 0 },       { DETAIL_DAYS, DAY },         { DETAIL_ENTRIES, 0 },
    { DETAIL_DAYS, 0 },
};

static int note_kept(sqlite3 *db, enum detail detail, usec_t since, bool for_limit)
{
    STATEMENT note = NULL;
    int status = sql_prepare(db,
                             "INSERT INTO kept VALUES (?3, ?1, ?2) ON CONFLICT DO UPDATE"
                             " SET since_ms = ?1, for_limit = ?2 WHERE since_ms < ?1",
                             WITH(since / MILLISECOND, for_limit), &note);
    if (status != SQLITE_OK)
        return status;
    sqlite3_bind_text(note, 3, detail_names[detail], -1, SQLITE_STATIC);
    return (status = sqlite3_step(note)) == SQLITE_DONE ? SQLITE_OK : status;
}

static int delete_before(sqlite3 *db, const char *const deletions[2], usec_t time, usec_t last_time)
{
    int status = SQLITE_OK;
    for (size_t i = 0; status == SQLITE_OK && i < 2 && deletions[i]; i++)
        status = logbook_execute(db, deletions[i], WITH(time / MILLISECOND, last_time / MILLISECOND), NULL);
    return status;
}

static int trim_for_age(sqlite3 *db, const struct trim_rules *rules)
{
    struct kept kept;
    int status = kept_read(db, &kept);
    usec_t minutes = (rules->now - MINUTES_KEPT) / DAY * DAY;
    if (status == SQLITE_OK && minutes > kept.since[DETAIL_MINUTES]) {
        status = delete_before(db, age_minutes, minutes, kept.since[DETAIL_MINUTES]);
        status = status == SQLITE_OK ? note_kept(db, DETAIL_MINUTES, minutes, false) : status;
    }
    usec_t oldest = (rules->now - rules->keep) / DAY * DAY;
    for (enum detail detail = 0; status == SQLITE_OK && detail < DETAIL_COUNT; detail++) {
        if (detail != DETAIL_MINUTES && oldest <= kept.since[detail])
            continue;
        status = delete_before(db, details[detail].deletions, oldest, 0);
        status = status == SQLITE_OK ? note_kept(db, detail, oldest, false) : status;
    }
    return status;
}

static int measure(sqlite3 *db, int64_t *ret_used, int64_t *ret_free)
{
    int64_t pages = 0;
    int64_t page_size = 0;
    int status = logbook_execute(db, "PRAGMA page_count", NULL, &pages);
    if (status == SQLITE_OK)
        status = logbook_execute(db, "PRAGMA freelist_count", NULL, ret_free);
    if (status == SQLITE_OK)
        status = logbook_execute(db, "PRAGMA page_size", NULL, &page_size);
    *ret_used = (pages - *ret_free) * page_size;
    *ret_free *= page_size;
    return status;
}

/* Deletes the oldest eighth of what lies before `end`. Returns SQLITE_DONE once nothing does. */
static int thin_out(sqlite3 *db, enum detail detail, usec_t end)
{
    int64_t oldest_ms = end / MILLISECOND;
    int status = logbook_execute(db, details[detail].oldest, NULL, &oldest_ms);
    if (status != SQLITE_OK || oldest_ms >= end / MILLISECOND)
        return status == SQLITE_OK ? SQLITE_DONE : status;

    usec_t step = details[detail].step;
    usec_t oldest = LARGER(oldest_ms, 0) * MILLISECOND;
    int changes = sqlite3_total_changes(db);
    /* An entry goes once it has ended, so a long one may stand in the way of the first tries. */
    for (usec_t time = oldest; time < end && status == SQLITE_OK;) {
        time = ((time + (end - oldest) / 8) / step + 1) * step;
        status = delete_before(db, details[detail].deletions, time, 0);
        if (status == SQLITE_OK && sqlite3_total_changes(db) != changes)
            return note_kept(db, detail, time, true);
    }
    return status == SQLITE_OK ? SQLITE_DONE : status;
}

/* SQLite searches its list of free pages for each page that it gives back. Unless the list fits in the cache,
 * that reads it from disk each time. */
int logbook_shrink(sqlite3 *db)
{
    int64_t usual = 0;
    int status = logbook_execute(db, "PRAGMA cache_size", NULL, &usual);
    if (status != SQLITE_OK)
        return status;
    status = sqlite3_exec(db, "PRAGMA cache_size = -8192; PRAGMA incremental_vacuum", NULL, NULL, NULL);
    char restore[48];
    snprintf(restore, sizeof restore, "PRAGMA cache_size = %" PRId64, usual);
    sql_execute(db, restore);
    return status;
}

static int trim_for_limit(sqlite3 *db, const struct trim_rules *rules, bool *ret_over_limit)
{
    int64_t used = 0;
    int64_t unused = 0;
    int status = measure(db, &used, &unused);
    double limit = (double)rules->limit;
    *ret_over_limit = status == SQLITE_OK && (double)used > limit * TRIM_ABOVE;
    for (size_t i = 0; *ret_over_limit && i < LENGTH_OF(trim_order) && (double)used > limit * TRIM_DOWN_TO;) {
        enum detail detail = trim_order[i].detail;
        usec_t step = details[detail].step;
        status =
            thin_out(db, detail,
                     trim_order[i].spared ? (rules->now - trim_order[i].spared) / step * step : rules->now);
        i += status == SQLITE_DONE;
        if ((status != SQLITE_OK && status != SQLITE_DONE) ||
            (status = measure(db, &used, &unused)) != SQLITE_OK)
            return status;
    }
    /* Free pages are used again, so they are only given back when the limit was lowered. */
    return status == SQLITE_OK && unused > 0 && (double)(used + unused) > limit * (TRIM_ABOVE + 0.05)
               ? logbook_shrink(db)
               : status;
}

int logbook_trim(sqlite3 *db, const struct trim_rules *rules, bool *ret_over_limit)
{
    int status = rules->keep ? trim_for_age(db, rules) : SQLITE_OK;
    if (status == SQLITE_OK && rules->no_minutes) {
        usec_t next_hour = (rules->now / HOUR + 1) * HOUR;
        status = note_kept(db, DETAIL_MINUTES, next_hour, true);
    }
    return status == SQLITE_OK ? trim_for_limit(db, rules, ret_over_limit) : status;
}
