/* What waits to be written. It hands one batch at a time to the writer, on a worker of its own, and tries
 * again while the disk fails. Thread: the loop only. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/runtime/worker.h"
#include "gateway/storage/logbook/writer.h"

struct backlog {
    /* For each answer, once its batch is on disk. */
    void (*answered)(struct backlog *backlog, const char *device, const struct record *answer);
    struct clock *clock;
    const char *folder;
    struct worker *worker; /* NULL: batches are written at once, from a timer. */
    struct write_job *job;
    bool in_a_hurry; /* See struct logbook_writer. */
    bool ignores_size_limit;
    bool writing;
    bool write_wanted; /* Another is due as soon as this one ends. */

    struct buffer batch;
    char device[DEVICE_NAME_MAX + 1]; /* The one that the batch's last statements are about. */
    struct timer due;
    /* Called after each try, whether it went well or not. May be NULL. */
    void (*wrote)(struct backlog *backlog);

    struct trim_rules rules;
    usec_t aging_due; /* When rows next go for their age. */
    usec_t limit_told_at;
    struct error problem; /* Empty while all is well. */
    uint64_t lost;
};

/* With a NULL loop it blocks. */
int backlog_init(struct backlog *backlog, struct clock *clock, struct loop *loop, const char *folder);
/* Writes what is left. Blocks, for a few seconds at most. */
void backlog_done(struct backlog *backlog);

/* `device` is NULL for a statement that is about none. */
void backlog_add(struct backlog *backlog, const char *device, const struct record *record);
#define BACKLOG_ADD(backlog, device, statement, ...)                                              \
    backlog_add(backlog, device,                                                                  \
                &(struct record){ statement,                                                      \
                                  sizeof((struct datum[]){ __VA_ARGS__ }) / sizeof(struct datum), \
                                  { __VA_ARGS__ } })

void backlog_write_within(struct backlog *backlog, usec_t delay);
/* Begins the write now, unless one is under way. Without a worker, the answers come before it returns. */
void backlog_write(struct backlog *backlog);

bool backlog_is_empty(const struct backlog *backlog);
/* Whoever has much to add waits while this holds. */
bool backlog_is_long(const struct backlog *backlog);

static inline bool backlog_is_failing(const struct backlog *backlog)
{
    return backlog->problem.message[0];
}
