/* One [notify] section at work: its queue in the store, its watchdog, and its own threads, so that one that
 * is dead or slow holds up no other. A notice leaves the queue once it is delivered. */
#pragma once

#include "gateway/config/destination.h"
#include "gateway/outputs/notify/notice.h"
#include "gateway/storage/store/store.h"

/* Its keys in the store begin with this, its name and a space. */
#define DESTINATION_KEY_PREFIX "notify "

struct destination;

/* What all destinations share. Embed one in its owner. */
struct destination_context {
    struct loop *loop;
    struct fleet *fleet;
    struct store *store;
    void (*health_changed)(struct destination_context *context);
};

/* Counts start at 0 with each run. */
struct destination_health {
    const char *name;
    bool failing; /* Its last attempt failed. */
    uint64_t waiting, sent, failures, dropped;
};

/* `config` must last until the next destination_configure(), or destination_stop(). */
int destination_new(struct destination_context *context, const struct notify_config *config,
                    struct destination **ret);
void destination_configure(struct destination *destination, const struct notify_config *config);
/* Starts no more requests, and cancels those that run. */
void destination_cancel(struct destination *destination);
/* After destination_cancel(). Closes its queue, which stays in the store. */
void destination_stop(struct destination *destination);
bool destination_is_busy(const struct destination *destination);
/* After destination_cancel(). Blocks for up to `timeout` while it is busy. */
void destination_free(struct destination *destination, usec_t timeout);

/* `device` is NULL for a notice about the gateway. */
void destination_put(struct destination *destination, const char *device, const char *status,
                     const char *json);
/* A notice about the gateway itself. With no `id`, it gets a new one. */
void destination_put_own(struct destination *destination, struct notice notice);

struct destination_health destination_health(const struct destination *destination);

/* A value in the store that belongs to the destination. NULL is none. */
const char *destination_get(const struct destination *destination, const char *what);
void destination_set(struct destination *destination, const char *what, const char *value);
