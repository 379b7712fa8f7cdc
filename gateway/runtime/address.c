#include "gateway/runtime/address.h"

struct address address_from(const struct addrinfo *info)
{
    struct address address = { .size = SMALLER(info->ai_addrlen, (socklen_t)sizeof address.storage) };
    memcpy(&address.storage, info->ai_addr, address.size);
    return address;
}

uint16_t address_port(const struct address *address)
{
    return ntohs(address->any.sa_family == AF_INET ? address->v4.sin_port : address->v6.sin6_port);
}

struct address address_with_port(struct address address, uint16_t port)
{
    *(address.any.sa_family == AF_INET ? &address.v4.sin_port : &address.v6.sin6_port) = htons(port);
    return address;
}

bool address_same_host(const struct address *a, const struct address *b)
{
    if (a->any.sa_family != b->any.sa_family)
        return false;
    if (a->any.sa_family == AF_INET)
        return a->v4.sin_addr.s_addr == b->v4.sin_addr.s_addr;
    return IN6_ARE_ADDR_EQUAL(&a->v6.sin6_addr, &b->v6.sin6_addr);
}
