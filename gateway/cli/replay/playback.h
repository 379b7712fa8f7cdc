/* What `replay` and `export` share: a recording's file, and the configuration to play it with. */
#pragma once

#include "gateway/cli/cli.h"
#include "gateway/storage/recording/reader.h"

#define PLAYBACK_NO_CONFIG_OPTION                                                           \
    {                                                                                       \
        "no-config", NULL, "Use the recording's own rules, even if the default file exists" \
    }

struct playback {
    const char *path;
    struct line_reader reader;
    struct config *config; /* NULL after playback_open() if the file has nothing to play. */
    struct stamp start;
};

/* These two print what is wrong, and return the exit status. The configuration is that of `config_path`, else
 * the default file if there is one or if it is `needed`, else the recording's own. */
int playback_open(struct playback *playback, const char *path, const char *config_path, bool needed,
                  bool no_config);
/* Tells what the file lacked. */
int playback_tell_of_gaps(const struct playback *playback);
void playback_done(struct playback *playback);
