/* Keeps the file within its limit. Expendable queues give up room first, and then always the largest queue.
 * So a destination that is dead pays for its own backlog. */
#include "gateway/storage/store/sql.h"

/* In 32nds of the limit. One transaction may copy every page into the write-ahead log, so the data and what
 * is added between two trims must fit twice, beside the log of earlier transactions. */
enum share {
    SHARE_DATA = 13,
    SHARE_DATA_AFTER_TRIM = 11,
    SHARE_BETWEEN_TRIMS = 1,
    SHARE_LOG = 1,
};

static uint64_t bytes_of(const struct database *database, enum share share)
{
    return database->limit / 32 * share;
}

uint64_t trim_interval(const struct database *database)
{
    return bytes_of(database, SHARE_BETWEEN_TRIMS);
}

int trim_log_pages(const struct database *database)
{
    int64_t bytes = (int64_t)SMALLER(bytes_of(database, SHARE_LOG), MIB);
    return (int)LARGER(bytes / database->page_size, 1);
}

static int measure(struct database *database, uint64_t *ret)
{
    int64_t pages = 0;
    int64_t free_pages = 0;
    int status = sql_query(database->handle, "PRAGMA page_count", NULL, &pages);
    if (status == SQLITE_OK)
        status = sql_query(database->handle, "PRAGMA freelist_count", NULL, &free_pages);
    *ret = (uint64_t)((pages - free_pages) * database->page_size);
    return status;
}

struct victim {
    int64_t id;
    int64_t spare; /* How many messages it may lose. 0 if there is no such queue. */
    bool expendable;
};

/* Queues share ?1 messages that are never dropped, or a large fleet's own rows would crowd out the events.
 * These take about a third of the data's share. Sizes are slow to add up, so only a choice does it. */
static const char victim_query[] =
    "WITH counts AS (SELECT queue, count(*) AS waiting, sum(NOT fetched(number)) AS unread"
    "  FROM messages GROUP BY queue),"
    " used AS (SELECT * FROM counts JOIN queues ON id = queue),"
    " spares AS (SELECT id, expendable, min(unread, waiting - CASE WHEN expendable THEN 0"
    "  ELSE max(8, ?1 / (SELECT count(*) FROM used WHERE NOT expendable)) END) AS spare FROM used)"
    "SELECT id, spare, expendable FROM spares WHERE spare > 0 ORDER BY expendable DESC,"
    " CASE WHEN (SELECT count(*) FROM used WHERE NOT expendable) > 1"
    "  THEN (SELECT sum(length(payload)) FROM messages WHERE queue = id) END DESC LIMIT 1";

static int choose_victim(struct database *database, struct victim *ret)
{
    STATEMENT select = NULL;
    *ret = (struct victim){ 0 };
    /* The empty tables and their log take the first 32 KiB. */
    int64_t always_kept = (int64_t)(database->limit / (4 * KIB)) - 8;
    int status = sql_prepare(database->handle, victim_query, WITH(always_kept), &select);
    if (status != SQLITE_OK || (status = sqlite3_step(select)) != SQLITE_ROW)
        return status == SQLITE_DONE ? SQLITE_OK : status;
    *ret = (struct victim){ sqlite3_column_int64(select, 0), sqlite3_column_int64(select, 1),
                            sqlite3_column_int(select, 2) };
    return SQLITE_OK;
}

/* Drops a few of the queue's oldest messages of at most that rank. *ret gets how many. */
static int drop_some(struct database *database, struct changes *changes, const struct victim *victim,
                     int64_t rank, int64_t *ret)
{
    int status =
        sql_query(database->handle,
                  "DELETE FROM messages WHERE number IN (SELECT number FROM messages"
                  " WHERE queue = ?1 AND rank <= ?2 AND NOT fetched(number) ORDER BY number LIMIT ?3)",
                  WITH(victim->id, rank, victim->spare / 32 + 1), NULL);
    *ret = status == SQLITE_OK ? sqlite3_changes(database->handle) : 0;
    FOR_EACH_QUEUE(queue, changes) {
        queue->dropped += queue->id == victim->id ? (uint64_t)*ret : 0;
        queue->rows -= queue->id == victim->id ? *ret : 0;
    }
    if (*ret == 0 || victim->expendable)
        return status;
    return sql_query(database->handle, "UPDATE queues SET untold_drops = untold_drops + ?2 WHERE id = ?1",
                     WITH(victim->id, *ret), NULL);
}

int trim(struct database *database, struct changes *changes)
{
    uint64_t used = 0;
    int status = measure(database, &used);
    uint64_t goal = bytes_of(database, SHARE_DATA);
    int64_t highest_cost = -1;
    while (status == SQLITE_OK && used > goal) {
        struct victim victim;
        status = choose_victim(database, &victim);
        if (status != SQLITE_OK || victim.spare == 0)
            break;
        int64_t rank = 0;
        status = sql_query(database->handle,
                           "SELECT min(rank) FROM messages WHERE queue = ?1 AND NOT fetched(number)",
                           WITH(victim.id), &rank);
        /* A trim frees a little more than it must, so that trims are rare. But not at a higher cost. */
        int64_t cost = victim.expendable ? -1 : rank;
        if (cost > highest_cost && used <= bytes_of(database, SHARE_DATA))
            break;
        highest_cost = LARGER(highest_cost, cost);
        goal = bytes_of(database, SHARE_DATA_AFTER_TRIM);

        int64_t dropped = 0;
        if (status == SQLITE_OK)
            status = drop_some(database, changes, &victim, rank, &dropped);
        if (dropped == 0)
            break;
        if (status == SQLITE_OK)
            status = measure(database, &used);
    }
    return status;
}
