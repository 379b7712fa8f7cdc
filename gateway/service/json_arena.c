#include "gateway/service/json_arena.h"

#include <stdalign.h>

#include "base/json_read.h"

static alignas(cJSON) char arena[64 * KIB];
static size_t used;
static size_t living;

static void *allocate(size_t size)
{
    if (size >= sizeof arena - used)
        return malloc(size);
    void *block = arena + used;
    used += (size + alignof(cJSON) - 1) / alignof(cJSON) * alignof(cJSON);
    living++;
    return block;
}

static void release(void *block)
{
    if ((uintptr_t)block - (uintptr_t)arena >= sizeof arena)
        free(block);
    else if (--living == 0)
        used = 0;
}

void json_arena_install(void)
{
    cJSON_InitHooks(&(cJSON_Hooks){ allocate, release });
}
