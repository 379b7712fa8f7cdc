#include "gateway/config/arena.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>

#define BLOCK_SIZE (4 * KIB)

struct arena_block {
    struct arena_block *next;
    size_t size;
    size_t used;
    alignas(max_align_t) char data[];
};

static void *take(struct config_arena *arena, size_t size, size_t alignment)
{
    struct arena_block *block = arena->blocks;
    size_t start = block ? (block->used + alignment - 1) / alignment * alignment : 0;
    if (!block || start + size > block->size) {
        block = calloc(1, sizeof *block + LARGER(size, BLOCK_SIZE));
        if (!block)
            return NULL;
        block->size = LARGER(size, BLOCK_SIZE);
        block->next = arena->blocks;
        arena->blocks = block;
        start = 0;
    }
    block->used = start + size;
    return block->data + start;
}

void *arena_array(struct config_arena *arena, size_t count, size_t size)
{
    return count < SIZE_MAX / 2 / size ? take(arena, count * size, alignof(max_align_t)) : NULL;
}

char *arena_copy(struct config_arena *arena, const char *text, size_t length)
{
    char *copy = take(arena, length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}

char *arena_printf(struct config_arena *arena, const char *format, ...)
{
    CLEANUP(freep) char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        text = NULL;
        return NULL;
    }
    return arena_copy(arena, text, (size_t)length);
}

void arena_done(struct config_arena *arena)
{
    while (arena->blocks) {
        struct arena_block *block = arena->blocks;
        arena->blocks = block->next;
        free(block);
    }
}
