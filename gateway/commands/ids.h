/* The ids of the last commands that were taken, so that none is sent twice, even after a restart. */
#pragma once

#include "gateway/storage/store/store.h"

#define IDS_MAX 1024

struct ids {
    struct store *store;
};

bool ids_has(const struct ids *ids, const char *device, const char *id);
/* Fails only with -ENOMEM. Then the command must not be sent. */
int ids_add(struct ids *ids, const char *device, const char *id);
/* Whether the id was added, and is not on disk yet. */
bool ids_is_unsaved(const struct ids *ids, const char *device, const char *id);

/* Never 0, and the same in every release. Give 0 as the seed, or the hash of what comes before. */
uint64_t nonzero_hash(const char *data, size_t size, uint64_t seed);
