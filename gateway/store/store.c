#include "gateway/store/store.h"

#include "gateway/loop/log.h"
#include "gateway/loop/worker.h"

#define UNSAVED_MEMORY_MAX (4 * MIB)
#define RETRY_INTERVAL (5 * SECOND)

/* One trip to the worker. */
struct batch {
    struct job job;
    struct database database;
    struct changes changes; /* Afterwards: what could not be written. */
    bool try_writing;
    size_t wanted[LANE_COUNT];
    int64_t cursor[LANE_COUNT]; /* The last number that was handed out. */

    struct message_list found[LANE_COUNT];
    uint64_t dropped[LANE_COUNT];
    bool began_anew;
    struct error damage;
    struct error problem;
};

struct store {
    struct loop *loop;
    struct worker *worker;
    struct store_queue_client *queue;
    struct store_device_client *devices;
    char *folder;
    uint64_t limit;

    struct batch batch; /* The worker's while `busy`. */
    bool busy;
    bool sync_after;
    bool closing;
    struct timer sync;
    usec_t retry_at;

    struct changes unsaved;
    bool collect_all;
    uint64_t waiting[LANE_COUNT];
    uint64_t dropped[LANE_COUNT];
    uint64_t dropped_events_told;
    struct error problem;
    struct log_limit log_limit;
};

static bool has_changes(const struct changes *changes)
{
    bool any = changes->devices.first;
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        any |= changes->messages[lane].first || changes->acknowledged[lane];
    return any;
}

static void clear_changes(struct changes *changes)
{
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        message_list_clear(&changes->messages[lane]);
    message_list_clear(&changes->devices);
    *changes = (struct changes){ 0 };
}

/* Thread: the worker's, as are the next two. Passes on any other result as it is. */
static int replace_if_damaged(struct batch *batch, int result)
{
    if (result != -EUCLEAN || database_set_aside(&batch->database, &batch->problem) < 0)
        return result;
    batch->damage = batch->problem;
    batch->problem.message[0] = '\0';
    batch->began_anew = true;
    return database_open(&batch->database, &batch->problem);
}

static void write_changes(struct batch *batch)
{
    struct database *database = &batch->database;
    if (!database->handle) {
        replace_if_damaged(batch, database_open(database, &batch->problem));
        batch->began_anew = database->handle;
    }
    if (!database->handle || !has_changes(&batch->changes))
        return;
    int result = database_write(database, &batch->changes, batch->dropped, &batch->problem);
    if (result == -EUCLEAN && replace_if_damaged(batch, result) == 0)
        result = database_write(database, &batch->changes, batch->dropped, &batch->problem);
    if (result == 0)
        clear_changes(&batch->changes);
}

static void run_batch(struct job *job)
{
    struct batch *batch = CONTAINER_OF(job, struct batch, job);
    if (batch->try_writing)
        write_changes(batch);

    for (enum lane lane = 0; lane < LANE_COUNT; lane++) {
        struct message_list *found = &batch->found[lane];
        if (batch->database.handle && batch->wanted[lane] > 0)
            replace_if_damaged(batch, database_read(&batch->database, lane, batch->cursor[lane],
                                                    batch->wanted[lane], found, &batch->problem));
        if (found->first)
            batch->cursor[lane] = found->last->number;
        /* What could not be written is newer than all that is on disk. */
        while (found->count < batch->wanted[lane] && batch->changes.messages[lane].first)
            message_list_push(found, message_list_pop(&batch->changes.messages[lane]));
    }
}

static void put_back(struct message_list *newer, struct message_list *older)
{
    message_list_move(older, newer);
    message_list_move(newer, older);
}

static void tell_of_disk(struct store *store)
{
    struct batch *batch = &store->batch;
    if (batch->damage.message[0])
        log_line(LOG_ERR, NULL, "%s", batch->damage.message);
    if (!batch->try_writing && !batch->problem.message[0])
        return;
    if (batch->problem.message[0])
        store->retry_at = store->loop->clock.now + RETRY_INTERVAL;
    if (same_text(batch->problem.message, store->problem.message))
        return;

    store->problem = batch->problem;
    if (!log_allowed(&store->log_limit, store->loop->clock.now, 4))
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
    store->dropped[lane] += count;
    store->waiting[lane] -= SMALLER(count, store->waiting[lane]);
    if (count > 0 && lane == LANE_HISTORY && log_allowed(&store->log_limit, store->loop->clock.now, 4))
        log_line(LOG_WARNING, NULL,
                 "the store is full: the oldest history was dropped; raise store_limit to keep more");
}

static void finish_batch(struct job *job)
{
    struct store *store = CONTAINER_OF(job, struct store, batch.job);
    struct batch *batch = &store->batch;
    store->busy = false;
    store->collect_all |= batch->began_anew;
    tell_of_disk(store);

    put_back(&store->unsaved.devices, &batch->changes.devices);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++) {
        put_back(&store->unsaved.messages[lane], &batch->changes.messages[lane]);
        int64_t *acknowledged = &store->unsaved.acknowledged[lane];
        *acknowledged = LARGER(*acknowledged, batch->changes.acknowledged[lane]);
        count_dropped(store, lane, batch->dropped[lane]);
        if (batch->began_anew)
            store->waiting[lane] = batch->database.counts[lane] + store->unsaved.messages[lane].count;
        store->sync_after |= batch->wanted[lane] > 0 && batch->found[lane].count == batch->wanted[lane];
        if (store->queue && !store->closing)
            store->queue->take(store->queue, lane, &batch->found[lane]);
        message_list_clear(&batch->found[lane]);
    }
    if (store->sync_after || store->collect_all || store->dropped[LANE_EVENTS] > store->dropped_events_told)
        store_sync(store, 0);
    else if (store->problem.message[0])
        store_sync(store, RETRY_INTERVAL);
}

static void prepare_batch(struct store *store)
{
    uint64_t untold = store->dropped[LANE_EVENTS] - store->dropped_events_told;
    store->dropped_events_told += untold;
    if (untold > 0 && store->queue)
        store->queue->dropped_events(store->queue, untold);
    if (store->devices)
        store->devices->collect(store->devices, store->collect_all);
    timer_stop(&store->loop->clock, &store->sync);

    struct batch *batch = &store->batch;
    struct batch next = { { run_batch, finish_batch },
                          batch->database,
                          store->unsaved,
                          .try_writing = store->closing || store->loop->clock.now >= store->retry_at };
    next.database.limit = store->limit;
    for (enum lane lane = 0; lane < LANE_COUNT; lane++) {
        next.cursor[lane] = batch->cursor[lane];
        next.wanted[lane] = store->queue && !store->closing ? store->queue->wanted(store->queue, lane) : 0;
    }
    *batch = next;
    store->unsaved = (struct changes){ 0 };
    store->collect_all = store->sync_after = false;
}

static void on_sync(struct timer *timer)
{
    struct store *store = CONTAINER_OF(timer, struct store, sync);
    if (store->busy) {
        store->sync_after = true;
        return;
    }
    prepare_batch(store);
    store->busy = true;
    if (worker_submit(store->worker, &store->batch.job) < 0) {
        /* With no thread to be had, a short stall is better than an alert that never leaves. */
        run_batch(&store->batch.job);
        finish_batch(&store->batch.job);
    }
}

void store_sync(struct store *store, usec_t delay)
{
    timer_set_by(&store->loop->clock, &store->sync, store->loop->clock.now + delay);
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
    count_dropped(store, lane, count_before - list->count);
}

void store_put_message(struct store *store, enum lane lane, const struct message *message)
{
    struct message *copy = message_copy(message);
    store->waiting[lane]++;
    if (copy)
        message_list_push(&store->unsaved.messages[lane], copy);
    else
        count_dropped(store, lane, 1);
    if (store->unsaved.messages[lane].memory > UNSAVED_MEMORY_MAX)
        trim_unsaved(store, lane);
    /* History is in no hurry, so it shares its writes. */
    store_sync(store, lane == LANE_EVENTS ? 0 : SECOND);
}

void store_put_device(struct store *store, const char *name, const char *memory)
{
    struct message_list *list = &store->unsaved.devices;
    struct message *copy =
        message_copy(&(struct message){ .topic = name, .payload = memory, .size = strlen(memory) });
    if (!copy)
        return;
    /* While the disk fails, the list keeps only the newest of each device. */
    for (size_t left = store->problem.message[0] ? list->count : 0; left > 0; left--) {
        struct message *older = message_list_pop(list);
        if (same_text(older->topic, name))
            free(older);
        else
            message_list_push(list, older);
    }
    message_list_push(list, copy);
    store_sync(store, 0);
}

void store_acknowledge(struct store *store, enum lane lane, const struct message *message)
{
    store->waiting[lane] -= store->waiting[lane] > 0;
    store->unsaved.acknowledged[lane] = LARGER(store->unsaved.acknowledged[lane], message->number);
    store_sync(store, 0);
}

static void store_free(struct store *store)
{
    timer_stop(&store->loop->clock, &store->sync);
    database_close(&store->batch.database);
    clear_changes(&store->unsaved);
    free(store->folder);
    free(store);
}

int store_open(struct loop *loop, const char *folder, uint64_t limit, struct store **ret,
               struct message_list *ret_devices, struct error *error)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store)
        return error_set(error, -ENOMEM, "%s", strerror(ENOMEM));
    *store = (struct store){ loop, .folder = strdup(folder), .limit = limit, .sync = { on_sync } };
    struct batch *batch = &store->batch;
    *batch = (struct batch){ .database = { store->folder, limit, .folder_fd = -1 }, .try_writing = true };

    int result = store->folder ? worker_new(loop, "store", 1, &store->worker) : -ENOMEM;
    if (result < 0) {
        store_free(store);
        return error_set(error, result, "cannot set up the store: %s", strerror(-result));
    }
    result = replace_if_damaged(batch, database_open(&batch->database, &batch->problem));
    if (result == -EBUSY || result == -EPROTONOSUPPORT) {
        *error = batch->problem;
        worker_free(store->worker, 0);
        store_free(store);
        return result;
    }
    if (result == 0)
        replace_if_damaged(batch, database_read_devices(&batch->database, ret_devices, &batch->problem));
    memcpy(store->waiting, batch->database.counts, sizeof store->waiting);
    finish_batch(&batch->job);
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
    prepare_batch(store);
    run_batch(&store->batch.job);
    finish_batch(&store->batch.job);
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
