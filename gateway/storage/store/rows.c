/* Writing and reading an open database. */
#include "base/text.h"
#include "gateway/storage/store/sql.h"

#define NO_QUEUE (-1)

/* Finds its id, and counts its messages if that is asked for. */
static int look_up_queue(sqlite3 *handle, struct queue_changes *queue)
{
    queue->id = NO_QUEUE;
    int status = sql_query_text(handle, "SELECT id FROM queues WHERE name = ?1", queue->name, &queue->id);
    if (status != SQLITE_OK || queue->rows >= 0)
        return status;
    return sql_query(handle, "SELECT count(*) FROM messages WHERE queue = ?1", WITH(queue->id), &queue->rows);
}

static int update_queue(sqlite3 *handle, struct queue_changes *queue)
{
    int status = look_up_queue(handle, queue);
    if (status == SQLITE_OK && queue->id == NO_QUEUE) {
        status = sql_query_text(handle, "INSERT INTO queues VALUES (NULL, ?1, 0, 0)", queue->name, NULL);
        queue->id = sqlite3_last_insert_rowid(handle);
    }
    if (status != SQLITE_OK)
        return status;
    return sql_query(handle,
                     "UPDATE queues SET expendable = ?2, untold_drops = max(0, untold_drops + ?3)"
                     " WHERE id = ?1 AND (expendable != ?2 OR ?3 != 0)",
                     WITH(queue->id, queue->expendable, queue->untold_change), NULL);
}

static int drop_other_queues(sqlite3 *handle, const struct changes *changes)
{
    CLEANUP(buffer_done) struct buffer script = { 0 };
    buffer_append_text(&script, "DELETE FROM queues WHERE id NOT IN (0, 1");
    FOR_EACH_QUEUE(queue, changes)
        buffer_printf(&script, ", %lld", (long long)queue->id);
    buffer_append_text(&script, "); DELETE FROM messages WHERE queue NOT IN (SELECT id FROM queues)");
    const char *text = buffer_text(&script);
    return script.failed ? SQLITE_NOMEM : sql_execute(handle, text);
}

/* Deletes the next `count` of `removed`. */
static int delete_removed(sqlite3 *handle, struct queue_changes *queue, size_t count)
{
    STATEMENT delete = NULL;
    size_t end = queue->removed_count + SMALLER(count, numbers_count(&queue->removed) - queue->removed_count);
    queue->removed_next = queue->removed_count;
    if (queue->removed_next == end)
        return SQLITE_OK;
    int status = sql_prepare(handle, "DELETE FROM messages WHERE number = ?1", NULL, &delete);
    for (; status == SQLITE_OK && queue->removed_next < end; queue->removed_next++) {
        sqlite3_bind_int64(delete, 1, numbers_at(&queue->removed, queue->removed_next));
        status = sql_run(delete, NULL);
        queue->rows -= sqlite3_changes(handle);
    }
    return status;
}

static int insert_added(struct database *database, struct changes *changes, struct queue_changes *queue)
{
    STATEMENT insert = NULL;
    const struct message *message = queue->added.first;
    const char *sql = "INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?)";
    int status = message ? sql_prepare(database->handle, sql, NULL, &insert) : SQLITE_OK;
    queue->first_number = database->last_number + 1;
    for (size_t added = 0; message && status == SQLITE_OK; message = message->next) {
        sqlite3_bind_int64(insert, 1, ++database->last_number);
        sqlite3_bind_int64(insert, 2, queue->id);
        sqlite3_bind_int(insert, 3, message->rank);
        sqlite3_bind_int(insert, 4, message->retain);
        sqlite3_bind_text(insert, 5, message->topic, -1, SQLITE_STATIC);
        sqlite3_bind_text(insert, 6, message->payload, (int)message->size, SQLITE_STATIC);
        status = sql_run(insert, NULL);
        queue->rows++;

        added += message_memory(message);
        if (status == SQLITE_OK && added >= trim_interval(database)) {
            added = 0;
            status = trim(database, changes);
        }
    }
    return status;
}

struct table {
    const char *select, *upsert, *delete;
};

#define TABLE(table, column)                                                                 \
    {                                                                                        \
        "SELECT name, " column " FROM " table " ORDER BY name",                              \
            "INSERT INTO " table " VALUES (?1, ?2) ON CONFLICT (name) DO UPDATE SET " column \
            " = ?2 WHERE " column " != ?2",                                                  \
            "DELETE FROM " table " WHERE name = ?1"                                          \
    }

static const struct table devices_table = TABLE("devices", "snapshot");
static const struct table keys_table = TABLE("keys", "value");

static int write_table(sqlite3 *handle, const struct table *table, const struct message_list *rows)
{
    int status = SQLITE_OK;
    for (const struct message *row = rows->first; row && status == SQLITE_OK; row = row->next) {
        STATEMENT statement = NULL;
        status = sql_prepare(handle, row->size > 0 ? table->upsert : table->delete, NULL, &statement);
        if (status != SQLITE_OK)
            break;
        sqlite3_bind_text(statement, 1, row->topic, -1, SQLITE_STATIC);
        if (row->size > 0)
            sqlite3_bind_text(statement, 2, row->payload, (int)row->size, SQLITE_STATIC);
        status = sql_run(statement, NULL);
    }
    return status;
}

static int apply(struct database *database, struct changes *changes)
{
    sqlite3 *handle = database->handle;
    int status =
        changes->test_write ? sql_execute(handle, "REPLACE INTO queues SELECT * FROM queues") : SQLITE_OK;
    FOR_EACH_QUEUE(queue, changes) {
        if (status == SQLITE_OK)
            status = update_queue(handle, queue);
        if (status == SQLITE_OK)
            status = delete_removed(handle, queue, SIZE_MAX);
    }
    if (status == SQLITE_OK && changes->drop_other_queues)
        status = drop_other_queues(handle, changes);
    if (status == SQLITE_OK)
        status = write_table(handle, &devices_table, &changes->devices);
    if (status == SQLITE_OK)
        status = write_table(handle, &keys_table, &changes->keys);
    FOR_EACH_QUEUE(queue, changes)
        if (status == SQLITE_OK)
            status = insert_added(database, changes, queue);
    /* The report of dropped messages must not drop more. Its destination is taking them, so room will come.
     */
    FOR_EACH_QUEUE(queue, changes)
        if (queue->untold_change < 0)
            return status;
    return status == SQLITE_OK ? trim(database, changes) : status;
}

static int try_to_write(struct database *database, struct changes *changes)
{
    int status = space_keep_reserve(database);
    if (status == SQLITE_OK)
        status = sql_execute(database->handle, "BEGIN IMMEDIATE");
    if (status == SQLITE_OK)
        status = apply(database, changes);
    if (status == SQLITE_OK)
        status = sql_commit(database);
    if (status != SQLITE_OK)
        sql_execute(database->handle, "ROLLBACK");
    FOR_EACH_QUEUE(queue, changes) {
        if (status == SQLITE_OK) {
            queue->removed_count = queue->removed_next;
        } else {
            queue->rows = -1;
            queue->dropped = 0;
        }
    }
    return status;
}

/* In parts that are small enough for the room that there is. Each part frees more. */
static void delete_in_parts(struct database *database, struct queue_changes *queue)
{
    size_t total = numbers_count(&queue->removed);
    for (size_t part = total; part > 0 && queue->removed_count < total;) {
        queue->rows = -1;
        int status = sql_execute(database->handle, "BEGIN IMMEDIATE");
        if (status == SQLITE_OK)
            status = delete_removed(database->handle, queue, part);
        if (status == SQLITE_OK)
            status = sql_commit(database);
        if (status == SQLITE_OK)
            queue->removed_count = queue->removed_next;
        else
            sql_execute(database->handle, "ROLLBACK");
        if (sql_is_damage(status))
            return;
        part = status == SQLITE_OK ? part : part / 2;
        space_empty_log(database);
    }
}

void database_delete_removed(struct database *database, struct changes *changes)
{
    FOR_EACH_QUEUE(queue, changes) {
        if (queue->removed_count == numbers_count(&queue->removed))
            continue;
        space_free_reserve(database);
        delete_in_parts(database, queue);
        space_keep_reserve(database);
    }
}

int database_write(struct database *database, struct changes *changes, struct error *error)
{
    sqlite3_wal_autocheckpoint(database->handle, trim_log_pages(database));
    int status = try_to_write(database, changes);
    if (status != SQLITE_OK && !sql_is_damage(status)) {
        space_empty_log(database);
        database_delete_removed(database, changes);
        status = try_to_write(database, changes);
    }
    if (status != SQLITE_OK && !sql_is_damage(status))
        space_empty_log(database);
    database->full = (status & 0xFF) == SQLITE_FULL;
    return status == SQLITE_OK ? 0 : sql_explain(database, status, error);
}

/* SQLite does not notice damage inside a text. A garbled topic would end each connection to the broker, and
 * so hold up all that follows it. */
static bool is_garbled(const struct message *message)
{
    if (!message->topic || !message->payload || strlen(message->payload) != message->size)
        return true;
    return !message->topic[0] || strpbrk(message->topic, "+#") || strlen(message->topic) >= KIB ||
           !text_is_printable(message->topic);
}

#define SELECT_MESSAGES "SELECT topic, payload, number, rank, retain FROM messages"

static int read_messages(sqlite3_stmt *select, struct message_list *list)
{
    int status = SQLITE_OK;
    while (status == SQLITE_OK && (status = sqlite3_step(select)) == SQLITE_ROW) {
        struct message row = sql_row_message(select, 0);
        if (is_garbled(&row))
            row = (struct message){ .topic = "", .payload = "" };
        row.number = sqlite3_column_int64(select, 2);
        row.rank = (uint8_t)sqlite3_column_int(select, 3);
        row.retain = sqlite3_column_int(select, 4);
        row.qos = 1;
        status = sql_add_copy(list, &row);
    }
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

static int read_oldest(sqlite3 *handle, struct queue_changes *queue)
{
    STATEMENT select = NULL;
    int status = sql_prepare(
        handle, SELECT_MESSAGES " WHERE queue = ?1 AND NOT fetched(number) ORDER BY number LIMIT ?2",
        WITH(queue->id, (int64_t)(queue->wanted - queue->found.count)), &select);
    return status == SQLITE_OK ? read_messages(select, &queue->found) : status;
}

static int read_topic(struct database *database, struct queue_changes *queue, struct message *topic,
                      size_t count)
{
    STATEMENT select = NULL;
    struct message_list found = { 0 };
    int status = sql_prepare(database->handle,
                             SELECT_MESSAGES " WHERE queue = ?1 AND topic = ?3 AND NOT fetched(number)"
                                             " ORDER BY number LIMIT ?2",
                             WITH(queue->id, (int64_t)count), &select);
    if (status == SQLITE_OK)
        status = sqlite3_bind_text(select, 3, topic->topic, -1, SQLITE_STATIC);
    if (status == SQLITE_OK)
        status = read_messages(select, &found);
    topic->number = status == SQLITE_OK && found.count < count;
    message_list_move(&queue->found, &found);
    return status;
}

/* The urgent topics share what is wanted. */
static int read_urgent(struct database *database, struct queue_changes *queue)
{
    int status = SQLITE_OK;
    size_t topics_left = queue->urgent.count;
    for (struct message *topic = queue->urgent.first; topic && status == SQLITE_OK; topic = topic->next)
        status = read_topic(database, queue, topic, (queue->wanted - queue->found.count) / topics_left--);
    for (const struct message *each = queue->found.first; each; each = each->next)
        numbers_add(&database->fetched, each->number);
    numbers_sort(&database->fetched);
    return database->fetched.failed ? SQLITE_NOMEM : status;
}

static int read_alert_topics(sqlite3 *handle, struct queue_changes *queue)
{
    STATEMENT select = NULL;
    int status = sql_prepare(handle,
                             "SELECT topic, '', 0, 0, 0 FROM messages WHERE queue = ?1 AND rank = ?2"
                             " AND NOT fetched(number) GROUP BY topic ORDER BY max(number) DESC LIMIT ?3",
                             WITH(queue->id, RANK_ALERT, URGENT_TOPICS_MAX), &select);
    return status == SQLITE_OK ? read_messages(select, &queue->alert_topics) : status;
}

static int read_wanted(struct database *database, struct queue_changes *queue)
{
    /* If all can go now, it goes in the order in which it came. */
    bool backlog = queue->rows > (int64_t)(queue->held - queue->removed_count + queue->wanted);
    int status = backlog && queue->find_alerts ? read_alert_topics(database->handle, queue) : SQLITE_OK;
    for (struct message *topic = queue->urgent.first; topic; topic = topic->next)
        topic->number = !backlog;
    if (status == SQLITE_OK && backlog)
        status = read_urgent(database, queue);
    return status == SQLITE_OK && queue->rows > 0 ? read_oldest(database->handle, queue) : status;
}

int database_read_queue(struct database *database, struct queue_changes *queue, struct error *error)
{
    sqlite3 *handle = database->handle;
    int status = look_up_queue(handle, queue);
    if (status == SQLITE_OK)
        status = sql_query(handle, "SELECT untold_drops FROM queues WHERE id = ?1", WITH(queue->id),
                           &queue->untold);
    if (status == SQLITE_OK && queue->wanted > 0)
        status = read_wanted(database, queue);
    return status == SQLITE_OK ? 0 : sql_explain(database, status, error);
}

static int read_table(sqlite3 *handle, const struct table *table, struct message_list *list)
{
    STATEMENT select = NULL;
    int status = sql_prepare(handle, table->select, NULL, &select);
    while (status == SQLITE_OK && (status = sqlite3_step(select)) == SQLITE_ROW) {
        struct message row = sql_row_message(select, 0);
        status = row.topic && row.payload ? sql_add_copy(list, &row) : SQLITE_OK;
    }
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

int database_read_tables(struct database *database, struct message_list *devices, struct message_list *keys,
                         struct error *error)
{
    int status = read_table(database->handle, &devices_table, devices);
    if (status == SQLITE_OK)
        status = read_table(database->handle, &keys_table, keys);
    if (status == SQLITE_OK)
        return 0;
    message_list_clear(devices);
    message_list_clear(keys);
    return sql_explain(database, status, error);
}

int database_forget(struct database *database, const char *name, const char *topics, struct error *error)
{
    int changes_before = sqlite3_total_changes(database->handle);
    char *script = sqlite3_mprintf("BEGIN IMMEDIATE; DELETE FROM devices WHERE name = %Q;"
                                   "DELETE FROM messages WHERE instr(topic, %Q) = 1; COMMIT",
                                   name, topics);
    int status = script ? sql_execute(database->handle, script) : SQLITE_NOMEM;
    sqlite3_free(script);
    if (status != SQLITE_OK)
        return sql_explain(database, status, error);
    return sqlite3_total_changes(database->handle) > changes_before;
}
