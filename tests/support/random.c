#include "tests/support/random.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

uint64_t random_next(void)
{
    static uint64_t state;
    if (state == 0) {
        const char *chosen = getenv("TEST_SEED");
        uint64_t seed = chosen ? strtoull(chosen, NULL, 10) : 1;
        printf("TEST_SEED=%" PRIu64 "\n", seed);
        state = seed * 2 + 0x9E3779B97F4A7C15;
    }
    state ^= state << 13;
    state ^= state >> 7;
    state ^= state << 17;
    return state;
}

size_t random_below(size_t limit)
{
    return (size_t)(random_next() >> 11) % limit;
}

void random_fill(void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)data)[i] = (uint8_t)random_below(256);
}
