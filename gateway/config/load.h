/* Reads and checks a configuration. */
#pragma once

#include "gateway/config/config.h"

/* Reads the file, then conf.d/ beside it, then the environment. The file at CONFIG_DEFAULT_PATH may be
 * missing if the others set something. On a mistake, the message has the file and line or the variable, and
 * the cure. */
int config_load(const char *path, struct config **ret, struct error *error);
/* The same, and notes where each value came from: see origins.h. */
int config_load_with_origins(const char *path, struct config **ret, struct error *error);
/* Reads the same sources again. A main file that has gone since is a mistake. */
int config_reload(const struct config *before, struct config **ret, struct error *error);
/* Reads text in memory, and nothing else. `path` is for messages, and for files that the text names. */
int config_parse(const char *path, const char *text, size_t size, struct config **ret, struct error *error);
