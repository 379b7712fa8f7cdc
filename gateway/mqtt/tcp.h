/* Makes a TCP connection to whichever address of a name takes it. These block. Thread: the connection's. */
#pragma once

#include "gateway/mqtt/connection.h"
#include "gateway/runtime/address.h"

/* Fill in the first two, and free the addresses after an attempt. The name is looked up once. */
struct tcp_peer {
    const char *host;
    uint16_t port;
    struct addrinfo *addresses;
};

/* Returns a socket that does not block, or a negative errno. */
int tcp_connect(struct connection *connection, struct tcp_peer *peer, struct error *error);
