/* An IPv4 or IPv6 address with its port. */
#pragma once

#include <netdb.h>
#include <netinet/in.h>

#include "base/base.h"

struct address {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
        struct sockaddr_in6 storage; /* The largest. */
    };
    socklen_t size;
};

struct address address_from(const struct addrinfo *info);
uint16_t address_port(const struct address *address);
struct address address_with_port(struct address address, uint16_t port);
bool address_same_host(const struct address *a, const struct address *b);

static inline void addresses_freep(struct addrinfo **list)
{
    if (*list)
        freeaddrinfo(*list);
}
