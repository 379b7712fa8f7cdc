/* Copies what another store file holds into the open one. Private to this folder. Results are SQLite's. */
#pragma once

#include "gateway/storage/store/sql.h"

enum import_place {
    IMPORT_BEFORE, /* Its messages go first. Those of the open file get new numbers, so none may be fetched.
                    */
    IMPORT_AFTER,
};

struct import {
    enum import_place place;
    bool damaged; /* Rows that cannot be read are left out. */

    uint64_t messages;    /* How many were copied. */
    uint64_t lost_events; /* Of a damaged file. The queue's client hears of them as dropped. */
    bool losses_known;
    /* Gets the snapshots that were left out, because the open file has another of that device. */
    struct message_list older_devices;
};

/* All or nothing. `source` reads like a file of the current version. A second import adds no message twice.
 * In a file that has no messages, they keep their numbers. */
int import_file(struct database *database, sqlite3 *source, struct import *import);
