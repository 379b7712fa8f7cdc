/* The folder of flight recordings, and its limits. Thread: any. All but folder_name_file() may block. */
#pragma once

#include "base/buffer.h"

#define FOLDER_FILES_MAX 100
#define FOLDER_BYTES_MAX (64 * MIB)
#define FOLDER_NAME_MAX 128

/* Such as 20260301T120000.123Z-patrol-dog.jsonl. */
void folder_name_file(char name[FOLDER_NAME_MAX], usec_t wall, const char *device);

/* Makes the folder, and tells whether a recording would fit in it. Only with `trial` is anything written. */
int folder_test_write(const char *path, bool trial);

/* Makes the file if `create` is set, and else adds to it if it is still there. Then removes the oldest of the
 * other recordings until the limits hold. */
int folder_write(const char *path, const char *name, bool create, const struct buffer *lines);
