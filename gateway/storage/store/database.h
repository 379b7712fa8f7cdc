/* The SQLite file in the state folder. Every call may block, so the store runs them on its worker. */
#pragma once

#include "base/error.h"
#include "gateway/mqtt/message.h"

#define DATABASE_FILE "state.db"
#define DATABASE_VERSION 1

/* Each lane is a queue of messages that wait for the broker. */
enum lane {
    LANE_EVENTS,
    LANE_HISTORY,
    LANE_COUNT
};

/* Stored with each message. When the store is full, history goes first, and then the lowest rank. */
enum rank {
    RANK_ROUTINE = 0,
    RANK_ALERT = 1,
    RANK_NOTICE = 2,
};

/* What one transaction does. */
struct changes {
    struct message_list messages[LANE_COUNT];
    struct message_list devices;      /* The topic is the device's name. An empty payload deletes it. */
    int64_t acknowledged[LANE_COUNT]; /* Messages up to this number are deleted. */
    bool test_write; /* Write something even if nothing has changed, to see whether the disk works. */
};

struct lane_state {
    int64_t cursor; /* The last number that was read. */
    uint64_t rows;
    uint64_t unread;
    uint64_t dropped; /* For lack of room. The owner resets it. */
};

struct database {
    const char *folder;
    uint64_t limit;
    int folder_fd;          /* Holds the lock. Start it at -1. */
    struct sqlite3 *handle; /* NULL while it cannot even be read. */
    bool writable;
    uint64_t page_size;
    int64_t last_number;
    struct lane_state lanes[LANE_COUNT];
    int64_t untold_drops; /* Dropped events that no message reports yet. Each write saves it. */
    bool untold_drops_read;
    bool devices_read;
};

/* These fail with -EBUSY if another gateway has the folder, -EPROTONOSUPPORT if a newer release wrote the
 * file, -EUCLEAN if it is damaged, and -EIO or the like otherwise. */

/* A file that cannot be written is a failure too, but stays open for reading. May be called again. */
int database_open(struct database *database, struct error *error);
void database_close(struct database *database);

/* Closes a damaged file and moves it aside, and adds its new name to the error. */
int database_set_aside(struct database *database, struct error *error);

/* All or nothing. It drops messages as the limit demands. */
int database_write(struct database *database, const struct changes *changes, struct error *error);
/* Appends the lane's next unread messages, up to `count`. */
int database_read(struct database *database, enum lane lane, size_t count, struct message_list *list,
                  struct error *error);
/* Only the first call that succeeds gives any. */
int database_read_devices(struct database *database, struct message_list *list, struct error *error);

/* Deletes a device, and the waiting messages whose topics begin with `topics`. Returns whether there was any.
 * Close the database afterwards. */
int database_forget(struct database *database, const char *name, const char *topics, struct error *error);
