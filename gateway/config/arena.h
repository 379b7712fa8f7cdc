/* The memory behind a configuration: taken piece by piece, freed all at once. */
#pragma once

#include "base/base.h"

struct config_arena {
    struct arena_block *blocks;
};

/* These return NULL when memory runs out. An array starts zeroed. */
void *arena_array(struct config_arena *arena, size_t count, size_t size);
char *arena_copy(struct config_arena *arena, const char *text, size_t length);
char *arena_printf(struct config_arena *arena, const char *format, ...) PRINTF(2, 3);

void arena_done(struct config_arena *arena);
