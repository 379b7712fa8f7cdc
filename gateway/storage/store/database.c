/* Opening and closing the file. rows.c reads and writes it. */
#include <endian.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/runtime/loop.h"
#include "gateway/storage/store/schema.h"
#include "gateway/storage/store/sql.h"

#define PROGRESS_STEPS 200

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

/* The start of an SQLite file. */
struct header {
    char magic[18];
    uint8_t write_version; /* 1 or 2. With more, SQLite only reads the file. */
    char other[41];
    uint32_t user_version;
};

/* Read before SQLite sees the file, since even its reading makes files beside it. All 0 if there is none. */
static struct header read_header(const struct database *database, const char *file)
{
    struct header header;
    CLEANUP(closep) int fd = openat(database->folder_fd, file, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    bool known = fd >= 0 && read(fd, &header, sizeof header) == sizeof header &&
                 memcmp(header.magic, "SQLite format 3", sizeof "SQLite format 3") == 0;
    return known ? header : (struct header){ 0 };
}

void database_close_file(struct database *database)
{
    sqlite3_close(TAKE(database->handle));
    /* Only now: closing any descriptor of a file gives up the locks on it. */
    if (database->file_open)
        closep(&database->file_fd);
    database->writable = database->file_open = false;
}

static int numbers_compare(const void *a, const void *b)
{
    int64_t first = *(const int64_t *)a;
    int64_t second = *(const int64_t *)b;
    return (first > second) - (first < second);
}

void numbers_sort(struct buffer *numbers)
{
    if (numbers->size > 0)
        qsort(numbers->data, numbers_count(numbers), sizeof(int64_t), numbers_compare);
}

/* The SQL function fetched(number). */
static void is_fetched(sqlite3_context *context, int count, sqlite3_value **arguments)
{
    const struct buffer *fetched = sqlite3_user_data(context);
    int64_t number = sqlite3_value_int64(arguments[0]);
    sqlite3_result_int(context, fetched->size > 0 && bsearch(&number, fetched->data, numbers_count(fetched),
                                                             sizeof number, numbers_compare));
}

static int count_progress(void *progress)
{
    atomic_fetch_add((atomic_uint *)progress, 1);
    return 0;
}

static int open_file(const struct database *database, const char *file, const char *parameters, bool lenient,
                     sqlite3 **ret)
{
    if (!lenient && read_header(database, file).write_version > 2)
        return SQLITE_CORRUPT;

    CLEANUP(buffer_done) struct buffer uri = { 0 };
    buffer_append_text(&uri, "file:");
    for (const char *at = database->folder; *at; at++)
        buffer_printf(&uri, "%%%02X", (unsigned char)*at);
    buffer_printf(&uri, "/%s?%s", file, parameters);
    const char *name = buffer_text(&uri);
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX;
    int status = uri.failed ? SQLITE_NOMEM : sqlite3_open_v2(name, ret, flags, NULL);
    if (status != SQLITE_OK)
        return status;
    /* Closing must not change a file that is damaged or not ours. */
    sqlite3_db_config(*ret, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sqlite3_db_config(*ret, SQLITE_DBCONFIG_WRITABLE_SCHEMA, lenient, NULL);
    sqlite3_progress_handler(*ret, PROGRESS_STEPS, count_progress, (void *)&database->progress);
    status = sql_execute(*ret, open_settings);
    /* SQLite has no code of its own for this kind of damage to the header. */
    return status == SQLITE_ERROR && same_text(sqlite3_errmsg(*ret), "unsupported file format")
               ? SQLITE_NOTADB
               : status;
}

/* The folder's lock keeps other gateways out, so SQLite's own, which needs a writable file, is left off.
 * Without a log it must be told not to make one. */
int sql_open_read_only(const struct database *database, const char *file, bool lenient, sqlite3 **ret)
{
    char log[NAME_MAX];
    snprintf(log, sizeof log, "%s-wal", file);
    bool has_log = faccessat(database->folder_fd, log, F_OK, 0) == 0;
    return open_file(database, file, has_log ? "mode=ro&vfs=unix-none" : "mode=ro&immutable=1", lenient, ret);
}

/* Checks that the file is sound and not too new. `status` is that of opening it. */
static int check_file(struct database *database, int status, int64_t *ret_version, struct error *error)
{
    if (status == SQLITE_OK)
        status = sql_query(database->handle, "PRAGMA user_version", NULL, ret_version);
    if (status == SQLITE_OK && check_version(database, *ret_version, error) < 0)
        return -EPROTONOSUPPORT;
    if (status == SQLITE_OK)
        status = schema_check(database->handle, *ret_version);
    return status == SQLITE_OK ? 0 : sql_explain(database, status, error);
}

static int prepare_for_use(struct database *database)
{
    int64_t last = 0;
    int status = sqlite3_create_function(database->handle, "fetched", 1, SQLITE_UTF8, &database->fetched,
                                         is_fetched, NULL, NULL);
    if (status == SQLITE_OK)
        status = sql_query(database->handle, "PRAGMA page_size", NULL, &database->page_size);
    if (status == SQLITE_OK)
        status = sql_query(database->handle, "SELECT max(number) FROM messages", NULL, &last);
    database->last_number = LARGER(database->last_number, last);
    return status;
}

static int open_for_writing(struct database *database, struct error *error)
{
    /* Made here, because SQLite would let everyone read it, and it holds positions. */
    database->file_fd = openat(database->folder_fd, DATABASE_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    database->file_open = database->file_fd >= 0;
    if (!database->file_open)
        return error_set(error, -EIO, "the store %s/" DATABASE_FILE " cannot be written (%s); %s",
                         database->folder, strerror(errno),
                         errno == ENOSPC ? "the disk is full"
                                         : "check that the folder is ours and not read-only");

    int64_t version = 0;
    int status = open_file(database, DATABASE_FILE, "mode=rw", false, &database->handle);
    int result = check_file(database, status, &version, error);
    if (result < 0)
        return result;
    status = version == 0 ? sql_execute(database->handle, new_file_settings) : SQLITE_OK;
    if (status == SQLITE_OK)
        status = sql_execute(database->handle, write_settings);
    if (status == SQLITE_OK)
        status = schema_migrate(database->handle, version);
    if (status == SQLITE_OK)
        status = prepare_for_use(database);
    if (status != SQLITE_OK)
        return sql_explain(database, status, error);

    struct stat log;
    database->log_inode = fstatat(database->folder_fd, DATABASE_FILE "-wal", &log, 0) == 0 ? log.st_ino : 0;
    database->writable = true;
    return 0;
}

static int open_for_reading(struct database *database, struct error *error)
{
    int64_t version = 0;
    int status = sql_open_read_only(database, DATABASE_FILE, false, &database->handle);
    int result = check_file(database, status, &version, error);
    if (result < 0)
        return result;
    status = schema_add_views(database->handle, version);
    return status == SQLITE_OK && prepare_for_use(database) == SQLITE_OK ? 0 : -EIO;
}

int database_lock(struct database *database, struct error *error)
{
    int result = database->folder_fd < 0 ? lock_folder(database, error) : 0;
    if (result < 0)
        return result;
    return check_version(database, (int32_t)be32toh(read_header(database, DATABASE_FILE).user_version),
                         error);
}

int database_open(struct database *database, struct error *error)
{
    database_close_file(database);
    int result = database_lock(database, error);
    if (result < 0)
        return result;
    result = open_for_writing(database, error);
    if (result == 0)
        return 0;
    database_close_file(database);
    if (result == -EUCLEAN || result == -EPROTONOSUPPORT)
        return result;

    struct error reading_error;
    int reading = open_for_reading(database, &reading_error);
    if (reading < 0)
        database_close_file(database);
    return reading == -EPROTONOSUPPORT ? error_set(error, reading, "%s", reading_error.message) : result;
}

void database_close(struct database *database)
{
    if (database->writable)
        sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    database_close_file(database);
    closep(&database->folder_fd);
    buffer_done(&database->fetched);
}
