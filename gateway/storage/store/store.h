/* What must survive a restart: messages that wait for the broker, and what each device remembers.
 *
 * All that one turn of the loop puts in is written in one transaction, on a worker. A message comes out again
 * only once it is on disk. While the disk fails, messages wait in memory and come out from there, and the
 * disk is tried again now and then. Thread: the loop only. */
#pragma once

#include "gateway/runtime/loop.h"
#include "gateway/storage/store/database.h"

/* The store calls these. Their owner sets them after store_open(). */
struct store_queue_client {
    /* How many more messages of a lane it can take now. */
    size_t (*wanted)(struct store_queue_client *client, enum lane lane);
    /* The next messages of a lane, in order. Each comes once in a run. It must empty the list. */
    void (*take)(struct store_queue_client *client, enum lane lane, struct message_list *messages);
    /* Put a message that reports them. */
    void (*dropped_events)(struct store_queue_client *client, uint64_t count);
};

struct store_device_client {
    /* A transaction is about to begin: call store_put_device() for what has changed, or with `all` for
     * everything. */
    void (*collect)(struct store_device_client *client, bool all);
    /* The stored devices, if the file could not be read in store_open() and now can. It must empty the list.
     */
    void (*found_late)(struct store_device_client *client, struct message_list *devices);
};

struct store;

/* Blocks. Fails only where going on would do harm: another gateway has the store, or a newer release wrote
 * it. *ret_devices gets each stored device, by name, with the name as its topic. */
int store_open(struct loop *loop, const char *folder, uint64_t limit, struct store **ret,
               struct message_list *ret_devices, struct error *error);
/* Writes what is left. Blocks, for a few seconds at most. */
void store_close(struct store *store);

void store_set_queue_client(struct store *store, struct store_queue_client *client);
void store_set_device_client(struct store *store, struct store_device_client *client);
void store_set_limit(struct store *store, uint64_t limit);

/* These copy what they are given. An empty snapshot deletes the device. */
void store_put_message(struct store *store, enum lane lane, const struct message *message);
void store_put_device(struct store *store, const char *name, const char *memory);
/* The broker has the message, which is the oldest of its lane. */
void store_acknowledge(struct store *store, enum lane lane, const struct message *message);
/* Asks for a transaction within `delay`, since a client has changes or wants messages. */
void store_sync(struct store *store, usec_t delay);

/* Messages that the broker has not acknowledged. */
uint64_t store_waiting(const struct store *store, enum lane lane);
uint64_t store_dropped(const struct store *store, enum lane lane);
/* Why the disk cannot be used, or NULL. */
const char *store_problem(const struct store *store);
