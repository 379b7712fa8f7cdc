#include "gateway/storage/logbook/writer.h"

#include <sys/stat.h>

#include "gateway/storage/logbook/entries.h"
#include "gateway/storage/logbook/file.h"

#define STEPS_MAX 14
#define FIELD_CACHE_SIZE 128
/* SQLite's log cannot be emptied while another program keeps a reading transaction open. */
#define LOG_BYTES_MAX (64 * MIB)

struct transaction {
    struct logbook_writer *writer;
    struct buffer *answers;
    sqlite3_stmt *prepared[STATEMENT_COUNT][STEPS_MAX + 1];
    int64_t device;
    const char *device_name;
    bool device_is_named; /* In the answers. */
    bool erased;
    /* The texts are the batch's. */
    struct {
        const char *name;
        int64_t id;
    } fields[FIELD_CACHE_SIZE];
    size_t field_count;
    size_t next_field;
};

static void transaction_done(struct transaction *transaction)
{
    for (enum statement statement = 0; statement < STATEMENT_COUNT; statement++)
        for (sqlite3_stmt **step = transaction->prepared[statement]; *step; step++)
            sqlite3_finalize(*step);
    if (!sqlite3_get_autocommit(transaction->writer->db))
        logbook_execute(transaction->writer->db, "ROLLBACK", NULL, NULL);
}

static int prepare(struct transaction *transaction, enum statement statement)
{
    const char *rest = statements[statement].sql;
    int status = SQLITE_OK;
    for (size_t i = 0; status == SQLITE_OK && *rest && i < STEPS_MAX; i++)
        status = sqlite3_prepare_v2(transaction->writer->db, rest, -1, &transaction->prepared[statement][i],
                                    &rest);
    return status;
}

static int look_up_field(sqlite3 *db, const char *name, int64_t *ret)
{
    static const char *const steps[] = { "SELECT id FROM fields WHERE name = ?",
                                         "INSERT INTO fields (name) VALUES (?) RETURNING id" };
    int status = SQLITE_DONE;
    for (size_t i = 0; status == SQLITE_DONE && i < LENGTH_OF(steps); i++) {
        STATEMENT step = NULL;
        if ((status = sql_prepare(db, steps[i], NULL, &step)) != SQLITE_OK)
            break;
        sqlite3_bind_text(step, 1, name, -1, SQLITE_STATIC);
        if ((status = sqlite3_step(step)) == SQLITE_ROW)
            *ret = sqlite3_column_int64(step, 0);
    }
    return status == SQLITE_ROW ? SQLITE_OK : status;
}

/* Robots of one make list their fields in the same order, so the search starts after the last hit. */
static int find_field(struct transaction *transaction, const char *name, int64_t *ret)
{
    for (size_t tried = 0; tried < transaction->field_count; tried++) {
        size_t i = transaction->next_field++ % transaction->field_count;
        if (same_text(transaction->fields[i].name, name)) {
            *ret = transaction->fields[i].id;
            return SQLITE_OK;
        }
    }
    int status = look_up_field(transaction->writer->db, name, ret);
    if (status == SQLITE_OK && transaction->field_count < FIELD_CACHE_SIZE) {
        transaction->fields[transaction->field_count].name = name;
        transaction->fields[transaction->field_count++].id = *ret;
    }
    return status;
}

static void bind(const struct transaction *transaction, sqlite3_stmt *step, const struct record *record)
{
    int count = sqlite3_bind_parameter_count(step);
    sqlite3_bind_int64(step, 1, transaction->device);
    for (int i = 0; i < (int)record->count && i + 2 <= count; i++) {
        const struct datum *datum = &record->values[i];
        if (datum->type == DATUM_INTEGER)
            sqlite3_bind_int64(step, i + 2, datum->integer);
        else if (datum->type == DATUM_REAL)
            sqlite3_bind_double(step, i + 2, datum->real);
        else
            sqlite3_bind_text(step, i + 2, datum_text(datum), -1, SQLITE_STATIC);
    }
    if (count >= EARLIER_ENTRY_PARAMETER)
        sqlite3_bind_int64(step, EARLIER_ENTRY_PARAMETER, transaction->writer->last_earlier_entry);
}

static struct datum datum_at(sqlite3_stmt *row, int column)
{
    switch (sqlite3_column_type(row, column)) {
    case SQLITE_INTEGER:
        return AS_INTEGER(sqlite3_column_int64(row, column));
    case SQLITE_FLOAT:
        return AS_REAL(sqlite3_column_double(row, column));
    default:
        return AS_TEXT(column_text(row, column));
    }
}

static int answer(struct transaction *transaction, enum statement statement, sqlite3_stmt *row)
{
    if (statement == PICK_DEVICE) {
        transaction->device = sqlite3_column_int64(row, 0);
        return SQLITE_OK;
    }
    struct record record = { statement, (size_t)sqlite3_column_count(row) };
    for (size_t i = 0; i < record.count; i++)
        record.values[i] = datum_at(row, (int)i);

    CLEANUP(buffer_done) struct buffer members = { 0 };
    if (statement == END_ENTRY) {
        int status = entry_write_members(transaction->writer->db, record.values[1].integer, &members);
        if (status != SQLITE_OK)
            return status;
        record.values[1] = AS_TEXT(buffer_text(&members));
    }
    struct record pick = { PICK_DEVICE, 1, { AS_TEXT(transaction->device_name) } };
    if (members.failed || (!transaction->device_is_named && !batch_add(transaction->answers, &pick)) ||
        !batch_add(transaction->answers, &record))
        return SQLITE_NOMEM;
    transaction->device_is_named = true;
    return SQLITE_OK;
}

static int run_steps(struct transaction *transaction, const struct record *record)
{
    int status = SQLITE_DONE;
    for (sqlite3_stmt **step = transaction->prepared[record->statement]; *step && status == SQLITE_DONE;
         step++) {
        bind(transaction, *step, record);
        while ((status = sqlite3_step(*step)) == SQLITE_ROW &&
               (status = answer(transaction, record->statement, *step)) == SQLITE_OK)
            continue;
        sqlite3_reset(*step);
    }
    /* A row that the tables refuse would be refused at each new try, and hold up all after it. */
    return status == SQLITE_DONE || (status & 0xFF) == SQLITE_CONSTRAINT ? SQLITE_OK : status;
}

static int run_erasing(struct transaction *transaction, const struct record *record)
{
    sqlite3 *db = transaction->writer->db;
    int before = sqlite3_total_changes(db);
    logbook_execute(db, "PRAGMA secure_delete = ON", NULL, NULL);
    int status = run_steps(transaction, record);
    logbook_execute(db, "PRAGMA secure_delete = FAST", NULL, NULL);
    /* A change of the device's own row alone, as for each new device, has erased nothing. */
    transaction->erased |= record->statement == FORGET_DEVICE || sqlite3_total_changes(db) - before > 1;
    return status;
}

static int run(struct transaction *transaction, struct record *record)
{
    const struct statement_text *text = &statements[record->statement];
    int status =
        transaction->prepared[record->statement][0] ? SQLITE_OK : prepare(transaction, record->statement);
    for (struct datum *datum = record->values; status == SQLITE_OK && datum < record->values + record->count;
         datum++) {
        int64_t id = 0;
        if (datum->type == DATUM_FIELD && (status = find_field(transaction, datum->text, &id)) == SQLITE_OK)
            *datum = AS_INTEGER(id);
    }
    if (status != SQLITE_OK)
        return status;
    if (record->statement == PICK_DEVICE) {
        transaction->device_name = record->values[0].text;
        transaction->device_is_named = false;
    }
    if (!text->each_period)
        return text->erases ? run_erasing(transaction, record) : run_steps(transaction, record);

    static const enum period periods[] = { PERIOD_MINUTE, PERIOD_HOUR, PERIOD_DAY };
    int64_t finest = record->values[0].integer;
    for (size_t i = 0; status == SQLITE_OK && i < LENGTH_OF(periods); i++) {
        record->values[0].integer = periods[i];
        status = periods[i] >= finest ? run_steps(transaction, record) : SQLITE_OK;
    }
    return status;
}

static bool log_is_too_long(sqlite3 *db)
{
    struct stat log;
    if (stat(sqlite3_filename_wal(sqlite3_db_filename(db, "main")), &log) < 0 ||
        log.st_size < (off_t)LOG_BYTES_MAX)
        return false;
    return sqlite3_wal_checkpoint_v2(db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL) == SQLITE_BUSY;
}

static int write_all(struct logbook_writer *writer, const struct buffer *batch,
                     const struct trim_rules *rules, struct write_outcome *ret)
{
    CLEANUP(transaction_done) struct transaction transaction = { writer, &ret->answers };
    sqlite3 *db = writer->db;
    buffer_clear(&ret->answers);
    int status = log_is_too_long(db) ? SQLITE_BUSY : logbook_execute(db, "BEGIN IMMEDIATE", NULL, NULL);
    if (status == SQLITE_OK && !writer->was_opened)
        status =
            logbook_execute(db, "SELECT ifnull(max(id), 0) FROM entries", NULL, &writer->last_earlier_entry);
    writer->was_opened |= status == SQLITE_OK;

    struct record record;
    for (size_t offset = 0; status == SQLITE_OK && batch_next(batch, &offset, &record);)
        status = run(&transaction, &record);
    if (status == SQLITE_OK && rules)
        status = logbook_trim(db, rules, &ret->over_limit);
    if (status == SQLITE_OK && transaction.erased)
        status = logbook_shrink(db);
    if (status == SQLITE_OK)
        status = logbook_execute(db, "COMMIT", NULL, NULL);
    if (status == SQLITE_OK && (transaction.erased || ret->over_limit))
        sqlite3_wal_checkpoint_v2(db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    return status;
}

static int write_once(struct logbook_writer *writer, const struct buffer *batch,
                      const struct trim_rules *rules, struct write_outcome *ret)
{
    logbook_execute(writer->db, writer->in_a_hurry ? "PRAGMA synchronous = OFF" : "PRAGMA synchronous = FULL",
                    NULL, NULL);
    int status = write_all(writer, batch, rules, ret);
    if (status == SQLITE_OK)
        return 0;
    sqlite3_close(TAKE(writer->db));
    return logbook_explain(writer->folder, status, &ret->error);
}

/* People delete the file to start afresh, and would then find none until the next start. */
static bool has_moved(sqlite3 *db)
{
    int moved = 0;
    return sqlite3_file_control(db, "main", SQLITE_FCNTL_HAS_MOVED, &moved) == SQLITE_OK && moved;
}

int logbook_write(struct logbook_writer *writer, const struct buffer *batch, const struct trim_rules *rules,
                  struct write_outcome *ret)
{
    *ret = (struct write_outcome){ 0 };
    if (writer->db && has_moved(writer->db)) {
        sqlite3_close(TAKE(writer->db));
        writer->was_opened = false;
    }
    int result = writer->db ? 0 : logbook_open_to_write(writer->folder, &writer->db, &ret->error);
    if (result == 0)
        result = write_once(writer, batch, rules, ret);
    if (result != -EUCLEAN)
        return result;

    result = logbook_replace_damaged(writer->folder, &writer->db, &ret->error);
    ret->replaced_damaged = result == 0;
    writer->was_opened = false;
    return result == 0 ? write_once(writer, batch, rules, ret) : result;
}

void logbook_writer_close(struct logbook_writer *writer)
{
    if (writer->db)
        sqlite3_db_config(writer->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    sqlite3_close(TAKE(writer->db));
}

int logbook_knows(const char *folder, const char *name, struct error *error)
{
    CLEANUP(sql_closep) sqlite3 *db = NULL;
    int64_t id = 0;
    int result = logbook_open_to_read(folder, &db, error);
    if (result < 0)
        return result == -ENOENT ? 0 : result;
    int status = logbook_find_device(db, name, &id);
    return status == SQLITE_OK ? id != 0 : logbook_explain(folder, status, error);
}

int logbook_forget_in(const char *folder, const char *name, struct error *error)
{
    int result = logbook_knows(folder, name, error);
    if (result <= 0)
        return result;
    CLEANUP(buffer_done) struct buffer batch = { 0 };
    if (!batch_add(&batch, &(struct record){ PICK_DEVICE, 1, { AS_TEXT(name) } }) ||
        !batch_add(&batch, &(struct record){ FORGET_DEVICE }))
        return error_set(error, -ENOMEM, "%s", strerror(ENOMEM));

    struct logbook_writer writer = { (char *)folder };
    struct write_outcome outcome;
    result = logbook_write(&writer, &batch, NULL, &outcome);
    logbook_writer_close(&writer);
    buffer_done(&outcome.answers);
    *error = outcome.error;
    return result < 0 ? result : 1;
}
