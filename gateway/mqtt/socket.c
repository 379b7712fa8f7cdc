#include "gateway/mqtt/socket.h"

#include <dirent.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>

#include "gateway/runtime/address.h"

/* What sits in the kernel's buffer cannot be overtaken, so a small one keeps an alert from waiting behind
 * megabytes of telemetry on a slow link. */
#define SEND_BUFFER (192 * KIB)

enum match {
    MATCH_NONE,
    MATCH_PORT, /* A name with many addresses may have given Paho another than it gave us. */
    MATCH_EXACT,
};

static enum match match_peer(int fd, const struct addrinfo *peers)
{
    int protocol = 0;
    struct address peer = { .size = sizeof peer.storage };
    if (getsockopt(fd, SOL_SOCKET, SO_PROTOCOL, &protocol, &(socklen_t){ sizeof protocol }) < 0 ||
        protocol != IPPROTO_TCP || getpeername(fd, &peer.any, &peer.size) < 0)
        return MATCH_NONE;

    enum match match = MATCH_NONE;
    for (; peers; peers = peers->ai_next) {
        struct address wanted = address_from(peers);
        if (address_port(&wanted) == address_port(&peer))
            match = LARGER(match, address_same_host(&wanted, &peer) ? MATCH_EXACT : MATCH_PORT);
    }
    return match;
}

static void tune(int fd)
{
    fcntl(fd, F_SETFD, FD_CLOEXEC);
    /* Without this, a small message after an unacknowledged one waits 40 ms. */
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){ SEND_BUFFER }, sizeof(int));
}

int socket_adopt(const struct addrinfo *peers, size_t *ret_budget)
{
    DIR *folder = opendir("/proc/self/fd");
    if (!folder)
        return -1;
    int found = -1;
    int best = MATCH_NONE;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        int fd = entry->d_name[0] == '.' ? -1 : (int)strtol(entry->d_name, NULL, 10);
        int match = (int)match_peer(fd, peers);
        /* Two connections may go to one broker. Only Paho's newest socket is not close-on-exec yet. */
        if (match != MATCH_NONE && fcntl(fd, F_GETFD) == 0)
            match += MATCH_EXACT;
        if (match > best) {
            best = match;
            found = fd;
        }
    }
    closedir(folder);
    if (found < 0)
        return -1;

    tune(found);
    int size = 0;
    getsockopt(found, SOL_SOCKET, SO_SNDBUF, &size, &(socklen_t){ sizeof size });
    /* Linux calls a socket writable while a third of its buffer is free. */
    *ret_budget = LARGER((size_t)size / 6, 1);
    return fcntl(found, F_DUPFD_CLOEXEC, 0);
}

bool socket_is_writable(int fd)
{
    struct pollfd request = { fd, POLLOUT };
    return poll(&request, 1, 0) == 1 && request.revents == POLLOUT;
}
