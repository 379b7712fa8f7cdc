/* The SQLite file in the state folder. Every call may block, so the store runs them on its worker. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "gateway/mqtt/message.h"

#define DATABASE_FILE "state.db"
#define DATABASE_VERSION 2
#define QUEUE_NAME_MAX 127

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

/* One queue's part of a transaction. */
struct queue_changes {
    char name[QUEUE_NAME_MAX + 1];
    bool expendable;
    struct message_list added;
    struct buffer removed;
    int64_t untold_change; /* To its count of dropped messages that its client has not heard of. */
    size_t wanted;         /* How many messages to read. */
    int64_t rows;          /* How many it has on disk, kept up to date. Negative: count them. */

    /* The results. */
    int64_t id;
    int64_t first_number; /* Of `added`. The others follow it. */
    size_t removed_count; /* So many of `removed` are deleted. */
    uint64_t dropped;     /* For lack of room. */
    int64_t untold;
    struct message_list found; /* One whose topic is empty is garbled. */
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

struct database {
    const char *folder;
    uint64_t limit;
    int folder_fd;          /* Holds the lock. Start it at -1. */
    struct sqlite3 *handle; /* NULL while it cannot even be read. */
    bool writable;
    int64_t page_size;
    int64_t last_number; /* No number is used twice in a run. */
    /* The numbers, sorted, of the messages that clients have or had. They are neither read nor dropped. */
    struct buffer fetched;
};

/* These fail with -EBUSY if another gateway has the folder, -EPROTONOSUPPORT if a newer release wrote the
 * file, -EUCLEAN if it is damaged, and -EIO or the like otherwise. */

/* A file that cannot be written is a failure too, but stays open for reading. May be called again. */
int database_open(struct database *database, struct error *error);
/* Closes the file, and keeps the folder locked. */
void database_close_file(struct database *database);
void database_close(struct database *database);

/* All or nothing. It drops messages as the limit demands. */
int database_write(struct database *database, struct changes *changes, struct error *error);
/* Fills in `found`, `rows` and `untold`. */
int database_read_queue(struct database *database, struct queue_changes *queue, struct error *error);
int database_read_tables(struct database *database, struct message_list *devices, struct message_list *keys,
                         struct error *error);

/* Deletes a device, and the waiting messages whose topics begin with `topics`. Returns whether there was any.
 * Close the database afterwards. */
int database_forget(struct database *database, const char *name, const char *topics, struct error *error);

/* For qsort() and bsearch(). */
int numbers_compare(const void *a, const void *b);
