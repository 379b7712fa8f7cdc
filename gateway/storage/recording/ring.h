/* A device's latest payloads, in a fixed amount of memory. The oldest make room for the newest. */
#pragma once

#include "codecs/codec.h"
#include "gateway/storage/recording/format.h"

/* Start from { 0 }, which holds nothing. */
struct ring {
    uint8_t *data;
    size_t capacity;
    size_t first; /* Where the oldest entry starts. */
    size_t used;
};

/* Keeps the newest entries that fit. With a capacity of 0, or no memory, it is left empty and frees all. */
void ring_resize(struct ring *ring, size_t capacity);

/* It never allocates. Of a payload that is too big, only the topic and the size are kept.
 * Returns false if not even those fit. */
bool ring_put(struct ring *ring, struct stamp stamp, const struct payload *payload);

/* Goes from the oldest entry to the newest. Start from { 0 }, and put nothing in meanwhile. */
struct ring_cursor {
    size_t offset; /* After the newest entry it equals the ring's `used`. */
    struct buffer bytes;
    struct stamp stamp;
    struct payload payload; /* Its data is NULL if that was not kept. */
};

bool ring_next(const struct ring *ring, struct ring_cursor *cursor);
void ring_cursor_done(struct ring_cursor *cursor);
