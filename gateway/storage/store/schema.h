/* The tables of each version of the file. Private to this folder. Results are SQLite's. */
#pragma once

#include <sqlite3.h>
#include <stdint.h>

/* SQLITE_CORRUPT unless the pages are sound, and the tables are those of that version. */
int schema_check(sqlite3 *handle, int64_t version);
/* Brings the file to DATABASE_VERSION, in one transaction. */
int schema_migrate(sqlite3 *handle, int64_t version);
/* Lets an older file be read like a current one, without changing it. */
int schema_add_views(sqlite3 *handle, int64_t version);
/* For a file whose header cannot be trusted. 0 if the tables are those of no version. */
int64_t schema_version_of_tables(sqlite3 *handle);
