/* Reads and checks a configuration. */
#pragma once

#include "gateway/config/config.h"

/* On a mistake, the message has the file, the line and the cure. */
int config_load(const char *path, struct config **ret, struct error *error);
/* The same for text in memory. `path` is for messages, and for finding files that the text names. */
int config_parse(const char *path, const char *text, size_t size, struct config **ret, struct error *error);
