/* What the files that speak SQL share. Private to this folder. Results are SQLite's. */
#pragma once

#include "gateway/storage/sqlite_common.h"
#include "gateway/storage/store/database.h"

/* Runs a prepared statement, and makes it ready to run again. *ret, if given, gets the first value that it
 * returns, and is left alone if there is none. */
int sql_run(sqlite3_stmt *statement, int64_t *ret);
/* Prepares and runs one statement. */
int sql_query(sqlite3 *handle, const char *sql, const int64_t *numbers, int64_t *ret);
/* The same with a text for ?1. */
int sql_query_text(sqlite3 *handle, const char *sql, const char *text, int64_t *ret);

/* The text of `column` as the topic, and that of the next as the payload. Either may be NULL. */
struct message sql_row_message(sqlite3_stmt *row, int column);
int sql_add_copy(struct message_list *list, const struct message *message);

/* Commits, if the disk has room for all of the file. */
int sql_commit(struct database *database);

bool sql_is_damage(int status);
/* Puts a failure into words, and returns it as a negative errno. */
int sql_explain(const struct database *database, int status, struct error *error);

/* database.c: opens a file of the state folder without changing it. Close *ret even after a failure.
 * With `lenient`, SQLite also reads a file that is cut short. */
int sql_open_read_only(const struct database *database, const char *file, bool lenient, sqlite3 **ret);

/* space.c. The reserve is a file that only holds room, to be given up for deleting messages. */
int space_keep_reserve(const struct database *database);
void space_free_reserve(const struct database *database);
/* Takes the room that the file needs once the log is moved into it. */
int space_allocate_pages(const struct database *database);
int space_empty_log(const struct database *database);

/* trim.c: drops messages until the file is within its limit. */
int trim(struct database *database, struct changes *changes);
/* How many bytes may be added before the next trim(), and how many pages the log may hold. */
uint64_t trim_interval(const struct database *database);
int trim_log_pages(const struct database *database);
