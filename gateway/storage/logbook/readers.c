#include "gateway/storage/logbook/readers.h"

#include <stdatomic.h>

#include "gateway/storage/logbook/file.h"

#define QUERIES_MAX 32
#define WRITE_WAIT_MAX (100 * MILLISECOND)
#define QUERY_TIMEOUT (10 * SECOND)
#define STEPS_BETWEEN_CHECKS 100000

struct readers {
    struct backlog *backlog;
    struct worker *worker;
    char *folder;
    struct logbook_query *held;
    struct timer release;
    size_t count;
    atomic_bool closing;
};

static int is_overdue(void *context)
{
    struct logbook_query *query = context;
    return query->readers->closing || monotonic_now() > query->deadline;
}

static void run(struct job *job)
{
    struct logbook_query *query = CONTAINER_OF(job, struct logbook_query, job);
    const char *folder = query->readers->folder;
    CLEANUP(sql_closep) sqlite3 *db = NULL;
    if ((query->result = logbook_open_to_read(folder, &db, &query->error)) < 0)
        return;
    query->deadline = monotonic_now() + QUERY_TIMEOUT;
    sqlite3_progress_handler(db, STEPS_BETWEEN_CHECKS, is_overdue, query);
    int status = query->read(query, db);
    query->result = status == SQLITE_OK ? 0 : logbook_explain(folder, status, &query->error);
}

static void finish(struct job *job)
{
    struct logbook_query *query = CONTAINER_OF(job, struct logbook_query, job);
    if (job->skipped)
        query->result = error_set(&query->error, -ESHUTDOWN, "the logbook cannot be read now");
    query->readers->count--;
    query->done(query);
}

void readers_release(struct readers *readers)
{
    if (!readers)
        return;
    timer_stop(readers->backlog->clock, &readers->release);
    for (struct logbook_query *query; (query = readers->held);) {
        readers->held = query->next;
        if (worker_submit(readers->worker, &query->job) < 0) {
            query->job.skipped = true;
            finish(&query->job);
        }
    }
}

static void on_release(struct timer *timer)
{
    readers_release(CONTAINER_OF(timer, struct readers, release));
}

int readers_submit(struct readers *readers, struct logbook_query *query)
{
    struct clock *clock = readers->backlog->clock;
    if (readers->count >= QUERIES_MAX)
        return -EBUSY;
    readers->count++;
    query->job = (struct job){ run, finish };
    query->readers = readers;
    query->next = NULL;
    struct logbook_query **end = &readers->held;
    while (*end)
        end = &(*end)->next;
    *end = query;
    timer_set_by(clock, &readers->release, clock->now + (readers->backlog->writing ? WRITE_WAIT_MAX : 0));
    return 0;
}

int readers_new(struct loop *loop, struct backlog *backlog, struct readers **ret)
{
    CLEANUP(freep) struct readers *readers = malloc(sizeof *readers);
    CLEANUP(freep) char *folder = strdup(backlog->folder);
    if (!readers || !folder)
        return -ENOMEM;
    *readers = (struct readers){ backlog, .release = { on_release } };
    int result = worker_new(loop, "logbook-read", 1, &readers->worker);
    if (result < 0)
        return result;
    readers->folder = TAKE(folder);
    *ret = TAKE(readers);
    return 0;
}

void readers_free(struct readers *readers)
{
    if (!readers)
        return;
    readers->closing = true;
    readers_release(readers);
    if (!worker_free(readers->worker, SECOND))
        return;
    free(readers->folder);
    free(readers);
}
