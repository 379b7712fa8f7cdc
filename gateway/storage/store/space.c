/* Keeps a full disk from locking the store up. Deleting a message needs room too: first in the write-ahead
 * log, and before that in the file, for the pages that the log already holds. */
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/runtime/loop.h"
#include "gateway/storage/store/sql.h"

#define RESERVE_SIZE (128 * KIB)

/* Any other failure is left for SQLite to meet. */
static int status_of(int cause)
{
    return cause == ENOSPC || cause == EDQUOT ? SQLITE_FULL : SQLITE_OK;
}

int space_keep_reserve(const struct database *database)
{
    struct stat info;
    if (fstatat(database->folder_fd, RESERVE_FILE, &info, 0) == 0 && info.st_size == RESERVE_SIZE)
        return SQLITE_OK;
    CLEANUP(closep) int fd = openat(database->folder_fd, RESERVE_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    return status_of(fd < 0 ? errno : posix_fallocate(fd, 0, RESERVE_SIZE));
}

void space_free_reserve(const struct database *database)
{
    unlinkat(database->folder_fd, RESERVE_FILE, 0);
}

int space_allocate_pages(const struct database *database)
{
    int64_t pages = 0;
    struct stat info;
    int status = sql_query(database->handle, "PRAGMA page_count", NULL, &pages);
    int64_t size = pages * database->page_size;
    if (status != SQLITE_OK || fstat(database->file_fd, &info) < 0 || size <= info.st_size)
        return status;
    int result =
        fallocate(database->file_fd, FALLOC_FL_KEEP_SIZE, info.st_size, (off_t)(size - info.st_size));
    return status_of(result < 0 ? errno : 0);
}

int space_empty_log(const struct database *database)
{
    return sqlite3_wal_checkpoint_v2(database->handle, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
}
