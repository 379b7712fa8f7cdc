#include "gateway/commands/ids.h"

#include <inttypes.h>

#include "base/buffer.h"
#include "base/hash.h"

/* It lies among the devices' memories, under a name that no device can have. */
#define STORED_NAME "command ids"

uint64_t hash_of(const char *data, size_t size, uint64_t seed)
{
    uint64_t hash = hash64(seed ? seed : HASH64_START, data, size);
    return hash ? hash : 1;
}

static uint64_t key_of(const char *device, const char *id)
{
    return hash_of(id, strlen(id), hash_of(device, strlen(device) + 1, 0));
}

void ids_init(struct ids *ids, struct store *store, struct message_list *stored)
{
    *ids = (struct ids){ store };
    for (size_t left = stored->count; left > 0; left--) {
        struct message *entry = message_list_pop(stored);
        if (!same_text(entry->topic, STORED_NAME)) {
            message_list_push(stored, entry);
            continue;
        }
        char *rest = NULL;
        for (uint64_t hash = strtoull(entry->payload, &rest, 16); hash; hash = strtoull(rest, &rest, 16))
            ids->hashes[ids->count++ % IDS_MAX] = hash;
        free(entry);
    }
}

bool ids_has(const struct ids *ids, const char *device, const char *id)
{
    uint64_t key = key_of(device, id);
    for (size_t i = 0; i < SMALLER(ids->count, IDS_MAX); i++)
        if (ids->hashes[i] == key)
            return true;
    return false;
}

void ids_add(struct ids *ids, const char *device, const char *id)
{
    ids->hashes[ids->count++ % IDS_MAX] = key_of(device, id);

    CLEANUP(buffer_done) struct buffer text = { 0 };
    for (size_t i = ids->count - SMALLER(ids->count, IDS_MAX); i < ids->count; i++)
        buffer_printf(&text, "%" PRIx64 " ", ids->hashes[i % IDS_MAX]);
    if (!text.failed)
        store_put_device(ids->store, STORED_NAME, buffer_text(&text));
    store_sync(ids->store, 0);
}
