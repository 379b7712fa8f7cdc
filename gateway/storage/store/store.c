/* Runs the transactions, one at a time, and keeps track of whether the disk works. */
#include <search.h>

#include "gateway/storage/store/internal.h"

#define RETRY_INTERVAL (5 * SECOND)

static void run_transaction(struct job *job)
{
    struct store *store = CONTAINER_OF(job, struct store, job);
    transaction_run(&store->transaction, &store->database);
}

static void tell_of_disk(struct store *store)
{
    struct transaction *transaction = &store->transaction;
    if (transaction->note.message[0])
        log_line(LOG_WARNING, NULL, "%s", transaction->note.message);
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

static void leave_alone(void *node)
{
}

/* So that the list does not grow for as long as the disk fails. */
static void keep_newest_of_each(struct message_list *devices)
{
    void *newest = NULL;
    for (struct message *device = devices->first; device; device = device->next) {
        struct message **node = tsearch(device, &newest, message_compare_topics);
        if (node)
            *node = device;
    }
    struct message_list kept = { 0 };
    for (struct message *device; (device = message_list_pop(devices));) {
        struct message **node = tfind(device, &newest, message_compare_topics);
        if (node && *node != device)
            free(device);
        else
            message_list_push(&kept, device);
    }
    tdestroy(newest, leave_alone);
    *devices = kept;
}

static void finish_devices(struct store *store)
{
    struct transaction *transaction = &store->transaction;
    struct message_list *unwritten = &transaction->changes.devices;
    store->collect_all |= transaction->reopened;
    if (!transaction->written && unwritten->first) {
        message_list_move(unwritten, &store->unsaved_devices);
        message_list_move(&store->unsaved_devices, unwritten);
        keep_newest_of_each(&store->unsaved_devices);
    }
    message_list_move(&transaction->found_devices, &transaction->older_devices);
    if (store->devices && transaction->found_devices.first && !store->closing)
        store->devices->found_late(store->devices, &transaction->found_devices);
}

static void finish_transaction(struct job *job)
{
    struct store *store = CONTAINER_OF(job, struct store, job);
    store->busy = false;
    tell_of_disk(store);
    keys_finish(store);
    queues_finish(store);
    finish_devices(store);
    if (store->sync_after || store->transaction.reopened)
        store_sync(store, 0);
    if (store_problem(store))
        store_sync(store, LARGER(store->retry_at - store->loop->clock.now, 0));
    transaction_clear(&store->transaction);
}

static void prepare_transaction(struct store *store)
{
    struct transaction *transaction = &store->transaction;
    transaction->try_writing = store->closing || store->loop->clock.now >= store->retry_at;
    transaction->changes.test_write = store_problem(store);
    store->database.limit = store->limit;
    queues_tell_of_drops(store);
    if (store->devices && transaction->try_writing) {
        store->devices->collect(store->devices, store->collect_all);
        store->collect_all = false;
    }
    bool complete = queues_prepare(store);
    if (transaction->try_writing) {
        message_list_move(&transaction->changes.devices, &store->unsaved_devices);
        complete &= keys_prepare(store);
    }
    if (!complete) {
        transaction->try_writing = false;
        error_set(&transaction->problem, 0, "the store cannot be written: memory ran out");
    }
    timer_stop(&store->loop->clock, &store->sync);
    store->sync_after = false;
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

void store_put_device(struct store *store, const char *name, const char *snapshot)
{
    struct message *copy =
        message_copy(&(struct message){ .topic = name, .payload = snapshot, .size = strlen(snapshot) });
    if (!copy)
        return;
    message_list_push(&store->unsaved_devices, copy);
    store_sync(store, 0);
}

static void store_free(struct store *store)
{
    timer_stop(&store->loop->clock, &store->sync);
    timer_stop(&store->loop->clock, &store->opened);
    database_close(&store->database);
    transaction_clear(&store->transaction);
    message_list_clear(&store->unsaved_devices);
    queues_free(store);
    keys_free(store);
    free(store->folder);
    free(store);
}

/* The rest of what opening found waits for the loop, since no client is there before. */
static void on_opened(struct timer *timer)
{
    finish_transaction(&CONTAINER_OF(timer, struct store, opened)->job);
}

int store_open(struct loop *loop, const char *folder, uint64_t limit, struct store **ret,
               struct message_list *ret_devices, struct error *error)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store)
        return error_set(error, -ENOMEM, "%s", strerror(ENOMEM));
    *store = (struct store){ loop,
                             .folder = strdup(folder),
                             .limit = limit,
                             .job = { run_transaction, finish_transaction },
                             .sync = { on_sync },
                             .opened = { on_opened },
                             .busy = true };
    store->database = (struct database){ store->folder, limit, .folder_fd = -1 };

    int result = store->folder ? worker_new(loop, "store", 1, &store->worker) : -ENOMEM;
    if (result < 0) {
        store_free(store);
        return error_set(error, result, "cannot set up the store: %s", strerror(-result));
    }
    result = transaction_open(&store->transaction, &store->database);
    if (result == -EBUSY || result == -EPROTONOSUPPORT) {
        *error = store->transaction.problem;
        worker_free(store->worker, 0);
        store_free(store);
        return result;
    }
    store->transaction.reopened = false;
    message_list_move(ret_devices, &store->transaction.found_devices);
    keys_finish(store);
    timer_set(&loop->clock, &store->opened, loop->clock.now);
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
    if (store->busy)
        finish_transaction(&store->job);
    prepare_transaction(store);
    run_transaction(&store->job);
    finish_transaction(&store->job);
    store_free(store);
}

void store_set_device_client(struct store *store, struct store_device_client *client)
{
    store->devices = client;
}

void store_set_limit(struct store *store, uint64_t limit)
{
    store->limit = limit;
}

const char *store_problem(const struct store *store)
{
    return store->problem.message[0] ? store->problem.message : NULL;
}
