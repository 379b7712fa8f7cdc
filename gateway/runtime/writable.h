/* Whether a write would go through at once, for the writes of libraries that would wait for their reader. */
#pragma once

#include <stdbool.h>

/* For a write of up to PIPE_BUF bytes. */
bool descriptor_has_room(int fd);
/* For a Unix datagram socket, by its path or its `@name`. True if there is none, since a send then fails at
 * once. */
bool mailbox_has_room(const char *address);
