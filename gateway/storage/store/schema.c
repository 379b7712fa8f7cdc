#include "gateway/storage/store/schema.h"

#include "gateway/storage/store/sql.h"

/* Version 1 has two fixed queues, and all command ids in one row of `devices`. */
#define QUEUES_OF_VERSION_1                                                                        \
    "SELECT 0, 'events', 0, coalesce((SELECT value FROM counters WHERE name = 'untold_drops'), 0)" \
    " UNION ALL SELECT 1, 'history', 1, 0"
#define KEYS_OF_VERSION_1                                                                          \
    "WITH RECURSIVE ids (place, id, rest) AS ("                                                    \
    " SELECT 0, '', memory FROM main.devices WHERE name = 'command ids' UNION ALL"                 \
    " SELECT place + 1, substr(rest, 1, instr(rest, ' ') - 1), substr(rest, instr(rest, ' ') + 1)" \
    " FROM ids WHERE instr(rest, ' ') > 0)"                                                        \
    " SELECT place, 'command id ' || id, CAST(place AS TEXT) FROM ids WHERE id != ''"

/* A released version's `migration` never changes. */
static const struct {
    const char *migration; /* From the version before. */
    const char *columns;   /* A query that names every table and column. */
    const char *views;     /* Each has a `rowid`, as a table does. */
} versions[DATABASE_VERSION + 1] = {
    [1] = {
        "CREATE TABLE messages (number INTEGER PRIMARY KEY, lane INTEGER NOT NULL, rank INTEGER NOT NULL,"
        " retain INTEGER NOT NULL, topic TEXT NOT NULL, payload TEXT NOT NULL);"
        "CREATE INDEX messages_by_lane ON messages (lane, number);"
        "CREATE TABLE devices (name TEXT PRIMARY KEY, memory TEXT NOT NULL);"
        "CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;"
        "INSERT INTO counters VALUES ('untold_drops', 0);",

        "SELECT number, lane, rank, retain, topic, payload, devices.name, memory, counters.name, value"
        " FROM messages, devices, counters LIMIT 0",

        "CREATE TEMP VIEW messages AS"
        " SELECT number, lane AS queue, rank, retain, topic, payload FROM main.messages;"
        "CREATE TEMP VIEW devices (rowid, name, snapshot) AS"
        " SELECT rowid, name, memory FROM main.devices WHERE name != 'command ids';"
        "CREATE TEMP VIEW queues (id, name, expendable, untold_drops) AS " QUEUES_OF_VERSION_1 ";"
        "CREATE TEMP VIEW keys (rowid, name, value) AS " KEYS_OF_VERSION_1,
    },
    [2] = {
        "CREATE TABLE queues (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE,"
        " expendable INTEGER NOT NULL, untold_drops INTEGER NOT NULL);"
        "INSERT INTO queues " QUEUES_OF_VERSION_1 ";"
        "DROP TABLE counters;"
        "CREATE TABLE keys (name TEXT PRIMARY KEY, value TEXT NOT NULL);"
        "INSERT OR REPLACE INTO keys (rowid, name, value) " KEYS_OF_VERSION_1 ";"
        "DELETE FROM devices WHERE name = 'command ids';"
        "ALTER TABLE devices RENAME COLUMN memory TO snapshot;"
        "DROP INDEX messages_by_lane;"
        "ALTER TABLE messages RENAME COLUMN lane TO queue;"
        "CREATE INDEX messages_by_queue ON messages (queue);"
        "CREATE INDEX messages_by_topic ON messages (queue, topic);",

        "SELECT number, queue, rank, retain, topic, payload, devices.name, snapshot, keys.name, value, id,"
        " queues.name, expendable, untold_drops FROM messages, devices, keys, queues LIMIT 0",
    },
};

int64_t schema_version_of_tables(sqlite3 *handle)
{
    int64_t version = DATABASE_VERSION;
    while (version > 0 && sql_execute(handle, versions[version].columns) != SQLITE_OK)
        version--;
    return version;
}

int schema_check(sqlite3 *handle, int64_t version)
{
    if (version < 0 || (version == 0 && schema_version_of_tables(handle) > 0))
        return SQLITE_CORRUPT;
    /* Damage can rename a table or a column, which SQLite's own check does not mind. */
    int status = version > 0 ? sql_execute(handle, versions[version].columns) : SQLITE_OK;
    if (status != SQLITE_OK)
        return status == SQLITE_ERROR ? SQLITE_CORRUPT : status;

    STATEMENT check = NULL;
    status = sql_prepare(handle, "PRAGMA quick_check(1)", NULL, &check);
    if (status != SQLITE_OK || (status = sqlite3_step(check)) != SQLITE_ROW)
        return status;
    return same_text(column_text(check, 0), "ok") ? SQLITE_OK : SQLITE_CORRUPT;
}

int schema_migrate(sqlite3 *handle, int64_t version)
{
    if (version == DATABASE_VERSION)
        return SQLITE_OK;
    CLEANUP(buffer_done) struct buffer script = { 0 };
    buffer_append_text(&script, "BEGIN;");
    while (version < DATABASE_VERSION)
        buffer_append_text(&script, versions[++version].migration);
    buffer_printf(&script, "PRAGMA user_version = %d; COMMIT", DATABASE_VERSION);
    const char *text = buffer_text(&script);
    return script.failed ? SQLITE_NOMEM : sql_execute(handle, text);
}

int schema_add_views(sqlite3 *handle, int64_t version)
{
    if (version < 1 || version > DATABASE_VERSION)
        return SQLITE_ERROR;
    return versions[version].views ? sql_execute(handle, versions[version].views) : SQLITE_OK;
}
