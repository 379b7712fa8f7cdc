#include "gateway/store/database.h"

#include <fcntl.h>
#include <limits.h>
#include <sqlite3.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "codecs/buffer.h"
#include "gateway/loop/loop.h"

/* Kept whatever the limit, or a large fleet's own rows could crowd out every new event. */
#define EVENTS_ALWAYS_KEPT 64
#define DAMAGED_FILES_MAX 5

/* migrations[n] takes a file from version n to n + 1. A released entry never changes. */
static const char *const migrations[DATABASE_VERSION] = {
    "CREATE TABLE messages (number INTEGER PRIMARY KEY, lane INTEGER NOT NULL, rank INTEGER NOT NULL,"
    " retain INTEGER NOT NULL, topic TEXT NOT NULL, payload TEXT NOT NULL);"
    "CREATE INDEX messages_by_lane ON messages (lane, number);"
    "CREATE TABLE devices (name TEXT PRIMARY KEY, memory TEXT NOT NULL);",
};

static void statement_freep(sqlite3_stmt **statement)
{
    sqlite3_finalize(*statement);
}

static int explain(const struct database *database, int status, struct error *error)
{
    static const struct {
        int status;
        int code;
        const char *words;
    } causes[] = {
        { SQLITE_CORRUPT, -EUCLEAN, "is damaged" },
        { SQLITE_NOTADB, -EUCLEAN, "is damaged" },
        { SQLITE_ERROR, -EUCLEAN, "is damaged or not ours" },
        { SQLITE_FULL, -ENOSPC, "cannot be written: the disk is full; free some space" },
        { SQLITE_READONLY, -EROFS, "cannot be written: it is read-only; check the folder's owner and mode" },
        { SQLITE_CANTOPEN, -EROFS,
          "cannot be opened: the folder is read-only or not ours; check its owner and mode" },
        { SQLITE_BUSY, -EAGAIN, "is held by another program" },
        { 0, -EIO, "cannot be written: the disk may be full or failing" },
    };
    size_t i = 0;
    while (causes[i].status && causes[i].status != (status & 0xFF))
        i++;
    return error_set(error, causes[i].code, "the store %s/" DATABASE_FILE " %s (%s)", database->folder,
                     causes[i].words, sqlite3_errstr(status));
}

/* Runs one statement with up to three numbers, ?1 to ?3. *ret, if given, gets the first value that it
 * returns. */
static int query(struct database *database, const char *sql, const int64_t numbers[3], int64_t *ret)
{
    CLEANUP(statement_freep) sqlite3_stmt *statement = NULL;
    int status = sqlite3_prepare_v2(database->handle, sql, -1, &statement, NULL);
    if (status != SQLITE_OK)
        return status;
    for (int i = 0; numbers && i < sqlite3_bind_parameter_count(statement); i++)
        sqlite3_bind_int64(statement, i + 1, numbers[i]);
    status = sqlite3_step(statement);
    if (ret)
        *ret = status == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    return status == SQLITE_ROW || status == SQLITE_DONE ? SQLITE_OK : status;
}

static int execute(struct database *database, const char *sql)
{
    return sqlite3_exec(database->handle, sql, NULL, NULL, NULL);
}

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
    CLEANUP(closep) int fd = open(database->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return error_set(error, -EIO, "the store's folder %s cannot be made or opened (%s); check state_dir",
                         database->folder, strerror(cause ? cause : errno));
    /* The folder itself is locked, since that works where no file can be made. */
    if (flock(fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
        return error_set(error, -EBUSY,
                         "the store in %s is in use by another robot2mqtt; give each gateway its "
                         "own state_dir",
                         database->folder);
    database->folder_fd = fd;
    fd = -1;
    return 0;
}

static int migrate(struct database *database, int64_t version)
{
    int status = SQLITE_OK;
    for (; status == SQLITE_OK && version < DATABASE_VERSION; version++) {
        CLEANUP(buffer_done) struct buffer script = { 0 };
        buffer_printf(&script, "BEGIN; %s PRAGMA user_version = %d; COMMIT", migrations[version],
                      (int)version + 1);
        status = script.failed ? SQLITE_NOMEM : execute(database, buffer_text(&script));
    }
    return status;
}

static int prepare_for_use(struct database *database, int64_t version)
{
    int64_t faults = 0;
    int64_t last = 0;
    int64_t counts[LANE_COUNT] = { 0 };
    int status = query(database, "SELECT count(*) FROM pragma_quick_check(1) WHERE quick_check != 'ok'", NULL,
                       &faults);
    if (status == SQLITE_OK && (faults > 0 || version < 0))
        status = SQLITE_CORRUPT;
    if (status == SQLITE_OK)
        status = execute(
            database, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF;"
                      "PRAGMA journal_size_limit = 0; PRAGMA cache_size = -512; PRAGMA temp_store = MEMORY");
    if (status == SQLITE_OK)
        status = migrate(database, version);
    if (status == SQLITE_OK)
        status = query(database, "SELECT max(number) FROM messages", NULL, &last);
    for (int64_t lane = 0; status == SQLITE_OK && lane < LANE_COUNT; lane++)
        status = query(database, "SELECT count(*) FROM messages WHERE lane = ?1", (int64_t[3]){ lane },
                       &counts[lane]);

    database->last_number = LARGER(database->last_number, last);
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        database->counts[lane] = (uint64_t)counts[lane];
    return status;
}

static void close_file(struct database *database)
{
    sqlite3_close(TAKE(database->handle));
}

static int open_file(struct database *database, struct error *error)
{
    /* Made here, because SQLite would let everyone read it, and it holds positions. */
    CLEANUP(closep) int fd = openat(database->folder_fd, DATABASE_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (fd < 0)
        return error_set(error, -EIO, "the store %s/" DATABASE_FILE " cannot be written (%s); %s",
                         database->folder, strerror(errno),
                         errno == ENOSPC ? "the disk is full"
                                         : "check that the folder is ours and not read-only");
    closep(&fd);

    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/" DATABASE_FILE, database->folder);
    int64_t version = 0;
    int status = sqlite3_open_v2(path, &database->handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
    if (status == SQLITE_OK) {
        /* Until the file is known to be sound and ours, not even closing it may change it. */
        sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
        status = query(database, "PRAGMA user_version", NULL, &version);
    }
    if (status == SQLITE_OK && version > DATABASE_VERSION)
        return error_set(error, -EPROTONOSUPPORT,
                         "the store %s has version %lld, from a newer release, and this one reads "
                         "up to %d; it was left untouched: upgrade, or move it away",
                         path, (long long)version, DATABASE_VERSION);
    if (status == SQLITE_OK)
        status = prepare_for_use(database, version);
    if (status != SQLITE_OK)
        return explain(database, status, error);
    sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    return 0;
}

int database_open(struct database *database, struct error *error)
{
    int result = database->folder_fd < 0 ? lock_folder(database, error) : 0;
    if (result == 0)
        result = open_file(database, error);
    if (result < 0)
        close_file(database);
    return result;
}

void database_close(struct database *database)
{
    close_file(database);
    closep(&database->folder_fd);
}

int database_set_aside(struct database *database, struct error *error)
{
    if (database->handle)
        sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    close_file(database);
    memset(database->counts, 0, sizeof database->counts);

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
    unlinkat(fd, DATABASE_FILE "-shm", 0);
    return error_set(error, 0,
                     "%s; it is kept as %s, and a new one begins: events that waited in it are not sent, "
                     "and standing alerts may be raised again",
                     error->message, name);
}

static int run_and_reset(sqlite3_stmt *statement)
{
    int status = sqlite3_step(statement);
    sqlite3_reset(statement);
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

static int insert_messages(struct database *database, enum lane lane, const struct message *message)
{
    CLEANUP(statement_freep) sqlite3_stmt *insert = NULL;
    const char *sql = "INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?)";
    int status = message ? sqlite3_prepare_v2(database->handle, sql, -1, &insert, NULL) : SQLITE_OK;
    for (; message && status == SQLITE_OK; message = message->next) {
        sqlite3_bind_int64(insert, 1, ++database->last_number);
        sqlite3_bind_int(insert, 2, lane);
        sqlite3_bind_int(insert, 3, message->rank);
        sqlite3_bind_int(insert, 4, message->retain);
        sqlite3_bind_text(insert, 5, message->topic, -1, SQLITE_STATIC);
        sqlite3_bind_text(insert, 6, message->payload, (int)message->size, SQLITE_STATIC);
        status = run_and_reset(insert);
        database->counts[lane]++;
    }
    return status;
}

static int write_device(struct database *database, const struct message *device)
{
    CLEANUP(statement_freep) sqlite3_stmt *statement = NULL;
    const char *sql = device->size == 0 ? "DELETE FROM devices WHERE name = ?1"
                                        : "INSERT INTO devices VALUES (?1, ?2) ON CONFLICT (name)"
                                          " DO UPDATE SET memory = ?2 WHERE memory != ?2";
    int status = sqlite3_prepare_v2(database->handle, sql, -1, &statement, NULL);
    if (status != SQLITE_OK)
        return status;
    sqlite3_bind_text(statement, 1, device->topic, -1, SQLITE_STATIC);
    if (device->size > 0)
        sqlite3_bind_text(statement, 2, device->payload, (int)device->size, SQLITE_STATIC);
    return run_and_reset(statement);
}

static int delete_messages(struct database *database, const char *sql, const int64_t numbers[3],
                           uint64_t *deleted)
{
    int status = query(database, sql, numbers, NULL);
    *deleted = status == SQLITE_OK ? (uint64_t)sqlite3_changes(database->handle) : 0;
    database->counts[numbers[0]] -= SMALLER(*deleted, database->counts[numbers[0]]);
    return status;
}

static int measure(struct database *database, uint64_t *ret)
{
    int64_t used = 0;
    int status = query(database,
                       "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count,"
                       " pragma_freelist_count, pragma_page_size",
                       NULL, &used);
    *ret = (uint64_t)used;
    return status;
}

/* A quarter of the limit is left for the write-ahead log. A trim frees an eighth more, so that trims are
 * rare. */
static int trim(struct database *database, uint64_t dropped[LANE_COUNT])
{
    static const struct {
        enum lane lane;
        enum rank rank;
    } order[] = { { LANE_HISTORY, RANK_NOTICE },
                  { LANE_EVENTS, RANK_ROUTINE },
                  { LANE_EVENTS, RANK_ALERT },
                  { LANE_EVENTS, RANK_NOTICE } };
    uint64_t used = 0;
    int status = measure(database, &used);
    if (used <= database->limit / 4 * 3)
        return status;

    for (size_t i = 0; status == SQLITE_OK && i < LENGTH_OF(order) && used > database->limit / 8 * 5;) {
        enum lane lane = order[i].lane;
        uint64_t spare = database->counts[lane] -
                         (lane == LANE_EVENTS ? SMALLER(database->counts[lane], EVENTS_ALWAYS_KEPT) : 0);
        uint64_t deleted = 0;
        status = delete_messages(database,
                                 "DELETE FROM messages WHERE number IN (SELECT number FROM messages"
                                 " WHERE lane = ?1 AND rank <= ?2 ORDER BY number LIMIT ?3)",
                                 (int64_t[3]){ lane, order[i].rank, (int64_t)SMALLER(spare, spare / 32 + 4) },
                                 &deleted);
        dropped[lane] += deleted;
        i += deleted == 0;
        if (status == SQLITE_OK)
            status = measure(database, &used);
    }
    return status;
}

static int apply(struct database *database, const struct changes *changes, uint64_t dropped[LANE_COUNT])
{
    int status = execute(database, "BEGIN IMMEDIATE");
    for (enum lane lane = 0; status == SQLITE_OK && lane < LANE_COUNT; lane++) {
        if (changes->acknowledged[lane])
            status = delete_messages(database, "DELETE FROM messages WHERE lane = ?1 AND number <= ?2",
                                     (int64_t[3]){ lane, changes->acknowledged[lane] }, &(uint64_t){ 0 });
        if (status == SQLITE_OK)
            status = insert_messages(database, lane, changes->messages[lane].first);
    }
    for (const struct message *device = changes->devices.first; device && status == SQLITE_OK;
         device = device->next)
        status = write_device(database, device);
    if (status == SQLITE_OK)
        status = trim(database, dropped);
    return status == SQLITE_OK ? execute(database, "COMMIT") : status;
}

int database_write(struct database *database, const struct changes *changes, uint64_t dropped[LANE_COUNT],
                   struct error *error)
{
    const uint64_t page_size = 4 * KIB;
    sqlite3_wal_autocheckpoint(database->handle,
                               (int)LARGER(1, SMALLER(database->limit / 8 / page_size, 256)));

    struct database before = *database;
    uint64_t trimmed[LANE_COUNT] = { 0 };
    int status = apply(database, changes, trimmed);
    if (status != SQLITE_OK) {
        execute(database, "ROLLBACK");
        /* On a full disk, emptying the log may free enough for the next try. */
        sqlite3_wal_checkpoint_v2(database->handle, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
        *database = before;
        return explain(database, status, error);
    }
    for (size_t lane = 0; lane < LANE_COUNT; lane++)
        dropped[lane] += trimmed[lane];
    return 0;
}

int database_forget(struct database *database, const char *name, const char *topics, struct error *error)
{
    int changes_before = sqlite3_total_changes(database->handle);
    char *script = sqlite3_mprintf("BEGIN IMMEDIATE; DELETE FROM devices WHERE name = %Q;"
                                   "DELETE FROM messages WHERE instr(topic, %Q) = 1; COMMIT",
                                   name, topics);
    int status = script ? execute(database, script) : SQLITE_NOMEM;
    sqlite3_free(script);
    if (status != SQLITE_OK)
        return explain(database, status, error);
    return sqlite3_total_changes(database->handle) > changes_before;
}

/* The statement gives topic, payload, number, rank and retain. */
static int read_rows(struct database *database, const char *sql, const int64_t numbers[3],
                     struct message_list *list, struct error *error)
{
    CLEANUP(statement_freep) sqlite3_stmt *select = NULL;
    int status = sqlite3_prepare_v2(database->handle, sql, -1, &select, NULL);
    for (int i = 0; status == SQLITE_OK && i < sqlite3_bind_parameter_count(select); i++)
        sqlite3_bind_int64(select, i + 1, numbers[i]);
    while (status == SQLITE_OK && (status = sqlite3_step(select)) == SQLITE_ROW) {
        struct message row = { .topic = (const char *)sqlite3_column_text(select, 0),
                               .payload = (const char *)sqlite3_column_text(select, 1),
                               .qos = 1 };
        row.size = (size_t)sqlite3_column_bytes(select, 1);
        row.number = sqlite3_column_int64(select, 2);
        row.rank = (uint8_t)sqlite3_column_int(select, 3);
        row.retain = sqlite3_column_int(select, 4);
        struct message *copy = row.topic && row.payload ? message_copy(&row) : NULL;
        if (copy)
            message_list_push(list, copy);
        status = copy ? SQLITE_OK : SQLITE_NOMEM;
    }
    return status == SQLITE_DONE ? 0 : explain(database, status, error);
}

int database_read(struct database *database, enum lane lane, int64_t after, size_t count,
                  struct message_list *list, struct error *error)
{
    return read_rows(
        database,
        "SELECT topic, payload, number, rank, retain FROM messages WHERE lane = ?1 AND number > ?2"
        " ORDER BY number LIMIT ?3",
        (int64_t[3]){ lane, after, (int64_t)count }, list, error);
}

int database_read_devices(struct database *database, struct message_list *list, struct error *error)
{
    return read_rows(database, "SELECT name, memory, 0, 0, 0 FROM devices ORDER BY name", (int64_t[3]){ 0 },
                     list, error);
}
