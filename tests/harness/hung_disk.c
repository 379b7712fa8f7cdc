/* fsync() and fdatasync() wait for as long as the file $HUNG_DISK exists. One that waits adds a byte to it.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static void wait_for_disk(void)
{
    const char *path = getenv("HUNG_DISK");
    int fd = path ? open(path, O_WRONLY | O_APPEND | O_CLOEXEC) : -1;
    if (fd < 0)
        return;
    if (write(fd, ".", 1) != 1)
        abort();
    close(fd);
    while (access(path, F_OK) == 0)
        usleep(5000);
}

int fsync(int fd)
{
    wait_for_disk();
    return (int)syscall(SYS_fsync, fd);
}

int fdatasync(int fildes)
{
    wait_for_disk();
    return (int)syscall(SYS_fdatasync, fildes);
}
