/* One trip to the disk: write what has changed, then read what the broker can take. Private to this folder.
 * Thread: the store's worker, or the loop while no worker runs. */
#pragma once

#include "gateway/storage/store/database.h"

struct transaction {
    struct changes changes; /* Afterwards: what could not be written. */
    bool try_writing;
    size_t wanted[LANE_COUNT];

    struct message_list found[LANE_COUNT];
    struct message_list found_devices; /* From the trip that could first read the file. */
    bool began_anew;                   /* The file may lack what the devices remember. */
    struct error damage;
    struct error problem;
};

/* The first trip, and each one until the file can be written. Fails as database_open() does, but replaces a
 * damaged file. */
int transaction_open(struct transaction *transaction, struct database *database);
void transaction_run(struct transaction *transaction, struct database *database);

void changes_clear(struct changes *changes);
