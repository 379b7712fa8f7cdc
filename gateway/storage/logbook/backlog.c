#include "gateway/storage/logbook/backlog.h"

#include <inttypes.h>
#include <stdio.h>

#include "gateway/runtime/log.h"
#include "gateway/runtime/wall_time.h"
#include "gateway/storage/logbook/file.h"

#define LONG_BYTES (128 * KIB)
#define DETAIL_BYTES_MAX MIB
#define BYTES_MAX (4 * MIB)
#define RETRY_INTERVAL (10 * SECOND)
#define CLOSE_TIMEOUT (2 * SECOND)

/* It has memory of its own, since a write that hangs outlives the backlog. */
struct write_job {
    struct job job;
    struct backlog *backlog;
    struct logbook_writer writer;
    struct buffer batch; /* It stays here until it is written. */
    struct trim_rules rules;
    bool closes;
    int result;
    struct write_outcome outcome;
};

static void run(struct job *base)
{
    struct write_job *job = CONTAINER_OF(base, struct write_job, job);
    const struct trim_rules *rules = wall_time_is_plausible(job->rules.now) ? &job->rules : NULL;
    job->outcome = (struct write_outcome){ 0 };
    job->result = job->batch.size > 0 ? logbook_write(&job->writer, &job->batch, rules, &job->outcome) : 0;
    if (job->closes)
        logbook_writer_close(&job->writer);
}

static void tell_of_failure(struct backlog *backlog, const struct error *error)
{
    if (!same_text(backlog->problem.message, error->message))
        log_line(LOG_ERR, NULL, "%s. Alerts and telemetry go on, and the logbook is tried again",
                 error->message);
    backlog->problem = *error;
}

static void tell_of_success(struct backlog *backlog, const struct write_job *job)
{
    const char *folder = job->writer.folder;
    if (backlog_is_failing(backlog))
        log_line(LOG_NOTICE, NULL, "the logbook can be written again");
    if (backlog->lost > 0)
        log_line(LOG_WARNING, NULL, "the logbook fell too far behind, and lost %" PRIu64 " changes",
                 backlog->lost);
    backlog->problem.message[0] = '\0';
    backlog->lost = 0;
    usec_t now = backlog->clock->now;
    if (job->outcome.over_limit && (!backlog->limit_told_at || now - backlog->limit_told_at > 30 * DAY)) {
        backlog->limit_told_at = now;
        log_line(
            LOG_WARNING, NULL,
            "the logbook in %s has reached its limit, and keeps less detail; `robot2mqtt report` says what "
            "is left. Raise `limit` in [logbook] to keep more",
            folder);
    }
}

static void hand_out(struct backlog *backlog, const struct buffer *answers)
{
    const char *device = NULL;
    struct record answer;
    for (size_t offset = 0; batch_next(answers, &offset, &answer);) {
        if (answer.statement == PICK_DEVICE)
            device = answer.values[0].text;
        else
            backlog->answered(backlog, device, &answer);
    }
}

static void finish(struct job *base)
{
    struct write_job *job = CONTAINER_OF(base, struct write_job, job);
    struct backlog *backlog = job->backlog;
    CLEANUP(buffer_done) struct buffer answers = job->outcome.answers;
    job->outcome.answers = (struct buffer){ 0 };
    if (job->outcome.replaced_damaged && !base->skipped)
        log_line(LOG_ERR, NULL,
                 "the logbook was damaged, and is now %s/" LOGBOOK_DAMAGED_FILE
                 "; a new one has what could still be read",
                 job->writer.folder);
    if (!base->skipped && job->result < 0) {
        tell_of_failure(backlog, &job->outcome.error);
        timer_set(backlog->clock, &backlog->due, backlog->clock->now + RETRY_INTERVAL);
    } else if (!base->skipped) {
        buffer_done(&job->batch);
        tell_of_success(backlog, job);
        hand_out(backlog, &answers);
    }
    backlog->writing = false;
    if (backlog->write_wanted && !backlog_is_failing(backlog))
        backlog_write_within(backlog, 0);
    if (backlog->wrote)
        backlog->wrote(backlog);
}

static void fill_job(struct backlog *backlog)
{
    struct write_job *job = backlog->job;
    struct clock *clock = backlog->clock;
    if (job->batch.size == 0) {
        job->batch = backlog->batch;
        backlog->batch = (struct buffer){ 0 };
        backlog->device[0] = '\0';
    }
    backlog->write_wanted = backlog->batch.size > 0;
    job->writer.in_a_hurry = backlog->in_a_hurry;
    job->rules = backlog->rules;
    job->rules.now = clock->wall;
    if (clock->now < backlog->aging_due)
        job->rules.keep = 0;
    else
        backlog->aging_due = clock->now + HOUR;
    backlog->writing = true;
}

void backlog_write(struct backlog *backlog)
{
    struct write_job *job = backlog->job;
    timer_stop(backlog->clock, &backlog->due);
    backlog->write_wanted = backlog->writing;
    if (backlog->writing || backlog_is_empty(backlog))
        return;
    fill_job(backlog);
    if (!backlog->worker) {
        run(&job->job);
        finish(&job->job);
        return;
    }
    /* Once it is submitted, the job is the worker's. */
    int result = worker_submit(backlog->worker, &job->job);
    if (result < 0) {
        job->result = result;
        job->outcome = (struct write_outcome){ 0 };
        error_set(&job->outcome.error, 0, "the logbook has no thread: %s", strerror(-job->result));
        finish(&job->job);
    }
}

static void on_due(struct timer *timer)
{
    backlog_write(CONTAINER_OF(timer, struct backlog, due));
}

void backlog_write_within(struct backlog *backlog, usec_t delay)
{
    timer_set_by(backlog->clock, &backlog->due,
                 backlog->clock->now + (backlog_is_failing(backlog) ? RETRY_INTERVAL : delay));
}

static bool pick(struct backlog *backlog, const char *device)
{
    if (!device || same_text(device, backlog->device))
        return true;
    if (!batch_add(&backlog->batch, &(struct record){ PICK_DEVICE, 1, { AS_TEXT(device) } }))
        return false;
    snprintf(backlog->device, sizeof backlog->device, "%s", device);
    return true;
}

void backlog_add(struct backlog *backlog, const char *device, const struct record *record)
{
    const struct statement_text *text = &statements[record->statement];
    /* An erasure must not be lost, and a tracker counts nothing until it is loaded. */
    bool is_essential =
        text->erases || (record->statement >= CLAIM_DEVICE && record->statement <= LOAD_DEVICE);
    bool fits = is_essential || backlog->ignores_size_limit ||
                backlog->batch.size < (text->is_detail ? DETAIL_BYTES_MAX : BYTES_MAX);
    if (!fits || !pick(backlog, device) || !batch_add(&backlog->batch, record))
        backlog->lost++;
    if (record->statement == FORGET_DEVICE)
        backlog->device[0] = '\0';
    if (backlog_is_long(backlog))
        backlog_write_within(backlog, 0);
}

bool backlog_is_empty(const struct backlog *backlog)
{
    return !backlog->writing && backlog->batch.size == 0 && backlog->job->batch.size == 0;
}

bool backlog_is_long(const struct backlog *backlog)
{
    return backlog->batch.size >= LONG_BYTES;
}

static void job_free(struct write_job *job)
{
    logbook_writer_close(&job->writer);
    buffer_done(&job->batch);
    free(job->writer.folder);
    free(job);
}

int backlog_init(struct backlog *backlog, struct clock *clock, struct loop *loop, const char *folder)
{
    struct write_job *job = malloc(sizeof *job);
    if (!job)
        return -ENOMEM;
    *job = (struct write_job){ { run, finish }, backlog, { strdup(folder) } };
    *backlog = (struct backlog){ .clock = clock, .folder = job->writer.folder, .due = { on_due } };
    int result = !job->writer.folder ? -ENOMEM : loop ? worker_new(loop, "logbook", 1, &backlog->worker) : 0;
    if (result < 0)
        job_free(job);
    else
        backlog->job = job;
    return result;
}

static void *write_last(void *job)
{
    run(job);
    return NULL;
}

void backlog_done(struct backlog *backlog)
{
    struct write_job *job = backlog->job;
    if (!job)
        return;
    bool ended = worker_free(TAKE(backlog->worker), CLOSE_TIMEOUT);
    pthread_t thread;
    if (ended) {
        buffer_append(&job->batch, backlog->batch.data, backlog->batch.size);
        job->closes = true;
        job->rules.now = 0;
        job->result = 0;
        if (job->writer.in_a_hurry || thread_start(&thread, "logbook", write_last, &job->job) < 0)
            run(&job->job);
        else
            ended = thread_join(thread, CLOSE_TIMEOUT);
    }
    if (ended && job->result < 0 && !same_text(backlog->problem.message, job->outcome.error.message))
        log_line(LOG_ERR, NULL, "%s", job->outcome.error.message);
    if (ended) {
        buffer_done(&job->outcome.answers);
        job_free(job);
    }
    timer_stop(backlog->clock, &backlog->due);
    buffer_done(&backlog->batch);
    backlog->job = NULL;
}
