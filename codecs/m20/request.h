/* Builds the frames that we send. A heartbeat and a command differ only in their numbers and items. */
#pragma once

#include <time.h>

#include "base/buffer.h"
#include "codecs/settings.h"

#define M20_REQUEST_ITEMS_MAX 2

struct m20_item {
    const char *name; /* One of our own, so it needs no escaping. NULL ends the items. */
    int value;
};

struct m20_request {
    int type;
    int command;
    struct m20_item items[M20_REQUEST_ITEMS_MAX + 1];
};

/* Appends one frame, in the format and dialect of the settings. */
void m20_append_request(struct buffer *out, const struct m20_request *request, uint16_t id,
                        const struct settings *settings, const struct tm *local_time);
