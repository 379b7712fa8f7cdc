/* Opens logbook.db, makes its tables, and sets a damaged one aside. These block. */
#pragma once

#include "gateway/storage/logbook/tables.h"

#define LOGBOOK_DAMAGED_FILE LOGBOOK_FILE ".damaged"

bool logbook_exists(const char *folder);
/* Makes the file if there is none. Fails with -EUCLEAN if it is damaged. */
int logbook_open_to_write(const char *folder, sqlite3 **ret, struct error *error);
/* Fails with -ENOENT if there is none yet. Close *ret even after a failure. */
int logbook_open_to_read(const char *folder, sqlite3 **ret, struct error *error);
/* Renames a damaged file, which must be closed. Opens a new one, with what could still be read of the old. */
int logbook_replace_damaged(const char *folder, sqlite3 **ret, struct error *error);

/* Puts one of SQLite's failures into words, and returns it as a negative errno. */
int logbook_explain(const char *folder, int status, struct error *error);
