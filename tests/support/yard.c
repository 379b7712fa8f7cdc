#include "tests/support/yard.h"

#include <dirent.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "gateway/config/load.h"
#include "gateway/storage/logbook/file.h"
#include "tests/support/m20_frames.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

#define MOWER "LFIN0000000001"

static struct config *parse(const struct yard *yard, const char *sections)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    buffer_printf(
        &text,
        "[gateway]\nstate_dir = %s\n[device dog]\ntype = m20\nhost = dog.example\noffline_after = 15s\n"
        "[device garden]\ntype = novabot\nserial = " MOWER "\n%s",
        yard->folder, sections);
    struct config *config = NULL;
    struct error error;
    if (config_parse("yard.conf", text.data, text.size, &config, &error) < 0)
        fail_msg("%s", error.message);
    return config;
}

static cJSON *load(struct snapshot_store *store, const char *name)
{
    return cJSON_DetachItemFromObjectCaseSensitive(CONTAINER_OF(store, struct yard, store)->snapshots, name);
}

/* end() takes every snapshot. */
static void save(struct snapshot_store *store, struct device *device, bool may_wait)
{
}

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    struct yard *yard = CONTAINER_OF(observer, struct yard, observer);
    if (event->type != EVENT_LOGBOOK)
        return;
    buffer_printf(&yard->events, "%s\n", event->json);
    char sql[96];
    CLEANUP(json_freep) cJSON *json = cJSON_Parse(event->json);
    snprintf(sql, sizeof sql, "SELECT count(*) FROM entries WHERE id = %.0f AND end_ms IS NOT NULL",
             fmax(json_number(json_member(json, "entry")), 0));
    if (!same_text(event->name, "serviced") && yard_number(yard, sql) != 1)
        fail_msg("announced, and not on disk: %s", event->json);
}

void yard_start(struct yard *yard)
{
    yard->clock = (struct clock){ MINUTE, yard->clock.wall };
    yard->store = (struct snapshot_store){ load, save };
    yard->observer = (struct observer){ .event = on_event };
    fleet_init(&yard->fleet, &yard->clock, yard->config, "run");
    yard->fleet.snapshots = &yard->store;
    fleet_observe(&yard->fleet, &yard->observer);
    assert_int_equal(logbook_init(&yard->logbook, NULL, &yard->fleet, NULL), 0);
    yard->logbook.backlog.in_a_hurry = true;
    assert_int_equal(fleet_configure(&yard->fleet, yard->config), 0);
    logbook_configure(&yard->logbook);
    yard->running = true;
    clock_fire(&yard->clock);
}

static void end(struct yard *yard)
{
    FOR_EACH_DEVICE(device, &yard->fleet) {
        CLEANUP(buffer_done) struct buffer json = { 0 };
        snapshot_put_json(&json, device);
        assert_true(cJSON_AddItemToObject(yard->snapshots, device->name, cJSON_Parse(buffer_text(&json))));
    }
    logbook_done(&yard->logbook);
    fleet_done(&yard->fleet);
    assert_null(yard->clock.first);
    yard->running = false;
}

void yard_stop(struct yard *yard)
{
    fleet_stop(&yard->fleet);
    logbook_flush(&yard->logbook);
    end(yard);
}

void yard_kill(struct yard *yard)
{
    buffer_done(&yard->logbook.backlog.batch);
    end(yard);
}

struct yard *yard_new(const char *sections)
{
    struct yard *yard = calloc(1, sizeof *yard);
    assert_non_null(yard);
    *yard = (struct yard){ .clock = { 0, YARD_START }, .snapshots = cJSON_CreateObject() };
    const char *parent = getenv("YARD_PARENT");
    snprintf(yard->folder, sizeof yard->folder, "%s/yard-XXXXXX", parent ? parent : "/tmp");
    assert_non_null(mkdtemp(yard->folder));
    yard->config = parse(yard, sections);
    yard_start(yard);
    return yard;
}

void yard_freep(struct yard **pointer)
{
    struct yard *yard = *pointer;
    if (yard->running)
        yard_stop(yard);
    DIR *files = opendir(yard->folder);
    for (const struct dirent *file; files && (file = readdir(files));)
        unlinkat(dirfd(files), file->d_name, 0);
    if (files)
        closedir(files);
    rmdir(yard->folder);
    config_free(yard->config);
    cJSON_Delete(yard->snapshots);
    buffer_done(&yard->events);
    buffer_done(&yard->text);
    free(yard);
}

void yard_reload(struct yard *yard, const char *sections)
{
    struct config *before = yard->config;
    yard->config = parse(yard, sections);
    if (yard->running) {
        assert_int_equal(fleet_configure(&yard->fleet, yard->config), 0);
        logbook_configure(&yard->logbook);
        clock_fire(&yard->clock);
    }
    config_free(before);
}

void yard_wait(struct yard *yard, usec_t duration)
{
    clock_advance(&yard->clock, duration);
}

static void receive(struct yard *yard, const char *name, const char *topic, const struct buffer *bytes)
{
    fleet_receive(fleet_find(&yard->fleet, name),
                  &(struct payload){ topic, (uint8_t *)bytes->data, bytes->size });
    clock_fire(&yard->clock);
}

void yard_dog_says(struct yard *yard, const char *format, ...)
{
    char items[2048];
    va_list arguments;
    if (!yard->running)
        return;
    va_start(arguments, format);
    vsnprintf(items, sizeof items, format, arguments);
    va_end(arguments);
    CLEANUP(buffer_done) struct buffer body = { 0 };
    CLEANUP(buffer_done) struct buffer frame = { 0 };
    buffer_printf(&body, JSON_ITEMS("%s"), items);
    frame_append_text(&frame, buffer_text(&body));
    receive(yard, "dog", NULL, &frame);
}

void yard_mower_says(struct yard *yard, const char *format, ...)
{
    char json[1024];
    va_list arguments;
    if (!yard->running)
        return;
    va_start(arguments, format);
    vsnprintf(json, sizeof json, format, arguments);
    va_end(arguments);
    for (char *quote = json; (quote = strchr(quote, '\''));)
        *quote = '"';
    receive(yard, "garden", "Dart/Receive_mqtt/" MOWER, &(struct buffer){ json, strlen(json) });
}

static sqlite3 *open_logbook(const struct yard *yard)
{
    sqlite3 *db = NULL;
    struct error error;
    if (logbook_open_to_read(yard->folder, &db, &error) < 0)
        fail_msg("%s", error.message);
    return db;
}

const char *yard_text(struct yard *yard, const char *sql)
{
    CLEANUP(sql_closep) sqlite3 *db = open_logbook(yard);
    STATEMENT row = NULL;
    if (sql_prepare(db, sql, NULL, &row) != SQLITE_OK)
        fail_msg("%s: %s", sql, sqlite3_errmsg(db));
    buffer_clear(&yard->text);
    for (const char *before = ""; sqlite3_step(row) == SQLITE_ROW; before = " ")
        for (int i = 0; i < sqlite3_column_count(row); i++)
            buffer_printf(&yard->text, "%s%s", i ? "|" : before,
                          column_text(row, i) ? column_text(row, i) : "");
    return buffer_text(&yard->text);
}

double yard_number(struct yard *yard, const char *sql)
{
    const char *text = yard_text(yard, sql);
    return text[0] ? strtod(text, NULL) : NAN;
}

struct fleet_report yard_report(struct yard *yard, usec_t since, usec_t until)
{
    CLEANUP(sql_closep) sqlite3 *db = open_logbook(yard);
    struct fleet_report report;
    struct logbook_selection selection = { .since = since, .until = until, .now = yard->clock.wall };
    assert_int_equal(fleet_report_read(db, &selection, 0, &report), SQLITE_OK);
    return report;
}

size_t yard_event_count(struct yard *yard, const char *type)
{
    char member[64];
    size_t count = 0;
    snprintf(member, sizeof member, "\"event_type\":\"%s\"", type);
    for (const char *at = buffer_text(&yard->events); (at = strstr(at, member)); at++)
        count++;
    return count;
}

double yard_field(struct yard *yard, const char *device, enum field_id field)
{
    const struct cell *cell = device_field(fleet_find(&yard->fleet, device), field);
    return cell ? cell->number : NAN;
}

double noise(double deviation)
{
    double first = ((double)(random_next() >> 11) + 1) / 0x1p53;
    double second = (double)(random_next() >> 11) / 0x1p53;
    return deviation * sqrt(-2 * log(first)) * cos(2 * M_PI * second);
}
