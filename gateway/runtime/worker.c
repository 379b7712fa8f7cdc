#include "gateway/runtime/worker.h"

#include <poll.h>
#include <sys/eventfd.h>

struct job_list {
    struct job *first, *last;
    size_t count;
};

struct worker {
    const char *name;
    struct wakeup wakeup;
    pthread_t threads[WORKER_THREADS_MAX];
    size_t thread_count;
    size_t threads_max;

    pthread_mutex_t lock; /* Guards what follows. */
    pthread_cond_t wanted;
    struct job_list waiting;
    struct job_list finished;
    size_t running_count;
    bool closing;
};

static void push(struct job_list *list, struct job *job)
{
    job->next = NULL;
    *(list->first ? &list->last->next : &list->first) = job;
    list->last = job;
    list->count++;
}

static struct job *pop(struct job_list *list)
{
    struct job *job = list->first;
    if (job) {
        list->first = job->next;
        list->count--;
    }
    return job;
}

static void *work(void *context)
{
    struct worker *worker = context;
    pthread_mutex_lock(&worker->lock);
    while (!worker->closing) {
        struct job *job = pop(&worker->waiting);
        if (!job) {
            pthread_cond_wait(&worker->wanted, &worker->lock);
            continue;
        }
        worker->running_count++;
        pthread_mutex_unlock(&worker->lock);
        job->run(job);
        pthread_mutex_lock(&worker->lock);
        worker->running_count--;
        push(&worker->finished, job);
        if (!worker->closing)
            wakeup_signal(&worker->wakeup);
    }
    pthread_mutex_unlock(&worker->lock);
    return NULL;
}

static void finish_jobs(struct wakeup *wakeup)
{
    struct worker *worker = CONTAINER_OF(wakeup, struct worker, wakeup);
    pthread_mutex_lock(&worker->lock);
    struct job_list finished = worker->finished;
    worker->finished = (struct job_list){ 0 };
    pthread_mutex_unlock(&worker->lock);
    for (struct job *job; (job = pop(&finished));)
        job->done(job);
}

int worker_new(struct loop *loop, const char *name, size_t threads_max, struct worker **ret)
{
    CLEANUP(freep) struct worker *worker = malloc(sizeof *worker);
    if (!worker)
        return -ENOMEM;
    *worker = (struct worker){ name, .threads_max = SMALLER(threads_max, WORKER_THREADS_MAX),
                               .lock = PTHREAD_MUTEX_INITIALIZER, .wanted = PTHREAD_COND_INITIALIZER };
    int result = wakeup_init(&worker->wakeup, loop, finish_jobs);
    if (result < 0)
        return result;
    *ret = TAKE(worker);
    return 0;
}

int worker_submit(struct worker *worker, struct job *job)
{
    pthread_mutex_lock(&worker->lock);
    int result = worker->closing ? -ECANCELED : 0;
    bool all_busy = worker->running_count + worker->waiting.count >= worker->thread_count;
    if (result == 0 && all_busy && worker->thread_count < worker->threads_max) {
        int started = thread_start(&worker->threads[worker->thread_count], worker->name, work, worker);
        worker->thread_count += started == 0;
        result = worker->thread_count > 0 ? 0 : started;
    }
    if (result == 0) {
        job->skipped = false;
        push(&worker->waiting, job);
        pthread_cond_signal(&worker->wanted);
    }
    pthread_mutex_unlock(&worker->lock);
    return result;
}

bool worker_wait(struct worker *worker, usec_t timeout)
{
    eventfd_t count = 0;
    if (poll(&(struct pollfd){ worker->wakeup.fd, POLLIN }, 1, (int)(timeout / MILLISECOND)) <= 0)
        return false;
    eventfd_read(worker->wakeup.fd, &count);
    finish_jobs(&worker->wakeup);
    return true;
}

bool worker_free(struct worker *worker, usec_t timeout)
{
    if (!worker)
        return true;
    pthread_mutex_lock(&worker->lock);
    worker->closing = true;
    for (struct job *job; (job = pop(&worker->waiting));) {
        job->skipped = true;
        push(&worker->finished, job);
    }
    pthread_cond_broadcast(&worker->wanted);
    pthread_mutex_unlock(&worker->lock);

    bool ended = true;
    usec_t deadline = monotonic_now() + timeout;
    for (size_t i = 0; i < worker->thread_count; i++)
        ended &= thread_join(worker->threads[i], deadline - monotonic_now());
    finish_jobs(&worker->wakeup);
    wakeup_done(&worker->wakeup);
    if (ended)
        free(worker);
    return ended;
}
