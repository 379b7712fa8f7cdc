/* Configurations for tests, read as if they were the file test.conf in a scratch folder. */
#pragma once

#include "gateway/config/load.h"

/* The folder is made at the first call, and removed at exit. The path lasts until the next call. */
const char *config_scratch_path(const char *name);
void config_scratch_write(const char *name, const char *text);

/* Fails the test if the text has a mistake. The result lasts until the next call. */
const struct config *configured(const char *format, ...) PRINTF(1, 2);

struct config_mistake {
    const char *text;
    unsigned line;
    const char *message; /* A part of it. */
};

/* Each text must be refused with that line and message, and no message may hold "hunter". */
void assert_config_mistakes(const struct config_mistake *mistakes, size_t count);
