/* One job for the store's worker: write what has changed, then read what the clients want. Private to this
 * folder. */
#pragma once

#include "gateway/storage/store/database.h"

struct transaction {
    struct changes changes;
    bool try_writing;
    bool tables_read; /* The devices and keys, which are read once in a run. */

    /* The results. */
    bool written;
    bool reopened; /* The file may lack what the devices and keys hold in memory. */
    struct message_list found_devices;
    struct message_list found_keys;
    struct message_list older_devices; /* From a file that was taken back. */
    struct error note;                 /* For the log. */
    struct error repair;               /* What was done about a damaged or deleted file. */
    struct error problem;
};

/* The first job, and each one until the file can be written. Fails as database_open() does, but replaces a
 * damaged file. */
int transaction_open(struct transaction *transaction, struct database *database);
void transaction_run(struct transaction *transaction, struct database *database);
void transaction_clear(struct transaction *transaction);
