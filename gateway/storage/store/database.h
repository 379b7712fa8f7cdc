/* The SQLite file in the state folder. Every call may block, so the store runs them on its worker. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "gateway/mqtt/message.h"

#define DATABASE_FILE "state.db"
#define RESERVE_FILE "reserve"
#define DATABASE_VERSION 2
#define QUEUE_NAME_MAX 127
#define URGENT_TOPICS_MAX 1024

/* Stored with each message. A queue that must give up room drops its lowest rank first. */
enum rank {
    RANK_ROUTINE = 0,
    RANK_ALERT = 1,
    RANK_NOTICE = 2,
};

/* A struct buffer serves as a list of message numbers. */
static inline void numbers_add(struct buffer *numbers, int64_t number)
{
    buffer_append(numbers, &number, sizeof number);
}

static inline size_t numbers_count(const struct buffer *numbers)
{
    return numbers->size / sizeof(int64_t);
}

static inline int64_t numbers_at(const struct buffer *numbers, size_t index)
{
    int64_t number = 0;
    memcpy(&number, numbers->data + index * sizeof number, sizeof number);
    return number;
}

void numbers_sort(struct buffer *numbers);

/* One queue's part of a transaction. */
struct queue_changes {
    char name[QUEUE_NAME_MAX + 1];
    bool expendable;
    struct message_list added;
    struct buffer removed;
    int64_t untold_change; /* To its count of dropped messages that its client has not heard of. */
    size_t wanted;         /* How many messages to read. */
    size_t held;           /* How many of its rows are fetched. */
    /* Topics whose messages are read first. Each one's `number` becomes 1 if it has no more on disk. */
    struct message_list urgent;
    bool find_alerts; /* Fill `alert_topics`. */
    int64_t rows;     /* How many it has on disk, kept up to date. Negative: count them. */

    /* The results. */
    int64_t id;
    int64_t first_number; /* Of `added`. The others follow it. */
    size_t removed_count; /* So many of `removed` are deleted. */
    size_t removed_next;  /* The same within a transaction that is not committed yet. */
    uint64_t dropped;     /* For lack of room. */
    int64_t untold;
    struct message_list alert_topics; /* Those with an alert that is not fetched. The newest first. */
    struct message_list found;        /* One whose topic is empty is garbled. */
};

/* What one transaction does. In `devices` and `keys` the topic is the name, and an empty payload deletes. */
struct changes {
    struct queue_changes *queues;
    size_t queue_count;
    bool drop_other_queues;
    struct message_list devices;
    struct message_list keys;
    bool test_write; /* Write something even if nothing has changed, to see whether the disk works. */
};

#define FOR_EACH_QUEUE(each, changes)                       \
    for (struct queue_changes * (each) = (changes)->queues; \
         (each) && (each) < (changes)->queues + (changes)->queue_count; (each)++)

struct database {
    const char *folder;
    uint64_t limit;
    int folder_fd;          /* Holds the lock. Start it at -1. */
    struct sqlite3 *handle; /* NULL while it cannot even be read. */
    int file_fd;            /* Of the same file, while `file_open`. */
    bool file_open;
    uint64_t log_inode;
    bool writable;
    bool full;            /* The last write found no room. */
    atomic_uint progress; /* Counts up while SQLite works. Thread: any. */
    int64_t page_size;
    int64_t last_number; /* No number is used twice in a run. */
    /* The numbers, sorted, of the messages that clients have or had. They are neither read nor dropped. */
    struct buffer fetched;
};

/* These fail with -EBUSY if another gateway has the folder, -EPROTONOSUPPORT if a newer release wrote the
 * file, -EUCLEAN if it is damaged, and -EIO or the like otherwise. */

/* Makes and locks the folder, unless it is locked. */
int database_lock(struct database *database, struct error *error);
/* A file that cannot be written is a failure too, but stays open for reading. May be called again. */
int database_open(struct database *database, struct error *error);
/* Closes the file, and keeps the folder locked. */
void database_close_file(struct database *database);
void database_close(struct database *database);

/* All or nothing, except that a failure may leave some of `removed` deleted. It drops messages as the limit
 * demands. */
int database_write(struct database *database, struct changes *changes, struct error *error);
/* Deletes what it can of `removed`, even on a full disk. */
void database_delete_removed(struct database *database, struct changes *changes);
/* Fills in `found`, `rows` and `untold`. */
int database_read_queue(struct database *database, struct queue_changes *queue, struct error *error);
int database_read_tables(struct database *database, struct message_list *devices, struct message_list *keys,
                         struct error *error);

/* Deletes a device, and the waiting messages whose topics begin with `topics`. Returns whether there was any.
 * Close the database afterwards. */
int database_forget(struct database *database, const char *name, const char *topics, struct error *error);
