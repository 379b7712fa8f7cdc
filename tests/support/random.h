/* Random numbers for property tests. The seed is fixed unless TEST_SEED is set, and is printed. */
#pragma once

#include <stddef.h>
#include <stdint.h>

uint64_t random_next(void);
/* From 0 to limit - 1. */
size_t random_below(size_t limit);
void random_fill(void *data, size_t size);
