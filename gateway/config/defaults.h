/* [defaults] and [defaults TYPE]: keys for many devices. A device gets a copy of each entry that it does not
 * set itself, so a mistake is still told with the line that has it. */
#pragma once

#include "gateway/config/keys.h"

/* Finds these sections, wherever they stand. */
int defaults_prepare(struct reader *reader);

/* Gives the section each default that the groups have a key for. With no codec, only from [defaults]. */
int defaults_inherit(struct reader *reader, struct section *section, const struct codec *codec,
                     const struct key_group *groups);

/* Whether a value is from [defaults], and so is for robots of every type. */
static inline bool is_for_every_type(const struct section *defaults)
{
    return defaults && defaults->name[0] == '\0';
}
