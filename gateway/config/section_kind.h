/* A kind of section, such as [mqtt] or [device NAME].
 * To add one, define it in a file of its own, as homeassistant.c does, and list it in sections.c. */
#pragma once

#include "gateway/config/keys.h"

#define KEY_TABLES(...) ((const struct config_key *const[]){ __VA_ARGS__, NULL })

/* Each function may be NULL. Each returns 0, a mistake() or -ENOMEM. */
struct section_kind {
    const char *name;
    const struct config_key *const *tables; /* All its keys, for messages. */
    bool named;                             /* It is written [kind NAME], and may occur many times. */
    bool may_have_name;

    /* Before any section is read: sets the defaults, and allocates for the file's `count` such sections. */
    int (*prepare)(struct reader *reader, size_t count);
    /* For each such section. Without it, the first table fills struct config. */
    int (*read)(struct reader *reader, struct section *section);
    /* For each such section, after all sections are read. */
    int (*check)(struct reader *reader, const struct section *section);
    /* After those checks, even if the file has no section of this kind. */
    int (*finish)(struct reader *reader);
};
