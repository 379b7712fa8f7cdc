/* A recording on disk, which only its owner may read. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#define RECORDING_MODE 0600

/* Makes the file, or opens a recording to add to it. Anything else that is there is left as it is.
 * Returns the descriptor. `ret_appending` tells whether it holds something already. */
int recording_open(const char *path, bool *ret_appending, struct error *error);

/* Thread: any. */
int recording_write(int fd, const struct buffer *lines);
