#include "gateway/storage/recording/folder.h"

#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#include "gateway/runtime/loop.h"
#include "gateway/storage/recording/file.h"

/* This much of the disk stays free for the store, whose alerts matter more. */
#define FREE_SPACE_MIN (8 * MIB)
#define TRIAL_NAME ".trial"
#define TRIAL_SIZE (64 * KIB)

void folder_name_file(char name[FOLDER_NAME_MAX], usec_t wall, const char *device)
{
    struct tm parts = { 0 };
    gmtime_r(&(time_t){ wall / SECOND }, &parts);
    size_t length = strftime(name, FOLDER_NAME_MAX, "%Y%m%dT%H%M%S", &parts);
    snprintf(name + length, FOLDER_NAME_MAX - length, ".%03dZ-%s.jsonl", (int)(wall % SECOND / MILLISECOND),
             device);
}

/* Whatever else is in the folder is the owner's, such as a recording that was renamed to keep it. */
static int is_ours(const struct dirent *entry)
{
    return fnmatch("[0-9]???????T??????.???Z-*.jsonl", entry->d_name, 0) == 0;
}

static int open_folder(const char *path)
{
    if (mkdir(path, 0700) < 0 && errno != EEXIST)
        return -errno;
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return fd < 0 ? -errno : fd;
}

static int open_file(int folder, const char *name, bool create)
{
    int flags = O_WRONLY | O_APPEND | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC | (create ? O_CREAT | O_EXCL : 0);
    int fd = openat(folder, name, flags, RECORDING_MODE);
    return fd < 0 ? -errno : fd;
}

static int try_writing(int folder)
{
    unlinkat(folder, TRIAL_NAME, 0);
    CLEANUP(closep) int fd = open_file(folder, TRIAL_NAME, true);
    if (fd < 0)
        return fd;
    unlinkat(folder, TRIAL_NAME, 0);
    return -posix_fallocate(fd, 0, TRIAL_SIZE);
}

int folder_test_write(const char *path, bool trial)
{
    CLEANUP(closep) int folder = open_folder(path);
    if (folder < 0)
        return folder;
    struct statvfs disk;
    if (access(path, W_OK) < 0 || fstatvfs(folder, &disk) < 0)
        return -errno;
    /* Some file systems tell no size. */
    if (disk.f_blocks > 0 && (uint64_t)disk.f_bavail * disk.f_frsize < FREE_SPACE_MIN)
        return -ENOSPC;
    return trial ? try_writing(folder) : 0;
}

struct listed_file {
    const char *name;
    int64_t written_ms;
    uint64_t size;
};

static struct listed_file look_at(int folder, const char *name)
{
    struct stat status = { 0 };
    fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW);
    return (struct listed_file){ name,
                                 (int64_t)status.st_mtim.tv_sec * 1000 + status.st_mtim.tv_nsec / 1000000,
                                 (uint64_t)status.st_size };
}

static int newest_first(const void *a, const void *b)
{
    const struct listed_file *first = a;
    const struct listed_file *second = b;
    if (first->written_ms != second->written_ms)
        return first->written_ms < second->written_ms ? 1 : -1;
    return strcmp(second->name, first->name);
}

/* A clock can be set back, to 1970 even, so neither a name nor the time of writing tells the order. Each file
 * that is written is therefore stamped as later than all the others. */
static void stamp_after(int folder, const struct listed_file *file, const struct listed_file *newest)
{
    int64_t after = newest->written_ms + 1;
    struct timespec times[] = { { .tv_nsec = UTIME_OMIT },
                                { (time_t)(after / 1000), (long)(after % 1000 * 1000000) } };
    if (file->written_ms < after)
        utimensat(folder, file->name, times, AT_SYMLINK_NOFOLLOW);
}

static void prune(int folder, const char *in_hand)
{
    struct dirent **entries = NULL;
    int entry_count = scandirat(folder, ".", &entries, is_ours, NULL);
    CLEANUP(freep)
    struct listed_file *others = entry_count > 0 ? calloc((size_t)entry_count, sizeof *others) : NULL;
    size_t count = 0;
    for (int i = 0; others && i < entry_count; i++)
        if (strcmp(entries[i]->d_name, in_hand) != 0)
            others[count++] = look_at(folder, entries[i]->d_name);

    struct listed_file current = look_at(folder, in_hand);
    if (count > 0) {
        qsort(others, count, sizeof *others, newest_first);
        stamp_after(folder, &current, &others[0]);
    }
    uint64_t bytes = current.size;
    for (size_t i = 0; i < count; i++) {
        bytes += others[i].size;
        if (i + 1 >= FOLDER_FILES_MAX || bytes > FOLDER_BYTES_MAX)
            unlinkat(folder, others[i].name, 0);
    }
    for (int i = 0; i < entry_count; i++)
        free(entries[i]);
    free(entries);
}

int folder_write(const char *path, const char *name, bool create, const struct buffer *lines)
{
    CLEANUP(closep) int folder = open_folder(path);
    CLEANUP(closep) int fd = folder < 0 ? folder : open_file(folder, name, create);
    if (fd < 0)
        return fd == -ENOENT && !create ? 0 : fd;

    /* Synced, because the fault may be one that cuts this computer's power too. */
    int result = recording_write(fd, lines);
    if (result == 0 && fdatasync(fd) < 0)
        result = -errno;
    if (result < 0 && look_at(folder, name).size == 0)
        unlinkat(folder, name, 0);
    prune(folder, name);
    return result;
}
