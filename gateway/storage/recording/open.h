#pragma once

#include <stdio.h>

/* Opens a recording to read, which may be compressed with gzip. "-" is the standard input. Returns NULL, with
 * errno set, on failure. End it with fclose(). */
FILE *recording_open_to_read(const char *path);
