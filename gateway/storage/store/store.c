#include "gateway/storage/store/store.h"

#include <inttypes.h>

#include "gateway/runtime/log.h"
#include "gateway/runtime/worker.h"
#include "gateway/storage/store/transaction.h"

#define UNSAVED_MEMORY_MAX (4 * MIB)
#define RETRY_INTERVAL (5 * SECOND)
#define DROP_NOTICE_INTERVAL (2 * SECOND)

struct store {
    struct loop *loop;
    struct worker *worker;
    struct store_queue_client *queue;
    struct store_device_client *devices;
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
    usec_t retry_at;
    usec_t drop_notice_at;

    struct changes unsaved;
    bool collect_all;
    uint64_t handed_out[LANE_COUNT]; /* And not acknowledged. */
    uint64_t waiting[LANE_COUNT];
    uint64_t dropped[LANE_COUNT];
    uint64_t untold_drops; /* Of events that never reached the disk. */
    struct error problem;
    struct log_limit problem_log;
    struct log_limit drop_logs[LANE_COUNT];
};

static void run_transaction(struct job *job)
{
    struct store *store = CONTAINER_OF(job, struct store, job);
    transaction_run(&store->transaction, &store->database);
}

static void put_back(struct message_list *newer, struct message_list *older)
{
    message_list_move(older, newer);
    message_list_move(newer, older);
}

static void tell_of_disk(struct store *store)
{
    struct transaction *transaction = &store->transaction;
    if (transaction->damage.message[0])
        log_line(LOG_ERR, NULL, "%s", transaction->damage.message);
    if (!transaction->try_writing && !transaction->problem.message[0])
        return;
    if (transaction->problem.message[0])
        store->retry_at = store->loop->clock.now + RETRY_INTERVAL;
    if (same_text(transaction->problem.message, store->problem.message))
        return;

    store->problem = transaction->problem;
    if (!log_allowed(&store->problem_log, store->loop->clock.now, 4))
        return;
    if (store->problem.message[0])
        log_line(LOG_ERR, NULL,
                 "%s. Telemetry and alerts go on, but waiting events will not survive a restart",
                 store->problem.message);
    else
        log_line(LOG_NOTICE, NULL, "the store works again");
}

static void count_dropped(struct store *store, enum lane lane, uint64_t count)
{
    static const char *const losses[LANE_COUNT] = {
        [LANE_EVENTS] = "waiting events are dropped, routine ones first",
        [LANE_HISTORY] = "the oldest history is dropped",
    };
    store->dropped[lane] += count;
    store->waiting[lane] -= SMALLER(count, store->waiting[lane]);
    if (count > 0 && log_allowed(&store->drop_logs[lane], store->loop->clock.now, 1))
        log_line(lane == LANE_EVENTS ? LOG_ERR : LOG_WARNING, NULL,
                 "the store is full, so %s (%" PRIu64 " so far); bring the broker back, or raise store_limit",
                 losses[lane], store->dropped[lane]);
}

static void finish_lane(struct store *store, enum lane lane)
{
    struct transaction *transaction = &store->transaction;
    struct lane_state *stored = &store->database.lanes[lane];
    struct message_list *found = &transaction->found[lane];
    put_back(&store->unsaved.messages[lane], &transaction->changes.messages[lane]);
    int64_t *acknowledged = &store->unsaved.acknowledged[lane];
    *acknowledged = LARGER(*acknowledged, transaction->changes.acknowledged[lane]);

    count_dropped(store, lane, stored->dropped);
    stored->dropped = 0;
    store->handed_out[lane] += found->count;
    store->waiting[lane] = store->handed_out[lane] + stored->unread + store->unsaved.messages[lane].count;
    if (store->queue && !store->closing)
        store->queue->take(store->queue, lane, found);
    message_list_clear(found);
}

static void finish_transaction(struct job *job)
{
    struct store *store = CONTAINER_OF(job, struct store, job);
    store->busy = false;
    store->collect_all |= store->transaction.began_anew;
    tell_of_disk(store);
    put_back(&store->unsaved.devices, &store->transaction.changes.devices);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        finish_lane(store, lane);
    if (store->devices && store->transaction.found_devices.first && !store->closing)
        store->devices->found_late(store->devices, &store->transaction.found_devices);
    message_list_clear(&store->transaction.found_devices);

    usec_t now = store->loop->clock.now;
    if (store->sync_after || store->transaction.began_anew)
        store_sync(store, 0);
    if (store->problem.message[0])
        store_sync(store, LARGER(store->retry_at - now, 0));
    if (store->database.untold_drops > 0 && store->drop_notice_at > now)
        store_sync(store, store->drop_notice_at - now);
}

/* Only while the broker takes messages: in a long outage, notices would else fill the store themselves. */
static void tell_of_drops(struct store *store)
{
    int64_t *untold = &store->database.untold_drops;
    usec_t now = store->loop->clock.now;
    *untold += (int64_t)store->untold_drops;
    store->untold_drops = 0;
    if (*untold <= 0 || now < store->drop_notice_at || !store->transaction.wanted[LANE_EVENTS])
        return;
    store->drop_notice_at = now + DROP_NOTICE_INTERVAL;
    store->queue->dropped_events(store->queue, (uint64_t)*untold);
    *untold = 0;
}

static void prepare_transaction(struct store *store)
{
    struct transaction *transaction = &store->transaction;
    *transaction =
        (struct transaction){ .try_writing = store->closing || store->loop->clock.now >= store->retry_at };
    for (enum lane lane = 0; lane < LANE_COUNT && store->queue && !store->closing; lane++)
        transaction->wanted[lane] = store->queue->wanted(store->queue, lane);
    tell_of_drops(store);
    if (store->devices && transaction->try_writing) {
        store->devices->collect(store->devices, store->collect_all);
        store->collect_all = false;
    }

    timer_stop(&store->loop->clock, &store->sync);
    store->sync_after = false;
    store->database.limit = store->limit;
    transaction->changes = store->unsaved;
    transaction->changes.test_write = store->problem.message[0];
    store->unsaved = (struct changes){ 0 };
}

static void on_sync(struct timer *timer)
{
    struct store *store = CONTAINER_OF(timer, struct store, sync);
    if (store->busy) {
        store->sync_after = true;
        return;
    }
    prepare_transaction(store);
    store->busy = true;
    if (worker_submit(store->worker, &store->job) < 0) {
        /* With no thread to be had, a short stall is better than an alert that never leaves. */
        run_transaction(&store->job);
        finish_transaction(&store->job);
    }
}

void store_sync(struct store *store, usec_t delay)
{
    timer_set_by(&store->loop->clock, &store->sync, store->loop->clock.now + delay);
}

static void drop_unsaved(struct store *store, enum lane lane, uint64_t count)
{
    count_dropped(store, lane, count);
    store->untold_drops += lane == LANE_EVENTS ? count : 0;
}

/* Drops the oldest of the lowest rank, down to three quarters of the limit. */
static void trim_unsaved(struct store *store, enum lane lane)
{
    struct message_list *list = &store->unsaved.messages[lane];
    size_t count_before = list->count;
    for (unsigned rank = RANK_ROUTINE; rank <= RANK_NOTICE; rank++) {
        struct message_list kept = { 0 };
        for (struct message *message; (message = message_list_pop(list));) {
            if (message->rank <= rank && list->memory + kept.memory > UNSAVED_MEMORY_MAX / 4 * 3)
                free(message);
            else
                message_list_push(&kept, message);
        }
        *list = kept;
    }
    drop_unsaved(store, lane, count_before - list->count);
}

void store_put_message(struct store *store, enum lane lane, const struct message *message)
{
    struct message *copy = message_copy(message);
    store->waiting[lane]++;
    if (copy)
        message_list_push(&store->unsaved.messages[lane], copy);
    else
        drop_unsaved(store, lane, 1);
    if (store->unsaved.messages[lane].memory > UNSAVED_MEMORY_MAX)
        trim_unsaved(store, lane);
    /* History is in no hurry, so it shares its writes. */
    store_sync(store, lane == LANE_EVENTS ? 0 : SECOND);
}

void store_put_device(struct store *store, const char *name, const char *memory)
{
    struct message *copy =
        message_copy(&(struct message){ .topic = name, .payload = memory, .size = strlen(memory) });
    if (!copy)
        return;
    message_list_push(&store->unsaved.devices, copy);
    store_sync(store, 0);
}

void store_acknowledge(struct store *store, enum lane lane, const struct message *message)
{
    store->handed_out[lane]--;
    store->waiting[lane]--;
    store->unsaved.acknowledged[lane] = LARGER(store->unsaved.acknowledged[lane], message->number);
    store_sync(store, 0);
}

static void store_free(struct store *store)
{
    timer_stop(&store->loop->clock, &store->sync);
    database_close(&store->database);
    changes_clear(&store->unsaved);
    free(store->folder);
    free(store);
}

int store_open(struct loop *loop, const char *folder, uint64_t limit, struct store **ret,
               struct message_list *ret_devices, struct error *error)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store)
        return error_set(error, -ENOMEM, "%s", strerror(ENOMEM));
    *store = (struct store){ loop, .folder = strdup(folder), .limit = limit,
                             .job = { run_transaction, finish_transaction }, .sync = { on_sync } };
    store->database = (struct database){ store->folder, limit, .folder_fd = -1 };

    int result = store->folder ? worker_new(loop, "store", 1, &store->worker) : -ENOMEM;
    if (result < 0) {
        store_free(store);
        return error_set(error, result, "cannot set up the store: %s", strerror(-result));
    }
    result = transaction_open(&store->transaction, &store->database);
    message_list_move(ret_devices, &store->transaction.found_devices);
    if (result == -EBUSY || result == -EPROTONOSUPPORT) {
        *error = store->transaction.problem;
        worker_free(store->worker, 0);
        store_free(store);
        return result;
    }
    finish_transaction(&store->job);
    *ret = store;
    return 0;
}

void store_close(struct store *store)
{
    if (!store)
        return;
    store->closing = true;
    if (!worker_free(store->worker, 3 * SECOND)) {
        timer_stop(&store->loop->clock, &store->sync);
        log_line(LOG_ERR, NULL, "the disk does not answer; the newest events may be lost");
        return;
    }
    prepare_transaction(store);
    run_transaction(&store->job);
    finish_transaction(&store->job);
    store_free(store);
}

void store_set_queue_client(struct store *store, struct store_queue_client *client)
{
    store->queue = client;
}

void store_set_device_client(struct store *store, struct store_device_client *client)
{
    store->devices = client;
}

void store_set_limit(struct store *store, uint64_t limit)
{
    store->limit = limit;
}

uint64_t store_waiting(const struct store *store, enum lane lane)
{
    return store->waiting[lane];
}

uint64_t store_dropped(const struct store *store, enum lane lane)
{
    return store->dropped[lane];
}

const char *store_problem(const struct store *store)
{
    return store->problem.message[0] ? store->problem.message : NULL;
}
