/* Where each value came from, for `check`. */
#pragma once

#include "gateway/config/reader.h"

struct origin {
    const char *heading; /* As in "device dog". The values of one section share the pointer. */
    const char *key;
    const char *value; /* NULL if it is a secret, or could hold one. */
    const char *place;
    struct origin *next;
};

struct origins {
    struct origin *first;
    struct origin *last;
    const struct section *section; /* Of the last. */
};

/* For this folder. origins_note() does nothing unless origins_start() was called. */
int origins_start(struct reader *reader);
int origins_note(struct reader *reader, const struct section *section, const struct entry *entry,
                 bool secret);
