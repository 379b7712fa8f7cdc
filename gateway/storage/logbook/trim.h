/* Keeps logbook.db within `keep` and `limit`. Fine detail goes first. Totals and services never go. */
#pragma once

#include "gateway/storage/logbook/tables.h"

struct trim_rules {
    usec_t now; /* Wall clock. */
    uint64_t limit;
    usec_t keep;     /* 0: nothing goes for its age this time. */
    bool no_minutes; /* The fleet is too large for them, and none are being written. */
};

/* Within a transaction. */
int logbook_trim(sqlite3 *db, const struct trim_rules *rules, bool *ret_over_limit);
/* Gives the free pages back to the disk. */
int logbook_shrink(sqlite3 *db);
