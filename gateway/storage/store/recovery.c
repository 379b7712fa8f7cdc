#include "gateway/storage/store/recovery.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/runtime/loop.h"
#include "gateway/storage/store/import.h"
#include "gateway/storage/store/schema.h"

#define DAMAGED_FILES_MAX 5

/* A database, and its write-ahead log. */
struct file_names {
    char file[48];
    char log[48];
};

static const struct file_names store_names = { DATABASE_FILE, DATABASE_FILE "-wal" };
/* A damaged file has this name until it is copied, so that a crash or a full disk only delays that. */
static const struct file_names rescue_names = { DATABASE_FILE ".rescue", DATABASE_FILE ".rescue-wal" };

static struct file_names damaged_names(int number)
{
    struct file_names names;
    snprintf(names.file, sizeof names.file, DATABASE_FILE ".damaged-%d", number);
    snprintf(names.log, sizeof names.log, DATABASE_FILE ".damaged-%d-wal", number);
    return names;
}

static bool exists(int folder, const char *name)
{
    return faccessat(folder, name, F_OK, 0) == 0;
}

/* The last is used again and again. */
static struct file_names free_damaged_names(int folder)
{
    int number = 1;
    while (number < DAMAGED_FILES_MAX && exists(folder, damaged_names(number).file))
        number++;
    return damaged_names(number);
}

static int move_files(int folder, const struct file_names *from, const struct file_names *to)
{
    unlinkat(folder, to->log, 0);
    if (renameat(folder, from->file, folder, to->file) < 0)
        return -errno;
    renameat(folder, from->log, folder, to->log);
    return 0;
}

int recovery_set_aside(struct database *database, struct error *error)
{
    int folder = database->folder_fd;
    database_close_file(database);
    struct file_names names = free_damaged_names(folder);
    if (exists(folder, rescue_names.file))
        move_files(folder, &rescue_names, &names);
    int result = move_files(folder, &store_names, &rescue_names);
    if (result < 0)
        return error_set(error, -EIO, "%s, and cannot be moved aside (%s)", error->message,
                         strerror(-result));
    return 0;
}

/* Close *ret even after a failure. */
static int open_damaged(const struct database *database, sqlite3 **ret)
{
    int status = sql_open_read_only(database, rescue_names.file, true, ret);
    int64_t version = status == SQLITE_OK ? schema_version_of_tables(*ret) : 0;
    if (status == SQLITE_OK && version == 0)
        status = sql_query(*ret, "PRAGMA user_version", NULL, &version);
    return status == SQLITE_OK ? schema_add_views(*ret, version) : status;
}

void recovery_rescue(struct database *database, bool first, struct message_list *older_devices,
                     struct error *repair)
{
    if (!exists(database->folder_fd, rescue_names.file))
        return;
    sqlite3 *source = NULL;
    struct import import = { first ? IMPORT_BEFORE : IMPORT_AFTER, .damaged = true };
    bool readable = open_damaged(database, &source) == SQLITE_OK;
    int status = readable ? import_file(database, source, &import) : SQLITE_OK;
    sqlite3_close(source);
    message_list_move(older_devices, &import.older_devices);

    struct error outcome;
    struct file_names names = status == SQLITE_OK ? free_damaged_names(database->folder_fd) : rescue_names;
    if (status != SQLITE_OK)
        error_set(&outcome, 0, "what it holds cannot be saved now (%s); the next start tries again",
                  sqlite3_errstr(status));
    else if (!readable)
        error_set(&outcome, 0,
                  "nothing in it can be read: its events are lost, and alerts may be raised again");
    else if (import.losses_known)
        error_set(&outcome, 0, "%" PRIu64 " waiting messages were saved, and %" PRIu64 " events are lost",
                  import.messages, import.lost_events);
    else
        error_set(&outcome, 0, "%" PRIu64 " waiting messages were saved, and some may be lost",
                  import.messages);
    if (status == SQLITE_OK)
        move_files(database->folder_fd, &rescue_names, &names);
    error_set(repair, 0,
              "the store %s/" DATABASE_FILE " is damaged; it is kept as %s, and a new one begins: %s",
              database->folder, names.file, outcome.message);
}

/* By the path, since the whole folder may be another one by now. 0 if there is no such file. */
static uint64_t inode_at(const struct database *database, const char *name, dev_t device)
{
    char path[PATH_MAX];
    struct stat info;
    snprintf(path, sizeof path, "%s/%s", database->folder, name);
    return stat(path, &info) == 0 && info.st_dev == device ? info.st_ino : 0;
}

static bool has_our_file(const struct database *database)
{
    struct stat ours;
    return fstat(database->file_fd, &ours) < 0 ||
           inode_at(database, store_names.file, ours.st_dev) == ours.st_ino;
}

static bool has_our_log(const struct database *database)
{
    struct stat ours;
    return database->log_inode == 0 || fstat(database->file_fd, &ours) < 0 ||
           inode_at(database, store_names.log, ours.st_dev) == database->log_inode;
}

bool recovery_is_in_place(const struct database *database)
{
    return has_our_file(database) && has_our_log(database);
}

/* Another file that has taken the name is moved to where recovery_take_back() finds it. */
static int clear_the_name(struct database *database, bool log_is_ours, struct error *error)
{
    closep(&database->folder_fd);
    int result = database_lock(database, error);
    if (result < 0)
        return result;
    int folder = database->folder_fd;
    struct file_names names = free_damaged_names(folder);
    if (log_is_ours || !exists(folder, store_names.file))
        unlinkat(folder, store_names.log, 0);
    result = exists(folder, store_names.file) ? move_files(folder, &store_names, &names) : 0;
    return result < 0 ? error_set(error, -EIO,
                                  "the store %s/" DATABASE_FILE
                                  " was replaced, and the new file cannot be moved (%s)",
                                  database->folder, strerror(-result))
                      : 0;
}

static int copy_to_new_file(struct database *database, struct error *error)
{
    int result = clear_the_name(database, has_our_log(database), error);
    if (result < 0)
        return result;
    struct sqlite3 *deleted = TAKE(database->handle);
    int deleted_fd = database->file_fd;
    uint64_t deleted_log = database->log_inode;
    database->file_fd = -1;

    result = database_open(database, error);
    int status = result < 0 ? SQLITE_OK : import_file(database, deleted, &(struct import){ IMPORT_AFTER });
    if (result == 0 && status == SQLITE_OK) {
        sqlite3_close(deleted);
        close(deleted_fd);
        return 0;
    }
    database_close_file(database);
    unlinkat(database->folder_fd, store_names.file, 0);
    unlinkat(database->folder_fd, store_names.log, 0);
    database->handle = deleted;
    database->file_fd = deleted_fd;
    database->log_inode = deleted_log;
    database->writable = database->file_open = true;
    return result < 0 ? result : sql_explain(database, status, error);
}

/* The open log holds what the file lacks. */
static int start_new_log(struct database *database, struct error *error)
{
    int status = space_empty_log(database);
    return status == SQLITE_OK ? database_open(database, error) : sql_explain(database, status, error);
}

int recovery_replace_deleted(struct database *database, struct error *repair, struct error *error)
{
    int result = has_our_file(database) ? start_new_log(database, error) : copy_to_new_file(database, error);
    if (result < 0)
        return error_set(error, -EIO, "the store was deleted, and %s", error->message);
    return error_set(repair, 0,
                     "the store %s/" DATABASE_FILE
                     " was deleted or replaced; it is written anew, with all that waited",
                     database->folder);
}

/* Close *ret even if it is not sound. */
static bool open_if_sound(const struct database *database, const char *file, sqlite3 **ret)
{
    int64_t version = 0;
    return sql_open_read_only(database, file, false, ret) == SQLITE_OK &&
           sql_query(*ret, "PRAGMA user_version", NULL, &version) == SQLITE_OK &&
           version <= DATABASE_VERSION && schema_check(*ret, version) == SQLITE_OK &&
           schema_add_views(*ret, version) == SQLITE_OK;
}

static void add_to_note(struct error *note, const struct error *more)
{
    error_set(note, 0, "%s%s%s", note->message, note->message[0] ? "; " : "", more->message);
}

/* Returns whether the file is of no more use. */
static bool take_back(struct database *database, const char *file, struct import *import, struct error *note)
{
    CLEANUP(sql_closep) sqlite3 *source = NULL;
    struct stat info;
    if (fstatat(database->folder_fd, file, &info, 0) < 0 || !S_ISREG(info.st_mode))
        return false;
    if (info.st_size == 0)
        return true;
    if (!open_if_sound(database, file, &source))
        return false;

    struct error words;
    int status = import_file(database, source, import);
    if (status == SQLITE_OK)
        error_set(&words, 0, "%s was not damaged, and is taken back with %" PRIu64 " waiting messages", file,
                  import->messages);
    else
        error_set(&words, 0, "%s is not damaged, but cannot be taken back (%s); the next start tries again",
                  file, sqlite3_errstr(status));
    add_to_note(note, &words);
    return status == SQLITE_OK;
}

void recovery_take_back(struct database *database, bool first, struct message_list *older_devices,
                        struct error *note)
{
    /* The newest first, so that its snapshots win, and each older file's messages go before its own. */
    for (int number = DAMAGED_FILES_MAX; number > 0; number--) {
        struct file_names names = damaged_names(number);
        struct import import = { first ? IMPORT_BEFORE : IMPORT_AFTER };
        if (!take_back(database, names.file, &import, note))
            continue;
        message_list_move(older_devices, &import.older_devices);
        unlinkat(database->folder_fd, names.file, 0);
        unlinkat(database->folder_fd, names.log, 0);
    }
}
