/* Paho hides its socket, and has no option for what we need of it. So we find it by its peer. */
#pragma once

#include <netdb.h>

#include "base/base.h"

/* Tunes the socket that is connected to one of these addresses, and returns a copy of its descriptor, or -1.
 * *ret_budget is how many bytes it takes at once while it is writable. */
int socket_adopt(const struct addrinfo *peers, size_t *ret_budget);

bool socket_is_writable(int fd);
