#include "gateway/storage/recording/saved.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/storage/recording/folder.h"
#include "gateway/storage/recording/format.h"

#define SIZE_LIMIT (8 * MIB)
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789TZ._-"

const char *saved_recording_name(const char *path)
{
    const char *name = path ? basename(path) : "";
    size_t length = strspn(name, NAME_CHARACTERS);
    return !name[length] && length < FOLDER_NAME_MAX && same_text(strrchr(name, '.'), ".jsonl") ? name : NULL;
}

static FILE *open_saved(const char *folder, const char *name, size_t *ret_size)
{
    char path[PATH_MAX];
    if ((size_t)snprintf(path, sizeof path, "%s/%s", folder, name) >= sizeof path)
        return NULL;
    int fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    struct stat status;
    bool fits = fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && status.st_size <= (off_t)SIZE_LIMIT;
    FILE *file = fits ? fdopen(fd, "r") : NULL;
    if (file)
        *ret_size = (size_t)status.st_size;
    else
        close(fd);
    return file;
}

bool saved_recording_exists(const char *folder, const char *name)
{
    FILE *file = open_saved(folder, name, &(size_t){ 0 });
    if (!file)
        return false;
    fclose(file);
    return true;
}

int saved_recording_read(const char *folder, const char *name, struct buffer *out)
{
    size_t size = 0;
    FILE *file = open_saved(folder, name, &size);
    if (!file)
        return -ENOENT;
    buffer_clear(out);
    if (buffer_reserve(out, size + 1))
        out->size = fread(out->data, 1, size, file);
    fclose(file);
    size_t magic = strlen(RECORDING_MAGIC);
    return out->size >= magic && memcmp(out->data, RECORDING_MAGIC, magic) == 0 ? 0 : -EBADMSG;
}
