/* A device's latest payloads, in a bounded amount of memory. Where all of a span of time do not fit, it keeps
 * the span and fewer of the payloads. */
#pragma once

#include "codecs/codec.h"
#include "gateway/storage/recording/format.h"

#define RING_SPAN (20 * SECOND)

/* Start from { 0 }, which holds nothing. */
struct ring {
    uint8_t *data; /* The entries, oldest first. */
    size_t capacity;
    size_t used;
    size_t newest; /* Where the last entry starts. */
    size_t steps;  /* How far it was last thinned out. */
};

/* Gives back the memory beyond `limit`. A limit of 0 frees all. */
void ring_shrink(struct ring *ring, size_t limit);

/* The ring grows as needed, up to `limit`. Of a payload that is too big, only the topic and the size are
 * kept. Returns false if not even those fit. */
bool ring_put(struct ring *ring, size_t limit, struct stamp stamp, const struct payload *payload);

/* Describes the payload that was just put. Each kind is thinned out by itself, so a slow report is not lost
 * among fast ones. A notable payload, such as one that changed a state, is among the last to go. */
void ring_mark_newest(struct ring *ring, size_t kind, bool notable);

/* Goes from the oldest entry to the newest. Start from { 0 }, and put nothing in meanwhile. */
struct ring_cursor {
    size_t offset; /* After the newest entry it equals the ring's `used`. */
    struct stamp stamp;
    struct payload payload; /* It points into the ring. Its data is NULL if that was not kept. */
};

bool ring_next(const struct ring *ring, struct ring_cursor *cursor);
