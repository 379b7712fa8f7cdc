/* Writing, trimming and reading an open database. */
#include "base/text.h"
#include "gateway/storage/store/sql.h"

/* In 32nds of the limit. One transaction may copy every page into the write-ahead log, so the data and what
 * is added between two trims must fit twice, beside the log of earlier transactions. */
enum share {
    SHARE_DATA = 13,
    SHARE_DATA_AFTER_TRIM = 11,
    SHARE_BETWEEN_TRIMS = 1,
    SHARE_LOG = 1,
};

static uint64_t bytes_of(const struct database *database, enum share share)
{
    return database->limit / 32 * share;
}

/* Or a large fleet's own rows would crowd out the events. They take about a third of the data's share. */
static uint64_t events_always_kept(const struct database *database)
{
    return LARGER(database->limit / (4 * KIB), 32);
}

static int measure(struct database *database, uint64_t *ret)
{
    int64_t pages = 0;
    int64_t free_pages = 0;
    int status = sql_query(database, "PRAGMA page_count", NULL, &pages);
    if (status == SQLITE_OK)
        status = sql_query(database, "PRAGMA freelist_count", NULL, &free_pages);
    *ret = (uint64_t)(pages - free_pages) * database->page_size;
    return status;
}

/* Drops a few of the oldest unread messages of at most that rank. Those that were read are on their way. */
static int drop_some(struct database *database, enum lane lane, enum rank rank, uint64_t *ret)
{
    struct lane_state *state = &database->lanes[lane];
    uint64_t spare =
        state->rows - (lane == LANE_EVENTS ? SMALLER(state->rows, events_always_kept(database)) : 0);
    int status = sql_query(database,
                           "DELETE FROM messages WHERE number IN (SELECT number FROM messages"
                           " WHERE lane = ?1 AND number > ?2 AND rank <= ?3 ORDER BY number LIMIT ?4)",
                           NUMBERS(lane, state->cursor, rank, (int64_t)SMALLER(spare, spare / 32 + 1)), NULL);
    *ret = status == SQLITE_OK ? (uint64_t)sqlite3_changes(database->handle) : 0;
    state->rows -= *ret;
    state->unread -= *ret;
    state->dropped += *ret;
    database->untold_drops += lane == LANE_EVENTS ? (int64_t)*ret : 0;
    return status;
}

static int trim(struct database *database)
{
    static const struct {
        enum lane lane;
        enum rank rank;
    } order[] = { { LANE_HISTORY, RANK_NOTICE },
                  { LANE_EVENTS, RANK_ROUTINE },
                  { LANE_EVENTS, RANK_ALERT },
                  { LANE_EVENTS, RANK_NOTICE } };
    uint64_t used = 0;
    int status = measure(database, &used);
    for (size_t i = 0; status == SQLITE_OK && i < LENGTH_OF(order); i++) {
        /* Each kind is touched only if those before it did not free enough. Then it gives a little more, so
         * that trims are rare. */
        uint64_t dropped = used > bytes_of(database, SHARE_DATA);
        while (status == SQLITE_OK && dropped > 0 && used > bytes_of(database, SHARE_DATA_AFTER_TRIM)) {
            status = drop_some(database, order[i].lane, order[i].rank, &dropped);
            if (status == SQLITE_OK)
                status = measure(database, &used);
        }
    }
    return status;
}

static int run_and_reset(sqlite3_stmt *statement)
{
    int status = sqlite3_step(statement);
    sqlite3_reset(statement);
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

static int insert_messages(struct database *database, enum lane lane, const struct message *message)
{
    CLEANUP(statement_freep) sqlite3_stmt *insert = NULL;
    const char *sql = "INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?)";
    int status = message ? sql_prepare(database, sql, NULL, &insert) : SQLITE_OK;
    for (size_t added = 0; message && status == SQLITE_OK; message = message->next) {
        sqlite3_bind_int64(insert, 1, ++database->last_number);
        sqlite3_bind_int(insert, 2, lane);
        sqlite3_bind_int(insert, 3, message->rank);
        sqlite3_bind_int(insert, 4, message->retain);
        sqlite3_bind_text(insert, 5, message->topic, -1, SQLITE_STATIC);
        sqlite3_bind_text(insert, 6, message->payload, (int)message->size, SQLITE_STATIC);
        status = run_and_reset(insert);
        database->lanes[lane].rows++;
        database->lanes[lane].unread++;

        added += message_memory(message);
        if (status == SQLITE_OK && added >= bytes_of(database, SHARE_BETWEEN_TRIMS)) {
            added = 0;
            status = trim(database);
        }
    }
    return status;
}

static int delete_acknowledged(struct database *database, enum lane lane, int64_t number)
{
    int status = sql_query(database, "DELETE FROM messages WHERE lane = ?1 AND number <= ?2",
                           NUMBERS(lane, number), NULL);
    if (status == SQLITE_OK)
        database->lanes[lane].rows -= (uint64_t)sqlite3_changes(database->handle);
    return status;
}

static int write_device(struct database *database, const struct message *device)
{
    CLEANUP(statement_freep) sqlite3_stmt *statement = NULL;
    const char *sql = device->size == 0 ? "DELETE FROM devices WHERE name = ?1"
                                        : "INSERT INTO devices VALUES (?1, ?2) ON CONFLICT (name)"
                                          " DO UPDATE SET memory = ?2 WHERE memory != ?2";
    int status = sql_prepare(database, sql, NULL, &statement);
    if (status != SQLITE_OK)
        return status;
    sqlite3_bind_text(statement, 1, device->topic, -1, SQLITE_STATIC);
    if (device->size > 0)
        sqlite3_bind_text(statement, 2, device->payload, (int)device->size, SQLITE_STATIC);
    return run_and_reset(statement);
}

static int apply(struct database *database, const struct changes *changes)
{
    int status = sql_execute(database, "BEGIN IMMEDIATE");
    if (status == SQLITE_OK && changes->test_write)
        status = sql_execute(database, "REPLACE INTO counters SELECT * FROM counters");
    for (enum lane lane = 0; status == SQLITE_OK && lane < LANE_COUNT; lane++)
        if (changes->acknowledged[lane])
            status = delete_acknowledged(database, lane, changes->acknowledged[lane]);
    for (const struct message *device = changes->devices.first; device && status == SQLITE_OK;
         device = device->next)
        status = write_device(database, device);
    for (enum lane lane = 0; status == SQLITE_OK && lane < LANE_COUNT; lane++)
        status = insert_messages(database, lane, changes->messages[lane].first);
    if (status == SQLITE_OK)
        status = trim(database);
    if (status == SQLITE_OK)
        status =
            sql_query(database, "UPDATE counters SET value = ?1 WHERE name = 'untold_drops' AND value != ?1",
                      NUMBERS(database->untold_drops), NULL);
    return status == SQLITE_OK ? sql_execute(database, "COMMIT") : status;
}

int database_write(struct database *database, const struct changes *changes, struct error *error)
{
    uint64_t log_pages = SMALLER(bytes_of(database, SHARE_LOG), MIB) / database->page_size;
    sqlite3_wal_autocheckpoint(database->handle, (int)LARGER(log_pages, 1));

    struct database before = *database;
    int status = apply(database, changes);
    if (status == SQLITE_OK)
        return 0;
    sql_execute(database, "ROLLBACK");
    *database = before;
    int result = sql_explain(database, status, error);
    /* On a full disk, emptying the log may free enough for the next try. */
    if (result != -EUCLEAN)
        sqlite3_wal_checkpoint_v2(database->handle, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    return result;
}

/* A topic that damage has garbled would end each connection, and so hold up all that follows it. */
static bool is_publishable(const char *topic)
{
    char printable[KIB];
    size_t size = strlen(topic);
    text_copy_printable(printable, sizeof printable, topic, size);
    return size > 0 && !strpbrk(topic, "+#") && same_text(printable, topic);
}

/* The statement gives topic, payload, number, rank and retain. */
static int read_rows(struct database *database, const char *sql, const int64_t *numbers,
                     struct message_list *list, struct error *error)
{
    CLEANUP(statement_freep) sqlite3_stmt *select = NULL;
    int status = sql_prepare(database, sql, numbers, &select);
    while (status == SQLITE_OK && (status = sqlite3_step(select)) == SQLITE_ROW) {
        struct message row = { .topic = (const char *)sqlite3_column_text(select, 0),
                               .payload = (const char *)sqlite3_column_text(select, 1),
                               .qos = 1 };
        row.size = (size_t)sqlite3_column_bytes(select, 1);
        row.number = sqlite3_column_int64(select, 2);
        row.rank = (uint8_t)sqlite3_column_int(select, 3);
        row.retain = sqlite3_column_int(select, 4);
        if (!row.topic || !row.payload || !is_publishable(row.topic))
            return sql_explain(database, SQLITE_CORRUPT, error);
        struct message *copy = message_copy(&row);
        if (copy)
            message_list_push(list, copy);
        status = copy ? SQLITE_OK : SQLITE_NOMEM;
    }
    return status == SQLITE_DONE ? 0 : sql_explain(database, status, error);
}

int database_read(struct database *database, enum lane lane, size_t count, struct message_list *list,
                  struct error *error)
{
    struct lane_state *state = &database->lanes[lane];
    if (count == 0 || state->unread == 0)
        return 0;
    struct message_list found = { 0 };
    int result =
        read_rows(database,
                  "SELECT topic, payload, number, rank, retain FROM messages WHERE lane = ?1 AND number > ?2"
                  " ORDER BY number LIMIT ?3",
                  NUMBERS(lane, state->cursor, (int64_t)count), &found, error);
    if (found.first)
        state->cursor = found.last->number;
    state->unread -= found.count;
    message_list_move(list, &found);
    return result;
}

int database_read_devices(struct database *database, struct message_list *list, struct error *error)
{
    if (database->devices_read)
        return 0;
    int result =
        read_rows(database, "SELECT name, memory, 0, 0, 0 FROM devices ORDER BY name", NULL, list, error);
    database->devices_read = result == 0;
    return result;
}

int database_forget(struct database *database, const char *name, const char *topics, struct error *error)
{
    int changes_before = sqlite3_total_changes(database->handle);
    char *script = sqlite3_mprintf("BEGIN IMMEDIATE; DELETE FROM devices WHERE name = %Q;"
                                   "DELETE FROM messages WHERE instr(topic, %Q) = 1; COMMIT",
                                   name, topics);
    int status = script ? sql_execute(database, script) : SQLITE_NOMEM;
    sqlite3_free(script);
    if (status != SQLITE_OK)
        return sql_explain(database, status, error);
    return sqlite3_total_changes(database->handle) > changes_before;
}
