#include "gateway/storage/recording/open.h"

#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "base/base.h"

static ssize_t read_some(void *file, char *data, size_t size)
{
    int count = gzread(file, data, (unsigned)SMALLER(size, INT_MAX));
    int cause = Z_OK;
    if (count < 0 && gzerror(file, &cause) && cause != Z_ERRNO)
        errno = EBADMSG;
    return count;
}

static int close_file(void *file)
{
    return gzclose(file) == Z_OK ? 0 : EOF;
}

FILE *recording_open_to_read(const char *path)
{
    int fd =
        same_text(path, "-") ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    if (fd < 0)
        return NULL;
    /* zlib waits for a full buffer, which would hold up the lines of a live pipe. */
    gzFile zipped = fstat(fd, &status) == 0 && S_ISREG(status.st_mode) ? gzdopen(fd, "r") : NULL;
    FILE *file = zipped ? fopencookie(zipped, "r", (cookie_io_functions_t){ read_some, .close = close_file })
                        : fdopen(fd, "r");
    if (!file && zipped)
        gzclose(zipped);
    else if (!file)
        close(fd);
    return file;
}
