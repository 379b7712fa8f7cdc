/* Reads a saved flight recording, and nothing else that a path might lead to. Thread: any. It blocks. */
#pragma once

#include "base/buffer.h"

/* The last part of a path, or NULL unless a recording could have that name. `path` may be NULL. */
const char *saved_recording_name(const char *path);

bool saved_recording_exists(const char *folder, const char *name);
/* Refuses a link, a file that is too large, and one that does not begin as a recording does. */
int saved_recording_read(const char *folder, const char *name, struct buffer *out);
