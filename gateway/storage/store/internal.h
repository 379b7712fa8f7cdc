/* What store.c, queue.c and keys.c share. Private to this folder. */
#pragma once

#include "gateway/runtime/log.h"
#include "gateway/runtime/worker.h"
#include "gateway/storage/store/queue.h"
#include "gateway/storage/store/transaction.h"

struct store {
    struct loop *loop;
    struct worker *worker;
    char *folder;
    uint64_t limit;

    /* The worker's while `busy`. */
    struct job job;
    struct database database;
    struct transaction transaction;

    bool busy;
    bool sync_after;
    bool closing;
    struct timer sync;
    struct timer opened;
    usec_t retry_at;
    struct error problem;
    struct log_limit problem_log;

    struct store_queue *queues;
    bool drop_other_queues;

    struct store_device_client *devices;
    struct message_list unsaved_devices;
    bool collect_all;

    /* A tsearch() tree of messages. Each one's `number` is the count of changes when it was set. */
    void *keys;
    int64_t key_changes;
    int64_t key_changes_taken; /* By the transaction. */
    int64_t key_changes_saved;
};

/* Each *_prepare() adds its changes to the transaction, and returns false if memory ran out. Each *_finish()
 * takes the results. */

bool queues_prepare(struct store *store);
void queues_finish(struct store *store);
/* Lets the clients put their reports of dropped messages. */
void queues_tell_of_drops(struct store *store);
void queues_free(struct store *store);

bool keys_prepare(struct store *store);
void keys_finish(struct store *store);
void keys_free(struct store *store);
