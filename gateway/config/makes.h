/* The section of a make whose robots publish to a broker, such as [novabot]. */
#pragma once

#include "gateway/config/section_kind.h"

/* It has no name of its own, since each such make has one. */
extern const struct section_kind make_section;

/* A make is also added by its first device. */
struct make_config *make_find_or_add(struct config *config, const struct codec *codec);

/* Whether the key is `discover`, or one of the make's shared options. */
bool make_has_key(const struct codec *codec, const char *key);
