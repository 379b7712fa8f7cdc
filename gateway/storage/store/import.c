#include "gateway/storage/store/import.h"

/* `select` gives a row's id, from ?1 on, and then its values. `insert` takes them as ?1, ?2 and so on. */
struct copy {
    const char *select;
    const char *insert;
};

static const struct copy queues = {
    "SELECT id, name, expendable, untold_drops FROM queues WHERE id >= ?1 ORDER BY id",
    "INSERT OR IGNORE INTO queues VALUES (NULL, ?2, ?3, ?4)"
    " ON CONFLICT (name) DO UPDATE SET untold_drops = untold_drops + ?4",
};
static const struct copy keys = {
    "SELECT rowid, name, value FROM keys WHERE rowid >= ?1 ORDER BY rowid",
    "INSERT OR IGNORE INTO keys VALUES (?2, ?3)",
};
static const struct copy devices = {
    "SELECT rowid, name, snapshot FROM devices WHERE rowid >= ?1 ORDER BY rowid",
    "INSERT OR IGNORE INTO devices VALUES (?2, ?3)",
};
static const struct copy messages = {
    "SELECT number, CASE queue WHEN 0 THEN 'events' WHEN 1 THEN 'history'"
    " ELSE (SELECT name FROM queues WHERE id = queue) END, rank, retain, topic, payload"
    " FROM messages WHERE number >= ?1 ORDER BY number",
    "INSERT OR IGNORE INTO messages SELECT ?1, id, ?3, ?4, ?5, ?6 FROM queues WHERE name = ?2",
};

struct copier {
    sqlite3 *source;
    sqlite3 *target;
    struct import *import;
    int64_t offset; /* Added to the number of each message. */
};

static int keep_older_device(struct copier *copier, sqlite3_stmt *select)
{
    struct message row = sql_row_message(select, 1);
    return row.topic && row.payload ? sql_add_copy(&copier->import->older_devices, &row) : SQLITE_OK;
}

static int copy_row(struct copier *copier, const struct copy *copy, sqlite3_stmt *select,
                    sqlite3_stmt *insert)
{
    sqlite3_bind_int64(insert, 1, sqlite3_column_int64(select, 0) + copier->offset);
    for (int column = 1; column < sqlite3_column_count(select); column++)
        sqlite3_bind_value(insert, column + 1, sqlite3_column_value(select, column));
    int status = sql_run(insert, NULL);
    bool copied = status == SQLITE_OK && sqlite3_changes(copier->target) > 0;
    copier->import->messages += copied && copy == &messages;
    return status == SQLITE_OK && !copied && copy == &devices ? keep_older_device(copier, select) : status;
}

/* Whether the first row from `id` on can be read, or there is none. */
static bool can_read_from(sqlite3_stmt *select, int64_t id)
{
    sqlite3_reset(select);
    sqlite3_bind_int64(select, 1, id);
    return sql_run(select, NULL) == SQLITE_OK;
}

/* The first id after `bad` from which reading works again, or 0. Ids can lie far apart, so the steps grow. */
static int64_t skip_damage(sqlite3_stmt *select, int64_t bad)
{
    int64_t start = bad;
    int64_t good = bad + 1;
    while (!can_read_from(select, good)) {
        if (good > INT64_MAX / 2)
            return 0;
        bad = good;
        good += 1 + (good - start) / 64;
    }
    while (good - bad > 1) {
        int64_t middle = bad + (good - bad) / 2;
        *(can_read_from(select, middle) ? &good : &bad) = middle;
    }
    return good;
}

static int copy_table(struct copier *copier, const struct copy *copy)
{
    STATEMENT select = NULL;
    STATEMENT insert = NULL;
    int status = sql_prepare(copier->target, copy->insert, NULL, &insert);
    if (status != SQLITE_OK)
        return status;
    bool damaged = copier->import->damaged;
    status = sql_prepare(copier->source, copy->select, WITH(0), &select);
    if (status != SQLITE_OK)
        return damaged && status != SQLITE_NOMEM ? SQLITE_OK : status;

    for (int64_t next = 0; (status = sqlite3_step(select)) != SQLITE_DONE;) {
        if (status == SQLITE_ROW) {
            int64_t id = sqlite3_column_int64(select, 0);
            /* Damage can make up any number. */
            if (id < next || id > INT64_MAX / 4)
                continue;
            next = id + 1;
            status = copy_row(copier, copy, select, insert);
            if (status != SQLITE_OK)
                return status;
        } else if (!damaged || status == SQLITE_NOMEM) {
            return status;
        } else if ((next = skip_damage(select, next))) {
            sqlite3_bind_int64(select, 1, next);
        } else {
            break;
        }
    }
    return SQLITE_OK;
}

/* The index still knows the events whose rows are gone. Those that were fetched are sent all the same. */
static int count_lost_events(struct copier *copier)
{
    STATEMENT select = NULL;
    struct import *import = copier->import;
    int reading = sql_prepare(copier->source, "SELECT number FROM messages WHERE queue = 0", NULL, &select);
    while ((reading == SQLITE_OK || reading == SQLITE_ROW) &&
           (reading = sqlite3_step(select)) == SQLITE_ROW) {
        int64_t number = SMALLER(sqlite3_column_int64(select, 0), INT64_MAX / 4) + copier->offset;
        int64_t saved = 0;
        int status = sql_query(copier->target,
                               "SELECT fetched(?1) OR EXISTS (SELECT 1 FROM messages WHERE number = ?1)",
                               WITH(number), &saved);
        if (status != SQLITE_OK)
            return status;
        import->lost_events += !saved;
    }
    import->losses_known = reading == SQLITE_DONE;
    return sql_query(copier->target, "UPDATE queues SET untold_drops = untold_drops + ?1 WHERE id = 0",
                     WITH((int64_t)import->lost_events), NULL);
}

static int make_place(struct database *database, struct copier *copier)
{
    int64_t last = 0;
    if (copier->import->place == IMPORT_AFTER ||
        sql_query(copier->source, "SELECT max(number) FROM messages", NULL, &last) != SQLITE_OK ||
        last > INT64_MAX / 4) {
        copier->offset = database->last_number;
        return SQLITE_OK;
    }
    return sql_query(copier->target, "UPDATE messages SET number = number + ?1",
                     WITH(LARGER(last, database->last_number)), NULL);
}

/* One file may be a copy of the other. Only retained messages can be alike and both be meant. */
static const char delete_repeats[] =
    "DELETE FROM messages WHERE NOT retain AND number NOT IN"
    " (SELECT min(number) FROM messages WHERE NOT retain GROUP BY queue, topic, payload)";

int import_file(struct database *database, sqlite3 *source, struct import *import)
{
    static const struct copy *const tables[] = { &queues, &keys, &devices, &messages };
    struct copier copier = { source, database->handle, import };
    int64_t last = 0;
    int status = sql_execute(copier.target, "BEGIN IMMEDIATE");
    if (status == SQLITE_OK)
        status = sql_query(copier.target, "SELECT max(number) FROM messages", NULL, &last);
    bool was_empty = last == 0;
    if (status == SQLITE_OK && !was_empty)
        status = make_place(database, &copier);
    for (size_t i = 0; status == SQLITE_OK && i < LENGTH_OF(tables); i++)
        status = copy_table(&copier, tables[i]);
    if (status == SQLITE_OK && import->damaged)
        status = count_lost_events(&copier);
    if (status == SQLITE_OK && !was_empty)
        status = sql_execute(copier.target, delete_repeats);
    if (status == SQLITE_OK)
        status = sql_query(copier.target, "SELECT max(number) FROM messages", NULL, &last);
    if (status == SQLITE_OK)
        status = sql_commit(database);
    if (status != SQLITE_OK) {
        sql_execute(copier.target, "ROLLBACK");
        message_list_clear(&import->older_devices);
        return status;
    }
    database->last_number = LARGER(database->last_number, last);
    return SQLITE_OK;
}
