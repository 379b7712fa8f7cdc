/* FNV-1a. Shards, stored command ids and entity ids rest on these results, so they may never change. */
#pragma once

#include "base/base.h"

#define HASH64_START UINT64_C(0xCBF29CE484222325)
#define HASH32_START UINT32_C(0x811C9DC5)

/* `hash` is the start value, or the hash of what comes before. */
uint64_t hash64(uint64_t hash, const void *data, size_t size);
uint32_t hash32(uint32_t hash, const void *data, size_t size);
