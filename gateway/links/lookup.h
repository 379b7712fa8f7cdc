/* Finds a host's addresses without blocking the loop. */
#pragma once

#include "gateway/loop/address.h"
#include "gateway/loop/worker.h"

#define LOOKUP_ADDRESSES_MAX 4

struct lookup_result {
    struct address addresses[LOOKUP_ADDRESSES_MAX]; /* IPv4 first, which is what robots speak. */
    size_t count;
    const char *failure; /* If there are none. */
};

struct lookup;

/* Calls `done` on the loop: at once for a numeric address, and then returns NULL. */
struct lookup *lookup_start(struct worker *worker, const char *host,
                            void (*done)(void *context, const struct lookup_result *result), void *context);
/* For a lookup that is not done yet, or NULL. */
void lookup_cancel(struct lookup *lookup);
