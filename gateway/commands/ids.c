#include "gateway/commands/ids.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/hash.h"

/* A key is this and the hash of the device and the id. Its value counts up, so the lowest is the oldest. */
#define KEY_PREFIX "command id "
#define KEY_MAX (sizeof KEY_PREFIX + 16)

uint64_t nonzero_hash(const char *data, size_t size, uint64_t seed)
{
    uint64_t hash = hash64(seed ? seed : HASH64_START, data, size);
    return hash ? hash : 1;
}

static const char *key_of(char key[KEY_MAX], const char *device, const char *id)
{
    snprintf(key, KEY_MAX, KEY_PREFIX "%" PRIx64,
             nonzero_hash(id, strlen(id), nonzero_hash(device, strlen(device) + 1, 0)));
    return key;
}

bool ids_has(const struct ids *ids, const char *device, const char *id)
{
    char key[KEY_MAX];
    return store_get(ids->store, key_of(key, device, id));
}

bool ids_is_unsaved(const struct ids *ids, const char *device, const char *id)
{
    char key[KEY_MAX];
    return !store_key_is_saved(ids->store, key_of(key, device, id));
}

struct id_range {
    size_t count;
    uint64_t oldest, newest;
    const char *oldest_key;
};

static void widen_range(void *context, const char *key, const char *value)
{
    struct id_range *range = context;
    uint64_t place = strtoull(value, NULL, 10);
    if (range->count++ == 0 || place < range->oldest) {
        range->oldest = place;
        range->oldest_key = key;
    }
    range->newest = LARGER(range->newest, place);
}

int ids_add(struct ids *ids, const char *device, const char *id)
{
    struct store *store = ids->store;
    struct id_range range = { 0 };
    store_each_key(store, KEY_PREFIX, widen_range, &range);
    if (range.count >= IDS_MAX)
        store_set(store, range.oldest_key, NULL);

    char key[KEY_MAX];
    char place[24];
    snprintf(place, sizeof place, "%" PRIu64, range.newest + 1);
    return store_set(store, key_of(key, device, id), place);
}
