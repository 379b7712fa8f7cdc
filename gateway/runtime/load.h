/* Tells whether an input is busy enough to be read once a tick, so that many reports share each wake-up and
 * each write. A quiet one is read at once. */
#pragma once

#include "gateway/runtime/loop.h"

/* Start from { 0 }. */
struct load {
    usec_t window_start;
    size_t window_count;
    bool busy;
};

void load_add(struct load *load, usec_t now, size_t count);

static inline usec_t next_tick(usec_t now)
{
    return now - now % LOOP_TICK + LOOP_TICK;
}
