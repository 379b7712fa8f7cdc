/* An answer that is made from the logbook, off the loop, while its request waits. */
#pragma once

#include "gateway/outputs/http/answer.h"
#include "gateway/storage/logbook/logbook.h"

/* Writes the body, and may change the status and the type, which begin as 200 and JSON. Returns one of
 * SQLite's results. Thread: the one that reads the logbook. */
typedef int later_writer(sqlite3 *db, const void *arguments, struct answer *answer);

/* Returns an answer that has only `later`, or one that says why not. The arguments are copied byte for byte,
 * so they must not point into the request, the fleet or the configuration. */
struct answer answer_later(const struct site *site, later_writer *write, const void *arguments, size_t size);
/* For a writer: puts a line of plain text in place of the body, and returns SQLITE_OK. */
int later_refuse(struct answer *answer, unsigned status, const char *text);

/* For the server, which ends each with later_take() or later_cancel(). `ready` is called from the loop. */
void later_await(struct later *later, void (*ready)(void *context), void *context);
struct answer later_take(struct later *later);
/* `later` may be NULL. */
void later_cancel(struct later *later);
