/* What queue.c and queue_sync.c share. Private to this folder. */
#pragma once

#include "gateway/storage/store/internal.h"

/* A message that is not on disk yet has a negative number. */
struct store_queue {
    struct store *store;
    struct store_queue *next;
    char name[QUEUE_NAME_MAX + 1];
    struct store_queue_client *client; /* NULL while it is closed. */
    bool expendable;
    bool deleted;
    struct queue_changes *changes; /* Its part of the transaction that runs, or NULL. */

    int64_t rows; /* On disk. Negative until they are counted. */
    struct message_list fetched;
    struct message_list unsaved; /* Neither on disk nor fetched. */
    struct buffer removed;       /* The numbers of those that are still to be deleted from the disk. */
    int64_t last_unsaved_number;
    int64_t last_copied_number; /* See fetch_copies(). */

    /* Topics that go before the backlog, each list in turns. The second waits for the first to be empty. */
    struct message_list hurried;
    struct message_list alert_topics;
    struct message_list *urgent_source; /* The list that the transaction's urgent topics came from. */
    bool find_alerts;

    uint64_t dropped;
    int64_t untold;        /* On disk: dropped messages that the client has not heard of. */
    int64_t untold_change; /* Not on disk yet. */
    usec_t drop_notice_at;
    struct log_limit drop_log;
};

/* Counts and logs messages that were lost for lack of room. */
void queue_count_dropped(struct store_queue *queue, uint64_t count);
/* Adds to a list of urgent topics, unless that is full or has the topic. Takes over `entry`, which may be
 * NULL. */
void queue_add_topic(struct message_list *topics, struct message *entry);
