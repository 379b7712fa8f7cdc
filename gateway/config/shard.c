#include "gateway/config/shard.h"

#include <ctype.h>

#include "base/base.h"
#include "base/hash.h"

/* In lowercase, so that a serial and the name made from it get the same shard. */
static uint64_t hash_key(const char *key)
{
    uint64_t hash = HASH64_START;
    for (; *key; key++)
        hash = hash64(hash, &(char){ (char)tolower((unsigned char)*key) }, 1);
    return hash;
}

/* The jump consistent hash of Lamping and Veach, in whole numbers so that every processor gives the same. */
static unsigned jump(uint64_t hash, unsigned count)
{
    uint64_t bucket = 0;
    for (uint64_t next = 0; next < count;) {
        bucket = next;
        hash = hash * UINT64_C(2862933555777941757) + 1;
        next = ((bucket + 1) << 31) / ((hash >> 33) + 1);
    }
    return (unsigned)bucket;
}

unsigned shard_of(const char *key, unsigned count)
{
    return jump(hash_key(key), count) + 1;
}
