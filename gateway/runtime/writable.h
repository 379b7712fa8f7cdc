/* Whether a write would return at once. Ask before calling a library that blocks on a slow reader. */
#pragma once

#include <stdbool.h>

/* For a write of up to PIPE_BUF bytes. */
bool descriptor_is_writable(int fd);
/* For a Unix datagram socket, by its path or its `@name`. True if there is none, since a send then fails at
 * once. */
bool unix_socket_is_writable(const char *address);
