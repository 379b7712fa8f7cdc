#pragma once

#include "base/base.h"

/* Says what went wrong and how to mend it. It never quotes a secret or a robot's payload. */
struct error {
    char message[640];
};

/* Writes the message and returns `code`, a negative errno. */
int error_set(struct error *error, int code, const char *format, ...) PRINTF(3, 4);
