/* Opening, upgrading and setting aside the file. rows.c reads and writes it. */
#include <endian.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/buffer.h"
#include "gateway/runtime/loop.h"
#include "gateway/storage/store/sql.h"

#define DAMAGED_FILES_MAX 5

/* migrations[n] takes a file from version n to n + 1. A released entry never changes. */
static const char *const migrations[DATABASE_VERSION] = {
    "CREATE TABLE messages (number INTEGER PRIMARY KEY, lane INTEGER NOT NULL, rank INTEGER NOT NULL,"
    " retain INTEGER NOT NULL, topic TEXT NOT NULL, payload TEXT NOT NULL);"
    "CREATE INDEX messages_by_lane ON messages (lane, number);"
    "CREATE TABLE devices (name TEXT PRIMARY KEY, memory TEXT NOT NULL);"
    "CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;"
    "INSERT INTO counters VALUES ('untold_drops', 0);",
};

/* Small pages make a small limit usable, and vacuuming gives the room back after an outage. */
static const char new_file_settings[] = "PRAGMA page_size = 1024; PRAGMA auto_vacuum = FULL";
static const char write_settings[] = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                                     "PRAGMA secure_delete = OFF; PRAGMA journal_size_limit = 0";
/* With an exclusive lock the log needs no shared-memory file, which a full or read-only disk would refuse. */
static const char open_settings[] =
    "PRAGMA locking_mode = EXCLUSIVE; PRAGMA cache_size = -512; PRAGMA temp_store = MEMORY";

static int lock_folder(struct database *database, struct error *error)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/", database->folder);
    int cause = 0;
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        cause = mkdir(path, 0700) < 0 && errno != EEXIST ? errno : cause;
        *slash = '/';
    }
    int fd = open(database->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return error_set(error, -EIO, "the store's folder %s cannot be made or opened (%s); check state_dir",
                         database->folder, strerror(cause ? cause : errno));
    /* The folder itself is locked, since that works where no file can be made. */
    if (flock(fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
        close(fd);
        return error_set(error, -EBUSY,
                         "the store in %s is in use by another robot2mqtt; give each gateway its "
                         "own state_dir",
                         database->folder);
    }
    database->folder_fd = fd;
    return 0;
}

static int check_version(const struct database *database, int64_t version, struct error *error)
{
    if (version <= DATABASE_VERSION)
        return 0;
    return error_set(error, -EPROTONOSUPPORT,
                     "the store %s/" DATABASE_FILE
                     " has version %lld, from a newer release, and this one reads "
                     "up to %d; it was left untouched: upgrade, or move it away",
                     database->folder, (long long)version, DATABASE_VERSION);
}

/* Asked before SQLite sees the file, since even its reading makes files beside it. 0 if it does not tell. */
static int32_t version_in_header(const struct database *database)
{
    struct {
        char magic[60];
        uint32_t user_version;
    } header;
    CLEANUP(closep) int fd = openat(database->folder_fd, DATABASE_FILE, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool known = fd >= 0 && read(fd, &header, sizeof header) == sizeof header &&
                 memcmp(header.magic, "SQLite format 3", sizeof "SQLite format 3") == 0;
    return known ? (int32_t)be32toh(header.user_version) : 0;
}

static void close_file(struct database *database)
{
    sqlite3_close(TAKE(database->handle));
    database->writable = false;
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        database->lanes[lane].rows = database->lanes[lane].unread = 0;
}

static int check_pages(struct database *database)
{
    CLEANUP(statement_freep) sqlite3_stmt *check = NULL;
    int status = sql_prepare(database, "PRAGMA quick_check(1)", NULL, &check);
    if (status != SQLITE_OK || (status = sqlite3_step(check)) != SQLITE_ROW)
        return status;
    return same_text((const char *)sqlite3_column_text(check, 0), "ok") ? SQLITE_OK : SQLITE_CORRUPT;
}

/* Opens the file with these URI parameters, and checks that it is sound and not too new. */
static int attach(struct database *database, const char *parameters, int64_t *ret_version,
                  struct error *error)
{
    CLEANUP(buffer_done) struct buffer uri = { 0 };
    buffer_append_text(&uri, "file:");
    for (const char *at = database->folder; *at; at++)
        buffer_printf(&uri, "%%%02X", (unsigned char)*at);
    buffer_printf(&uri, "/" DATABASE_FILE "?%s", parameters);
    const char *name = buffer_text(&uri);
    int status = uri.failed
                     ? SQLITE_NOMEM
                     : sqlite3_open_v2(name, &database->handle,
                                       SQLITE_OPEN_READWRITE | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, NULL);
    if (status != SQLITE_OK)
        return sql_explain(database, status, error);

    /* Closing must not change a file that is damaged or not ours. */
    sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    status = sql_execute(database, open_settings);
    if (status == SQLITE_OK)
        status = sql_query(database, "PRAGMA user_version", NULL, ret_version);
    if (status == SQLITE_OK && check_version(database, *ret_version, error) < 0)
        return -EPROTONOSUPPORT;

    if (status == SQLITE_OK)
        status = *ret_version < 0 ? SQLITE_CORRUPT : check_pages(database);
    return status == SQLITE_OK ? 0 : sql_explain(database, status, error);
}

static int migrate(struct database *database, int64_t version)
{
    int status = version == 0 ? sql_execute(database, new_file_settings) : SQLITE_OK;
    if (status == SQLITE_OK)
        status = sql_execute(database, write_settings);
    for (; status == SQLITE_OK && version < DATABASE_VERSION; version++) {
        CLEANUP(buffer_done) struct buffer script = { 0 };
        buffer_printf(&script, "BEGIN; %s PRAGMA user_version = %d; COMMIT", migrations[version],
                      (int)version + 1);
        status = script.failed ? SQLITE_NOMEM : sql_execute(database, buffer_text(&script));
    }
    return status;
}

static int count_rows(struct database *database, enum lane lane, int64_t after, uint64_t *ret)
{
    return sql_query(database, "SELECT count(*) FROM messages WHERE lane = ?1 AND number > ?2",
                     NUMBERS(lane, after), (int64_t *)ret);
}

static int take_stock(struct database *database)
{
    int64_t last = 0;
    int64_t untold = 0;
    int status = sql_query(database, "PRAGMA page_size", NULL, (int64_t *)&database->page_size);
    if (status == SQLITE_OK)
        status = sql_query(database, "SELECT max(number) FROM messages", NULL, &last);
    if (status == SQLITE_OK)
        status = sql_query(database, "SELECT value FROM counters WHERE name = 'untold_drops'", NULL, &untold);
    for (enum lane lane = 0; status == SQLITE_OK && lane < LANE_COUNT; lane++) {
        struct lane_state *state = &database->lanes[lane];
        status = count_rows(database, lane, 0, &state->rows);
        if (status == SQLITE_OK)
            status = count_rows(database, lane, state->cursor, &state->unread);
    }
    if (status != SQLITE_OK)
        return status;
    database->last_number = LARGER(database->last_number, last);
    database->untold_drops += database->untold_drops_read ? 0 : untold;
    database->untold_drops_read = true;
    return SQLITE_OK;
}

static int open_for_writing(struct database *database, struct error *error)
{
    /* Made here, because SQLite would let everyone read it, and it holds positions. */
    int fd = openat(database->folder_fd, DATABASE_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (fd < 0)
        return error_set(error, -EIO, "the store %s/" DATABASE_FILE " cannot be written (%s); %s",
                         database->folder, strerror(errno),
                         errno == ENOSPC ? "the disk is full"
                                         : "check that the folder is ours and not read-only");
    close(fd);

    int64_t version = 0;
    int result = attach(database, "mode=rw", &version, error);
    if (result < 0)
        return result;
    int status = migrate(database, version);
    if (status == SQLITE_OK)
        status = take_stock(database);
    database->writable = status == SQLITE_OK;
    return database->writable ? 0 : sql_explain(database, status, error);
}

/* The folder's lock keeps other gateways out, so SQLite's own, which needs a writable file, is left off.
 * Without a log it must be told not to make one. */
static int open_for_reading(struct database *database, struct error *error)
{
    bool has_log = faccessat(database->folder_fd, DATABASE_FILE "-wal", F_OK, 0) == 0;
    int64_t version = 0;
    int result = attach(database, has_log ? "mode=ro&vfs=unix-none" : "mode=ro&immutable=1", &version, error);
    return result == 0 && (version != DATABASE_VERSION || take_stock(database) != SQLITE_OK) ? -EIO : result;
}

int database_open(struct database *database, struct error *error)
{
    close_file(database);
    int result = database->folder_fd < 0 ? lock_folder(database, error) : 0;
    if (result == 0)
        result = check_version(database, version_in_header(database), error);
    if (result < 0)
        return result;
    result = open_for_writing(database, error);
    if (result == 0)
        return 0;
    close_file(database);
    if (result == -EUCLEAN || result == -EPROTONOSUPPORT)
        return result;

    struct error reading_error;
    int reading = open_for_reading(database, &reading_error);
    if (reading < 0)
        close_file(database);
    return reading == -EPROTONOSUPPORT ? error_set(error, reading, "%s", reading_error.message) : result;
}

void database_close(struct database *database)
{
    if (database->writable)
        sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    close_file(database);
    closep(&database->folder_fd);
}

int database_set_aside(struct database *database, struct error *error)
{
    close_file(database);

    char name[48];
    char log_name[sizeof name + 4];
    int fd = database->folder_fd;
    for (int i = 1; i <= DAMAGED_FILES_MAX; i++) {
        snprintf(name, sizeof name, DATABASE_FILE ".damaged-%d", i);
        if (faccessat(fd, name, F_OK, 0) < 0)
            break;
    }
    if (renameat(fd, DATABASE_FILE, fd, name) < 0)
        return error_set(error, -EIO, "%s, and cannot be moved aside (%s)", error->message, strerror(errno));
    snprintf(log_name, sizeof log_name, "%s-wal", name);
    renameat(fd, DATABASE_FILE "-wal", fd, log_name);
    return error_set(error, 0,
                     "%s; it is kept as %s, and a new one begins: events that waited in it are not sent, "
                     "and standing alerts may be raised again",
                     error->message, name);
}
