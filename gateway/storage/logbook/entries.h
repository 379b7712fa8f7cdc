/* Reads entries. Thread: any, with a database of its own. */
#pragma once

#include "base/buffer.h"
#include "gateway/storage/logbook/tables.h"

/* run, charge, alert and gap, and then a NULL. */
extern const char *const entry_kinds[];

/* An entry's keys, in the order in which they are printed. */
enum entry_key {
    ENTRY_ID,
    ENTRY_DEVICE,
    ENTRY_KIND,
    ENTRY_START,
    ENTRY_END,
    ENTRY_DURATION,
    ENTRY_WORKING,
    ENTRY_DISTANCE,
    ENTRY_AREA,
    ENTRY_BATTERY_START,
    ENTRY_BATTERY_END,
    ENTRY_TEMPERATURE,
    ENTRY_RESULT,
    ENTRY_ALERT_COUNT,
    ENTRY_ZONE,
    ENTRY_TASK,
    ENTRY_CAUSE,
    ENTRY_CODE,
    ENTRY_NAME,
    ENTRY_SEVERITY,
    ENTRY_COMPONENT,
    ENTRY_MESSAGE,
    ENTRY_LATITUDE,
    ENTRY_LONGITUDE,
    ENTRY_X,
    ENTRY_Y,
    ENTRY_RECORDING,
    ENTRY_ACKNOWLEDGED,
    ENTRY_KEY_COUNT
};

struct entry_column {
    const char *name;
    enum {
        COLUMN_TEXT,
        COLUMN_NUMBER,
        COLUMN_TIME,
    } type;
    unsigned decimals;
};

extern const struct entry_column entry_columns[ENTRY_KEY_COUNT];

/* What is not known is NULL or NaN. A time is a number of milliseconds. It lasts only for the call. */
struct logbook_entry {
    const char *texts[ENTRY_KEY_COUNT];
    double numbers[ENTRY_KEY_COUNT];
};

/* An entry fits if any part of it lies from `since` to before `until`. */
struct entry_filter {
    int64_t device;   /* 0: all. */
    const char *kind; /* NULL: all. */
    usec_t since;
    usec_t until;  /* May be NEVER. */
    int64_t after; /* The id of the entry to go on after, or 0. */
};

/* Oldest first, until `visit` returns false. */
int entries_each(sqlite3 *db, const struct entry_filter *filter,
                 bool (*visit)(void *context, const struct logbook_entry *entry), void *context);

/* Writes the keys from `first` on into an open JSON object. */
void entry_put_json(struct buffer *out, const struct logbook_entry *entry, enum entry_key first);
/* For an event, which names the device itself: the other members of one entry, with no braces. */
int entry_write_members(sqlite3 *db, int64_t id, struct buffer *out);
