/* Runs the transactions, one at a time, and notices one that hangs. */
#include <sys/inotify.h>

#include "gateway/storage/store/internal.h"

#define RETRY_INTERVAL (5 * SECOND)
/* A job hangs once SQLite has made no progress for so many checks. Opening checks the whole file in one step.
 */
#define CHECK_INTERVAL (500 * MILLISECOND)
#define CHECKS_UNTIL_HUNG 6
#define CHECKS_UNTIL_OPENING_HUNG 10
/* So that whoever deletes the whole folder can finish first. */
#define DELETION_DELAY (500 * MILLISECOND)

static void run_transaction(struct job *job)
{
    struct store *store = CONTAINER_OF(job, struct store, job);
    transaction_run(&store->transaction, &store->database);
}

static void run_opening(struct job *job)
{
    struct store *store = CONTAINER_OF(job, struct store, job);
    store->open_result = transaction_open(&store->transaction, &store->database);
}

static void run_last_transaction(struct job *job)
{
    run_transaction(job);
    database_close(&CONTAINER_OF(job, struct store, job)->database);
}

/* Returns for how many calls in a row the job has made no progress. */
static unsigned check_progress(struct store *store)
{
    unsigned progress = atomic_load(&store->database.progress);
    store->checks_without_progress = progress == store->progress ? store->checks_without_progress + 1 : 0;
    store->progress = progress;
    return store->checks_without_progress;
}

static void note_hang(struct store *store)
{
    struct error problem;
    error_set(&problem, 0, "the store %s/" DATABASE_FILE " cannot be written: the disk does not answer",
              store->folder);
    store->job_hung = store->disk_hangs = true;
    health_set_problem(store, &problem);
    store_sync(store, 0);
}

static void on_progress_check(struct timer *timer)
{
    struct store *store = CONTAINER_OF(timer, struct store, progress_check);
    if (check_progress(store) >= CHECKS_UNTIL_HUNG)
        note_hang(store);
    else
        timer_set(&store->loop->clock, timer, store->loop->clock.now + CHECK_INTERVAL);
}

static void note_health(struct store *store)
{
    struct transaction *transaction = &store->transaction;
    bool failed = transaction->problem.message[0];
    if (transaction->note.message[0])
        log_line(LOG_WARNING, NULL, "%s", transaction->note.message);
    if (transaction->repair.message[0])
        health_tell_of_repair(store, &transaction->repair);
    if (failed)
        store->retry_at = store->loop->clock.now + RETRY_INTERVAL;
    /* A write that came through in the end does not show that the disk works. The next one may. */
    if (failed || (transaction->try_writing && !store->job_hung)) {
        store->disk_hangs = false;
        health_set_problem(store, &transaction->problem);
    }
}

static int on_folder_changed(sd_event_source *source, const struct inotify_event *event, void *store)
{
    if (event->len == 0 || after_prefix(event->name, DATABASE_FILE))
        store_sync(store, DELETION_DELAY);
    return 0;
}

/* Each transaction looks whether the file is still there. This starts one in a gateway that is idle. */
static void watch_folder(struct store *store)
{
    sd_event_source_unref(TAKE(store->folder_watch));
    sd_event_add_inotify(store->loop->event, &store->folder_watch, store->folder,
                         IN_DELETE | IN_MOVE | IN_MOVE_SELF, on_folder_changed, store);
}

static void finish_transaction(struct job *job)
{
    struct store *store = CONTAINER_OF(job, struct store, job);
    store->busy = false;
    timer_stop(&store->loop->clock, &store->progress_check);
    note_health(store);
    if (store->transaction.reopened && !store->closing)
        watch_folder(store);
    keys_finish(store);
    queues_finish(store);
    snapshots_finish(store);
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
    bool more = false;
    if (store->devices && transaction->try_writing) {
        more = store->devices->collect(store->devices, store->collect_all ? DEVICES_ALL
                                                       : store->closing   ? DEVICES_CHANGED
                                                                          : DEVICES_DUE);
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
    store->sync_after = more;
}

static void start_job(struct store *store, void (*run)(struct job *job), void (*done)(struct job *job))
{
    store->job = (struct job){ run, done };
    store->busy = true;
    store->job_hung = false;
    store->checks_without_progress = 0;
    timer_set(&store->loop->clock, &store->progress_check, store->loop->clock.now + CHECK_INTERVAL);
    if (worker_submit(store->worker, &store->job) < 0) {
        /* With no thread to be had, a short stall is better than an alert that never leaves. */
        run(&store->job);
        done(&store->job);
    }
}

static void on_sync(struct timer *timer)
{
    struct store *store = CONTAINER_OF(timer, struct store, sync);
    if (store->busy) {
        store->sync_after = true;
    } else {
        prepare_transaction(store);
        start_job(store, run_transaction, finish_transaction);
    }
    if (store->busy && store->disk_hangs)
        queues_fetch_from_memory(store);
}

void store_sync(struct store *store, usec_t delay)
{
    timer_set_by(&store->loop->clock, &store->sync, store->loop->clock.now + delay);
}

/* Blocks for as long as *running is set and the job makes progress. */
static void wait_for_job(struct store *store, const bool *running, unsigned checks)
{
    while (*running && (worker_wait(store->worker, CHECK_INTERVAL) || check_progress(store) < checks))
        continue;
}

static void store_free(struct store *store)
{
    bool ended = worker_free(store->worker, store->busy ? 0 : SECOND);
    timer_stop(&store->loop->clock, &store->sync);
    timer_stop(&store->loop->clock, &store->opened);
    timer_stop(&store->loop->clock, &store->progress_check);
    timer_stop(&store->loop->clock, &store->health.tell);
    sd_event_source_unref(store->folder_watch);
    if (!ended)
        return;
    database_close(&store->database);
    transaction_clear(&store->transaction);
    message_list_clear(&store->unsaved_devices);
    queues_free(store);
    keys_free(store);
    free(store->folder);
    free(store);
}

static void on_opened(struct timer *timer)
{
    finish_transaction(&CONTAINER_OF(timer, struct store, opened)->job);
}

/* Most of what it found waits for the loop, since no client is there before. */
static void finish_opening(struct job *job)
{
    struct store *store = CONTAINER_OF(job, struct store, job);
    store->opening = false;
    store->had_messages = store->database.last_number > 0;
    timer_set(&store->loop->clock, &store->opened, store->loop->clock.now);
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
                             .sync = { on_sync },
                             .opened = { on_opened },
                             .opening = true,
                             .progress_check = { on_progress_check } };
    store->database = (struct database){ store->folder, limit, .folder_fd = -1 };
    int result = store->folder ? worker_new(loop, "store", 1, &store->worker) : -ENOMEM;
    if (result < 0) {
        store_free(store);
        return error_set(error, result, "cannot set up the store: %s", strerror(-result));
    }

    start_job(store, run_opening, finish_opening);
    wait_for_job(store, &store->opening, CHECKS_UNTIL_OPENING_HUNG);
    result = store->opening ? 0 : store->open_result;
    if (result == -EBUSY || result == -EPROTONOSUPPORT) {
        *error = store->transaction.problem;
        store->busy = false;
        store_free(store);
        return result;
    }
    if (store->opening) {
        note_hang(store);
    } else {
        message_list_move(ret_devices, &store->transaction.found_devices);
        store->transaction.reopened = false;
        keys_finish(store);
        if (result == 0)
            watch_folder(store);
    }
    *ret = store;
    return 0;
}

void store_close(struct store *store)
{
    if (!store)
        return;
    store->closing = true;
    wait_for_job(store, &store->opening, CHECKS_UNTIL_HUNG);
    if (timer_is_armed(&store->opened))
        finish_transaction(&store->job);
    wait_for_job(store, &store->busy, CHECKS_UNTIL_HUNG);
    if (!store->busy) {
        prepare_transaction(store);
        start_job(store, run_last_transaction, finish_transaction);
        wait_for_job(store, &store->busy, CHECKS_UNTIL_HUNG);
    }
    if (store->busy)
        log_line(LOG_ERR, NULL, "the disk does not answer; the newest events may be lost");
    store_free(store);
}

void store_set_limit(struct store *store, uint64_t limit)
{
    store->limit = limit;
}
