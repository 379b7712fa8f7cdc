#include "gateway/config/arena.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdio.h>

#define BLOCK_SIZE (4 * KIB)

struct storage_block {
    struct storage_block *next;
    size_t size;
    size_t used;
    alignas(max_align_t) char data[];
};

static void *take(struct config_storage *storage, size_t size, size_t alignment)
{
    struct storage_block *block = storage->blocks;
    size_t start = block ? (block->used + alignment - 1) / alignment * alignment : 0;
    if (!block || start + size > block->size) {
        block = calloc(1, sizeof *block + LARGER(size, BLOCK_SIZE));
        if (!block)
            return NULL;
        block->size = LARGER(size, BLOCK_SIZE);
        block->next = storage->blocks;
        storage->blocks = block;
        start = 0;
    }
    block->used = start + size;
    return block->data + start;
}

void *storage_array(struct config_storage *storage, size_t count, size_t size)
{
    return count < SIZE_MAX / 2 / size ? take(storage, count * size, alignof(max_align_t)) : NULL;
}

char *storage_copy(struct config_storage *storage, const char *text, size_t length)
{
    char *copy = take(storage, length + 1, 1);
    return copy ? memcpy(copy, text, length) : NULL;
}

char *storage_printf(struct config_storage *storage, const char *format, ...)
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
    return storage_copy(storage, text, (size_t)length);
}

void storage_done(struct config_storage *storage)
{
    while (storage->blocks) {
        struct storage_block *block = storage->blocks;
        storage->blocks = block->next;
        free(block);
    }
}
