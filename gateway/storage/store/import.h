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
    uint64_t messages; /* How many were copied. */
    /* Gets the snapshots that were left out, because the open file has another of that device. */
    struct message_list older_devices;
};

/* All or nothing. `source` reads like a file of the current version. A second import adds nothing. */
int import_file(struct database *database, sqlite3 *source, struct import *import);
