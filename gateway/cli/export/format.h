/* A format that `export` can write. It follows the replayed fleet as an observer. */
#pragma once

#include <stdio.h>

#include "gateway/model/model.h"

struct export_format {
    const char *name;
    bool is_binary;
    /* NULL, with errno set, if it cannot begin. */
    struct observer *(*begin)(FILE *file);
    /* Writes the rest, and frees the observer. Returns 0 or a negative errno, but not for a failed write:
     * ask ferror(). */
    int (*finish)(struct observer *observer);
};

extern const struct export_format csv_format;
extern const struct export_format mcap_format;
