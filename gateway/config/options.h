/* The keys that a codec adds to its sections. */
#pragma once

#include "gateway/config/keys.h"

/* Makes a table of a codec's shared options, or of its others. It fills a struct settings. */
void keys_from_options(const struct codec *codec, bool shared, struct config_key keys[OPTIONS_MAX + 1]);
