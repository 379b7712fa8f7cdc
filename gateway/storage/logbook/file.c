#include "gateway/storage/logbook/file.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#define BUSY_TIMEOUT_MS 2000

/* A batch changes a few rows in each of several tables, so small pages make for far fewer bytes written. */
static const char new_file_settings[] = "PRAGMA page_size = 1024; PRAGMA auto_vacuum = INCREMENTAL";
static const char write_settings[] =
    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = FAST;"
    "PRAGMA wal_autocheckpoint = 4000;"
    "PRAGMA journal_size_limit = 0; PRAGMA cache_size = -256; PRAGMA temp_store = MEMORY";
static const char read_settings[] = "PRAGMA cache_size = -256; PRAGMA temp_store = MEMORY";

/* By the version that each one makes. A released one never changes.
 * The sums are sorted by time before device, so that a batch of any fleet lands on neighbouring pages. */
static const char *const migrations[LOGBOOK_VERSION + 1] = {
    [1] =
        "CREATE TABLE devices (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, device_type TEXT,"
        " first_heard_ms INTEGER, last_heard_ms INTEGER, total_working_time_s REAL, total_distance_m REAL,"
        " total_area_m2 REAL, total_runs INTEGER, total_charge_cycles REAL,"
        " robot TEXT, hidden TEXT, resume TEXT);"

        "CREATE TABLE entries (id INTEGER PRIMARY KEY, device INTEGER NOT NULL, kind TEXT NOT NULL,"
        " start_ms INTEGER NOT NULL, end_ms INTEGER, working_s REAL, distance_m REAL, area_m2 REAL,"
        " battery_start_percent REAL, battery_end_percent REAL, battery_temperature_max_c REAL,"
        " result TEXT, alert_count INTEGER, zone TEXT, task TEXT, cause TEXT,"
        " code TEXT, name TEXT, severity TEXT, component TEXT, message TEXT,"
        " latitude REAL, longitude REAL, x_m REAL, y_m REAL, recording TEXT, acknowledged_ms INTEGER);"
        "CREATE INDEX entries_by_start ON entries (start_ms, id, end_ms, device, kind);"
        "CREATE UNIQUE INDEX open_entries ON entries (device, kind, ifnull(code, ''), ifnull(component, ''))"
        " WHERE end_ms IS NULL;"

        "CREATE TABLE tracks (run INTEGER NOT NULL, part INTEGER NOT NULL, frame TEXT NOT NULL,"
        " points TEXT NOT NULL, PRIMARY KEY (run, part)) WITHOUT ROWID;"
        "CREATE TABLE outlines (device INTEGER NOT NULL, name TEXT NOT NULL, time_ms INTEGER NOT NULL,"
        " points TEXT NOT NULL, PRIMARY KEY (device, name));"
        "CREATE TABLE alignments (device INTEGER PRIMARY KEY, map_points TEXT NOT NULL,"
        " gps_points TEXT NOT NULL);"

        "CREATE TABLE fields (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);"
        "CREATE TABLE trend_sums (period_s INTEGER NOT NULL, time_s INTEGER NOT NULL,"
        " device INTEGER NOT NULL, field INTEGER NOT NULL, low INTEGER NOT NULL, high INTEGER NOT NULL,"
        " sum INTEGER NOT NULL, samples INTEGER NOT NULL,"
        " PRIMARY KEY (period_s, time_s, device, field)) WITHOUT ROWID;"
        "CREATE VIEW trends AS SELECT period_s, time_s, devices.name AS device, fields.name AS field,"
        " low / 100.0 AS low, sum / 100.0 / samples AS mean, high / 100.0 AS high FROM trend_sums"
        " JOIN devices ON devices.id = trend_sums.device JOIN fields ON fields.id = trend_sums.field;"

        "CREATE TABLE usage (period_s INTEGER NOT NULL, time_s INTEGER NOT NULL, device INTEGER NOT NULL,"
        " working_s REAL NOT NULL, charging_s REAL NOT NULL, stopped_s REAL NOT NULL,"
        " distance_m REAL NOT NULL, area_m2 REAL NOT NULL, charged_percent REAL NOT NULL,"
        " used_percent REAL NOT NULL, PRIMARY KEY (period_s, time_s, device)) WITHOUT ROWID;"

        "CREATE TABLE services (id INTEGER PRIMARY KEY, device INTEGER NOT NULL, name TEXT NOT NULL,"
        " time_ms INTEGER NOT NULL, total_working_time_s REAL NOT NULL, total_distance_m REAL NOT NULL,"
        " total_charge_cycles REAL NOT NULL);"
        "CREATE INDEX services_by_device ON services (device, name);"

        "CREATE TABLE maintenance (device INTEGER NOT NULL, name TEXT NOT NULL, total TEXT NOT NULL,"
        " every REAL NOT NULL, PRIMARY KEY (device, name)) WITHOUT ROWID;"

        "CREATE TABLE kept (detail TEXT PRIMARY KEY, since_ms INTEGER NOT NULL, for_limit INTEGER NOT NULL)"
        " WITHOUT ROWID;"
        "CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;",
};

int logbook_explain(const char *folder, int status, struct error *error)
{
    static const struct sql_cause causes[] = {
        { SQLITE_ERROR, -EIO, "has tables that this release does not expect; move it away" },
        { SQLITE_READONLY, -EROFS,
          "cannot be used: it or its folder is read-only; check their owner and mode" },
        { SQLITE_CANTOPEN, -EROFS, "cannot be opened; check its owner and mode, and those of its folder" },
        { SQLITE_INTERRUPT, -ECANCELED, "took too long to answer; ask for less" },
        { 0, -EIO, "cannot be used: the disk may be full or failing" },
    };
    const struct sql_cause *cause = sql_find_cause(causes, status);
    return error_set(error, cause->code, "the logbook %s/" LOGBOOK_FILE " %s (%s)", folder, cause->words,
                     sqlite3_errstr(status));
}

/* A path that begins with "file:" would be read as a URI. */
static const char *path_of(char path[PATH_MAX], const char *folder, const char *name)
{
    snprintf(path, PATH_MAX, "%s%s/%s", folder[0] == '/' ? "" : "./", folder, name);
    return path;
}

bool logbook_exists(const char *folder)
{
    char path[PATH_MAX];
    return access(path_of(path, folder, LOGBOOK_FILE), F_OK) == 0;
}

static int open_file(const char *folder, int flags, sqlite3 **ret, int64_t *ret_version, struct error *error)
{
    char path[PATH_MAX];
    int status = sqlite3_open_v2(path_of(path, folder, LOGBOOK_FILE), ret, flags | SQLITE_OPEN_NOMUTEX, NULL);
    if (status == SQLITE_OK) {
        sqlite3_busy_timeout(*ret, BUSY_TIMEOUT_MS);
        /* Closing must not change a file that is damaged or not ours. */
        sqlite3_db_config(*ret, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
        status = logbook_execute(*ret, "PRAGMA user_version", NULL, ret_version);
    }
    if (status != SQLITE_OK || *ret_version < 0)
        return logbook_explain(folder, status == SQLITE_OK ? SQLITE_CORRUPT : status, error);
    if (*ret_version > LOGBOOK_VERSION)
        return error_set(
            error, -EPROTONOSUPPORT,
            "the logbook %s has version %lld, from a newer release, and this one reads up to %d; "
            "it was left untouched: upgrade, or move it away",
            path, (long long)*ret_version, LOGBOOK_VERSION);
    return 0;
}

static int migrate(sqlite3 *db, int64_t version)
{
    if (version == LOGBOOK_VERSION)
        return SQLITE_OK;
    char end[64];
    snprintf(end, sizeof end, "PRAGMA user_version = %d; COMMIT", LOGBOOK_VERSION);
    int status = sql_execute(db, "BEGIN");
    while (status == SQLITE_OK && version < LOGBOOK_VERSION)
        status = sql_execute(db, migrations[++version]);
    return status == SQLITE_OK ? sql_execute(db, end) : status;
}

int logbook_open_to_write(const char *folder, sqlite3 **ret, struct error *error)
{
    /* Made here, because SQLite would let everyone read it, and it holds positions. One that exists is not
     * opened, since closing it would drop the locks of this process's readers. */
    char path[PATH_MAX];
    int fd = open(path_of(path, folder, LOGBOOK_FILE), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0 && errno != EEXIST)
        return error_set(error, -EIO, "the logbook %s cannot be made (%s)", path, strerror(errno));
    if (fd >= 0)
        close(fd);

    CLEANUP(sql_closep) sqlite3 *db = NULL;
    int64_t version = 0;
    int result = open_file(folder, SQLITE_OPEN_READWRITE, &db, &version, error);
    if (result < 0)
        return result;
    int status = version == 0 ? sql_execute(db, new_file_settings) : SQLITE_OK;
    if (status == SQLITE_OK)
        status = sql_execute(db, write_settings);
    if (status == SQLITE_OK)
        status = migrate(db, version);
    if (status != SQLITE_OK)
        return logbook_explain(folder, status, error);
    *ret = TAKE(db);
    return 0;
}

int logbook_open_to_read(const char *folder, sqlite3 **ret, struct error *error)
{
    char path[PATH_MAX];
    if (access(path_of(path, folder, LOGBOOK_FILE), R_OK) < 0 && errno != ENOENT)
        return error_set(error, -errno, "cannot read %s (%s); run this with sudo", path, strerror(errno));
    int64_t version = 0;
    int result = logbook_exists(folder) ? open_file(folder, SQLITE_OPEN_READONLY, ret, &version, error) : 0;
    if (result < 0)
        return result;
    if (version == 0)
        return error_set(error, -ENOENT, "there is no logbook in %s yet", folder);
    /* One transaction, so that all queries of an answer see the same rows. */
    int status = sql_execute(*ret, read_settings);
    if (status == SQLITE_OK)
        status = sql_execute(*ret, "BEGIN");
    return status == SQLITE_OK ? 0 : logbook_explain(folder, status, error);
}

static void sqlite_freep(char **text)
{
    sqlite3_free(*text);
}

/* Each table is taken whole or not at all. The rest mean nothing without the two that name things. */
static void salvage(sqlite3 *db, const char *path)
{
    static const char *const tables[] = { "devices",  "fields",     "services",   "entries",
                                          "usage",    "kept",       "notes",      "maintenance",
                                          "outlines", "alignments", "trend_sums", "tracks" };
    CLEANUP(sqlite_freep) char *attach = sqlite3_mprintf("ATTACH %Q AS old", path);
    if (!attach || sql_execute(db, attach) != SQLITE_OK)
        return;
    for (size_t i = 0; i < LENGTH_OF(tables); i++) {
        /* With the WHERE, SQLite checks each row instead of copying its bytes. */
        char copy[96];
        snprintf(copy, sizeof copy, "INSERT INTO main.%s SELECT * FROM old.%s WHERE 1", tables[i], tables[i]);
        if (sql_execute(db, copy) != SQLITE_OK && i < 2)
            break;
    }
    sqlite3_exec(db, "DELETE FROM main.tracks WHERE run NOT IN (SELECT id FROM main.entries); DETACH old",
                 NULL, NULL, NULL);
}

int logbook_replace_damaged(const char *folder, sqlite3 **ret, struct error *error)
{
    char from[PATH_MAX];
    char to[PATH_MAX];
    unlink(path_of(from, folder, LOGBOOK_FILE "-shm"));
    unlink(path_of(to, folder, LOGBOOK_DAMAGED_FILE "-wal"));
    rename(path_of(from, folder, LOGBOOK_FILE "-wal"), to);
    if (rename(path_of(from, folder, LOGBOOK_FILE), path_of(to, folder, LOGBOOK_DAMAGED_FILE)) < 0)
        return error_set(error, -EIO, "the logbook %s is damaged, and cannot be set aside (%s)", from,
                         strerror(errno));
    int result = logbook_open_to_write(folder, ret, error);
    if (result == 0)
        salvage(*ret, to);
    return result;
}
