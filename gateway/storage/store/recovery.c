#include "gateway/storage/store/recovery.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/storage/store/import.h"
#include "gateway/storage/store/schema.h"

#define DAMAGED_FILES_MAX 5

/* A database, and its write-ahead log. */
struct file_names {
    char file[48];
    char log[48];
};

static const struct file_names store_names = { DATABASE_FILE, DATABASE_FILE "-wal" };

static struct file_names damaged_names(int number)
{
    struct file_names names;
    snprintf(names.file, sizeof names.file, DATABASE_FILE ".damaged-%d", number);
    snprintf(names.log, sizeof names.log, DATABASE_FILE ".damaged-%d-wal", number);
    return names;
}

/* The last is used again and again. */
static struct file_names free_damaged_names(int folder)
{
    int number = 1;
    while (number < DAMAGED_FILES_MAX && faccessat(folder, damaged_names(number).file, F_OK, 0) == 0)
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
    database_close_file(database);
    struct file_names names = free_damaged_names(database->folder_fd);
    int result = move_files(database->folder_fd, &store_names, &names);
    if (result < 0)
        return error_set(error, -EIO, "%s, and cannot be moved aside (%s)", error->message,
                         strerror(-result));
    return error_set(error, 0,
                     "%s; it is kept as %s, and a new one begins: events that waited in it are not sent, "
                     "and standing alerts may be raised again",
                     error->message, names.file);
}

/* Close *ret even if it is not sound. */
static bool open_if_sound(const struct database *database, const char *file, sqlite3 **ret)
{
    int64_t version = 0;
    return sql_open_read_only(database, file, ret) == SQLITE_OK &&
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
    CLEANUP(handle_closep) sqlite3 *source = NULL;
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
