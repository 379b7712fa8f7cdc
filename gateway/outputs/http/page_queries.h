/* What the status page reads from the logbook. Times are milliseconds. Thread: the one that reads it. */
#pragma once

#include <limits.h>

#include "gateway/outputs/http/later.h"

#define PAGE_ENTRIES_MAX 4000

/* A list has a comma before and after each item. */
struct page_query {
    char devices[2 * KIB];
    char fields[4 * KIB];
    char runs[512];
    char kind[8]; /* Empty for all. */
    int64_t since, until;
    int64_t limit;
    int64_t alert;
    char recordings[PATH_MAX]; /* The folder. */
};

/* Each is a later_writer, and takes a struct page_query. */

/* The newest first. One fault of many parts is one entry, with a `count`. */
int page_write_entries(sqlite3 *db, const void *arguments, struct answer *answer);
/* Of one device, by the minute, hour or day, whichever is the finest that fits and is still kept. */
int page_write_trends(sqlite3 *db, const void *arguments, struct answer *answer);
/* The tracks of `runs`, the device's outlines, and how its own map lies on the earth. */
int page_write_ground(sqlite3 *db, const void *arguments, struct answer *answer);
/* What a reader must know of the logbook as a whole. */
int page_write_notes(sqlite3 *db, const void *arguments, struct answer *answer);
/* The flight recording of `alert`. */
int page_write_recording(sqlite3 *db, const void *arguments, struct answer *answer);
