/* What must survive a restart: a queue of messages for each destination (queue.h), a snapshot of each device,
 * and keys with values.
 *
 * All that one turn of the loop changes in these three is written in one transaction, on a worker. So after a
 * crash, either an event, its notification and its device's snapshot are all there, or none is. While the
 * disk fails, changes wait in memory, and the disk is tried again now and then. Thread: the loop only. */
#pragma once

#include "gateway/runtime/loop.h"
#include "gateway/storage/store/database.h"

struct store;

/* Blocks, but not for long if the disk hangs. Fails only where going on would do harm: another gateway has
 * the store, or a newer release wrote it. *ret_devices gets each stored snapshot, with the device's name as
 * its topic. */
int store_open(struct loop *loop, const char *folder, uint64_t limit, struct store **ret,
               struct message_list *ret_devices, struct error *error);
/* Writes what is left, and frees the queues too. Blocks, for a few seconds at most. */
void store_close(struct store *store);
void store_set_limit(struct store *store, uint64_t limit);

/* Asks for a transaction within `delay`, since a client has changes or wants messages. */
void store_sync(struct store *store, usec_t delay);

/* Trouble */

/* Why the disk cannot be used, or NULL. */
const char *store_problem(const struct store *store);

enum store_event {
    STORE_FAILED,    /* Once for each spell of trouble. */
    STORE_RECOVERED, /* Ends it. After a relapse it comes late, so that a disk that flaps causes few events.
                      */
    STORE_REPAIRED,  /* A damaged or deleted file was replaced. */
};

/* Embed one in its owner, which must last until store_close(). Either function may be NULL. */
struct store_listener {
    /* store_problem() may have changed. */
    void (*changed)(struct store_listener *listener);
    /* Something to tell a person. `reason` is printable, and NULL for a recovery. It may put messages: while
     * the disk fails, they go out from memory. */
    void (*event)(struct store_listener *listener, enum store_event event, const char *reason);
    struct store_listener *next;
};

/* One that is added before the loop runs also hears of trouble at the start. */
void store_listen(struct store *store, struct store_listener *listener);
/* As in a gateway's event: "store_failed". */
const char *store_event_name(enum store_event event);

/* Devices */

enum device_selection {
    DEVICES_DUE, /* Those that cannot wait, and some of the others that have changed. */
    DEVICES_CHANGED,
    DEVICES_ALL,
};

struct store_device_client {
    /* A transaction is about to begin: call store_put_device(). Returns whether some are left for the next.
     */
    bool (*collect)(struct store_device_client *client, enum device_selection selection);
    /* Snapshots that could not be given in store_open(). It must empty the list. */
    void (*found_late)(struct store_device_client *client, struct message_list *devices);
};

void store_set_device_client(struct store *store, struct store_device_client *client);
/* Copies the snapshot. An empty one deletes the device. */
void store_put_device(struct store *store, const char *name, const char *snapshot);

/* Keys. All are kept in memory too, so keep them few and small. Begin each with its owner: "command id ...".
 * If the file cannot be read at the start, its keys come later, except those that were set meanwhile. */

/* NULL if there is none. The value lasts until the key is set again. */
const char *store_get(const struct store *store, const char *key);
/* Copies both. NULL or an empty value deletes the key. Fails only with -ENOMEM. */
int store_set(struct store *store, const char *key, const char *value);
/* Whether the key's present value is on disk. */
bool store_key_is_saved(const struct store *store, const char *key);
/* Visits the keys that begin with `prefix`, in order. `visit` must not set any. */
void store_each_key(const struct store *store, const char *prefix,
                    void (*visit)(void *context, const char *key, const char *value), void *context);
