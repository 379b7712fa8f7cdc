/* A set of small numbers, as an array of 64-bit words. */
#pragma once

#include "base/base.h"

#define BIT_WORDS(count) (((count) + 63) / 64)

static inline void bit_set(uint64_t *bits, size_t index)
{
    bits[index / 64] |= UINT64_C(1) << index % 64;
}

static inline bool bit_is_set(const uint64_t *bits, size_t index)
{
    return bits && bits[index / 64] >> index % 64 & 1;
}

/* The first set bit at or after `index`, or `count`. NULL has none. */
static inline size_t bit_next(const uint64_t *bits, size_t count, size_t index)
{
    for (; bits && index < count; index = (index / 64 + 1) * 64)
        if (bits[index / 64] >> index % 64)
            return index + (size_t)__builtin_ctzll(bits[index / 64] >> index % 64);
    return count;
}
