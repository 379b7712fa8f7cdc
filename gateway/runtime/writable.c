#include "gateway/runtime/writable.h"

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "gateway/runtime/loop.h"

bool descriptor_is_writable(int fd)
{
    return poll(&(struct pollfd){ .fd = fd, .events = POLLOUT }, 1, 0) != 0;
}

bool unix_socket_is_writable(const char *address)
{
    struct sockaddr_un peer = { .sun_family = AF_UNIX };
    size_t length = address ? strlen(address) : 0;
    if (length == 0 || length > sizeof peer.sun_path)
        return true;
    memcpy(peer.sun_path, address, length);
    if (address[0] == '@')
        peer.sun_path[0] = '\0';

    /* A connected socket is writable only while its peer's queue is not full. */
    CLEANUP(closep) int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length);
    return fd < 0 || connect(fd, (struct sockaddr *)&peer, size) < 0 || descriptor_is_writable(fd);
}
