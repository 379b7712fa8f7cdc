/* Finds a host's addresses without blocking the loop. */
#pragma once

#include "gateway/runtime/address.h"
#include "gateway/runtime/worker.h"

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

/* A robot's known addresses. Start from { 0 }. */
struct host_addresses {
    struct lookup_result known; /* Kept, so that a robot is found while the DNS is down. */
    struct address chosen;
    struct address likely; /* Where it was last heard, else the first that was found. */
};

/* Takes in a result, and chooses the addresses in turn. Returns false if none was ever found. */
bool host_addresses_choose(struct host_addresses *where, const struct lookup_result *result, size_t turn);
