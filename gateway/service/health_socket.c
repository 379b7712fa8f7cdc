#include "gateway/service/health_socket.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/hash.h"
#include "gateway/runtime/log.h"

socklen_t health_socket_address(const struct config *config, struct sockaddr_un *ret)
{
    *ret = (struct sockaddr_un){ AF_UNIX };
    int length = snprintf(ret->sun_path + 1, sizeof ret->sun_path - 1, "robot2mqtt-%016" PRIx64,
                          hash64(HASH64_START, config->state_dir, strlen(config->state_dir)));
    return (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + (size_t)length);
}

/* A datagram socket takes no further descriptor, so it answers even when they have run out. */
static int answer(sd_event_source *source, int fd, uint32_t events, void *context)
{
    const struct health_socket *health = context;
    struct sockaddr_un peer;
    socklen_t size = sizeof peer;
    if (recvfrom(fd, &(char){ 0 }, 1, 0, (struct sockaddr *)&peer, &size) < 0)
        return 0;
    const char *problem = site_problem(health->site);
    const char *text = problem ? problem : HEALTH_OK;
    sendto(fd, text, strlen(text), 0, (struct sockaddr *)&peer, size);
    return 0;
}

void health_socket_init(struct health_socket *health, struct loop *loop, const struct site *site)
{
    *health = (struct health_socket){ site };
    struct sockaddr_un address;
    socklen_t size = health_socket_address(site->fleet->config, &address);
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int result = fd < 0 || bind(fd, (struct sockaddr *)&address, size) < 0
                     ? -errno
                     : sd_event_add_io(loop->event, &health->source, fd, EPOLLIN, answer, health);
    if (result < 0) {
        log_line(LOG_WARNING, NULL, "`robot2mqtt health` cannot reach this gateway: %s", strerror(-result));
        closep(&fd);
        return;
    }
    sd_event_source_set_io_fd_own(health->source, true);
}

void health_socket_done(struct health_socket *health)
{
    sd_event_source_unref(TAKE(health->source));
}
