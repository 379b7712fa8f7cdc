/* Runs what may block, such as a name lookup or a write to disk, away from the loop. */
#pragma once

#include "gateway/runtime/loop.h"

/* Embed one in the job's data. Between worker_submit() and done(), only run() may touch that data. */
struct job {
    void (*run)(struct job *job);  /* Thread: a worker's. */
    void (*done)(struct job *job); /* Thread: the loop. */
    bool skipped;                  /* The worker was freed first, so run() was never called. */
    struct job *next;
};

#define WORKER_THREADS_MAX 4

struct worker;

/* Threads start when they are first needed. With one thread, jobs run in order. */
int worker_new(struct loop *loop, const char *name, size_t threads_max, struct worker **ret);
int worker_submit(struct worker *worker, struct job *job);

/* Blocks until a job ends, or for `timeout`, and calls done() without the loop. Returns false if none ended.
 */
bool worker_wait(struct worker *worker, usec_t timeout);

/* Waits up to `timeout` for running jobs, skips those not begun, and calls done() for all of these.
 * Returns false if a job hangs: its memory must then be left alone until the process exits. */
bool worker_free(struct worker *worker, usec_t timeout);
