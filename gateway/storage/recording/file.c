#include "gateway/storage/recording/file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/storage/recording/format.h"

#define TEXT_OF(number) #number
#define OWN_START(version) RECORDING_MAGIC ",\"version\":" TEXT_OF(version) ","

static bool is_own_format(int fd)
{
    static const char start[] = OWN_START(RECORDING_VERSION);
    char found[sizeof start] = "";
    return pread(fd, found, sizeof found - 1, 0) > 0 && same_text(found, start);
}

/* Returns why the file must be left alone, or NULL. */
static const char *objection_to(int fd, const struct stat *status)
{
    if (!S_ISREG(status->st_mode))
        return "is not a plain file";
    if (status->st_uid != geteuid())
        return "belongs to another user";
    if (status->st_size > 0 && !is_own_format(fd))
        return "exists, and is not a recording to add to";
    if (flock(fd, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
        return "is being recorded to already";
    return NULL;
}

static int end_cut_line(int fd, off_t size)
{
    char last = '\n';
    if (size > 0 && pread(fd, &last, 1, size - 1) < 0)
        return -1;
    return last == '\n' ? 0 : (int)write(fd, "\n", 1);
}

static int take_over(int fd, const char *path, bool *ret_appending, struct error *error)
{
    struct stat status;
    if (fstat(fd, &status) < 0)
        return error_set(error, -EIO, "cannot write %s: %s", path, strerror(errno));
    const char *objection = objection_to(fd, &status);
    if (objection)
        return error_set(error, -EEXIST, "%s %s; choose another name", path, objection);
    if (fchmod(fd, RECORDING_MODE) < 0)
        return error_set(error, -EIO, "cannot make %s private: %s", path, strerror(errno));
    if (end_cut_line(fd, status.st_size) < 0)
        return error_set(error, -EIO, "cannot write %s: %s", path, strerror(errno));
    *ret_appending = status.st_size > 0;
    return 0;
}

int recording_open(const char *path, bool *ret_appending, struct error *error)
{
    int fd = open(path, O_RDWR | O_CREAT | O_APPEND | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC,
                  RECORDING_MODE);
    if (fd < 0 && errno == ELOOP)
        return error_set(error, -ELOOP, "%s is a symbolic link; name the file itself", path);
    if (fd < 0)
        return error_set(error, -EIO, "cannot write %s: %s", path, strerror(errno));
    int result = take_over(fd, path, ret_appending, error);
    if (result < 0)
        close(fd);
    return result < 0 ? result : fd;
}

int recording_write(int fd, const struct buffer *lines)
{
    if (lines->failed)
        return -ENOMEM;
    for (size_t done = 0; done < lines->size;) {
        ssize_t size = write(fd, lines->data + done, lines->size - done);
        if (size < 0 && errno != EINTR)
            return -errno;
        done += (size_t)LARGER(size, 0);
    }
    return 0;
}
