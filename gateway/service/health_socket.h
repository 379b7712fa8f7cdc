/* Tells `robot2mqtt health` how the running gateway is, with or without HTTP. The loop itself answers, so one
 * that is stuck does not pass for healthy. */
#pragma once

#include <sys/socket.h>
#include <sys/un.h>

#include "gateway/outputs/http/site.h"
#include "gateway/runtime/loop.h"

#define HEALTH_OK "ok"

struct health_socket {
    const struct site *site;
    sd_event_source *source;
};

/* An abstract address, so that it needs no disk. It is named after the state folder, which one gateway has.
 */
socklen_t health_socket_address(const struct config *config, struct sockaddr_un *ret);

/* A socket that cannot be made is no reason to stop, and is only logged. */
void health_socket_init(struct health_socket *health, struct loop *loop, const struct site *site);
void health_socket_done(struct health_socket *health);
