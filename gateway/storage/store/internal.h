/* What the parts of the store that run on the loop share. Private to this folder. */
#pragma once

#include "gateway/runtime/log.h"
#include "gateway/runtime/worker.h"
#include "gateway/storage/store/queue.h"
#include "gateway/storage/store/transaction.h"

struct store_health {
    struct error problem;
    usec_t changed_at;
    struct log_limit log;
    struct store_listener *listeners;
    struct timer tell;
    struct error repair; /* That the listeners have not heard of. */
    bool failure_announced;
    usec_t recovery_hold;
    usec_t relapse_until;
};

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
    struct store_health health;
    sd_event_source *folder_watch;

    int open_result;
    bool opening;      /* store_open() waits for the job. */
    bool had_messages; /* When the file was opened. */
    struct timer progress_check;
    unsigned progress;
    unsigned checks_without_progress;
    bool job_hung;
    bool disk_hangs; /* Until a write is done in time. */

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
/* Gives the clients what waits in memory, while a job hangs. */
void queues_fetch_from_memory(struct store *store);
void queues_free(struct store *store);

/* An empty message says that the disk works. */
void health_set_problem(struct store *store, const struct error *problem);
void health_tell_of_repair(struct store *store, const struct error *repair);

void snapshots_finish(struct store *store);

bool keys_prepare(struct store *store);
void keys_finish(struct store *store);
void keys_free(struct store *store);
