/* Runs queries on a thread and a connection of their own, so that they hold up neither the loop nor the
 * writer. Use it through logbook_read(). */
#pragma once

#include "gateway/storage/logbook/backlog.h"

/* Embed one in the query's data, set the first two members, and zero the rest. */
struct logbook_query {
    /* Runs on the reading thread, so it must not touch the fleet, the log or cJSON. Returns one of SQLite's
     * results. */
    int (*read)(struct logbook_query *query, sqlite3 *db);
    /* Thread: the loop. It may free the query. */
    void (*done)(struct logbook_query *query);
    int result; /* 0, or a negative errno. -ENOENT: there is no logbook. -ECANCELED: it took too long. */
    struct error error;

    struct job job;
    struct readers *readers;
    struct logbook_query *next;
    usec_t deadline;
};

int readers_new(struct loop *loop, struct backlog *backlog, struct readers **ret);
/* Calls done() of all that wait. */
void readers_free(struct readers *readers);
/* The query waits for a write that is under way, but not for long. */
int readers_submit(struct readers *readers, struct logbook_query *query);
/* That write has ended. `readers` may be NULL. */
void readers_release(struct readers *readers);
