#include "gateway/cli/status/fleet_table.h"

#include <math.h>

#include "base/json_read.h"
#include "base/search.h"
#include "gateway/mqtt/topic.h"
#include "gateway/runtime/timestamp.h"

#define ROWS_MAX 100000

const struct fleet_row *fleet_rows_find(const struct fleet_rows *rows, const char *name)
{
    return sorted_find(rows->items, rows->count, name);
}

static bool insert(struct fleet_rows *rows, const char *name)
{
    CLEANUP(freep) struct fleet_row *row = rows->count < ROWS_MAX ? malloc(sizeof *row) : NULL;
    if (!row)
        return false;
    *row = (struct fleet_row){ .device_count = NAN, .battery_percent = NAN, .alert_count = NAN };
    text_copy_valid(row->name, sizeof row->name, name, strlen(name));
    struct fleet_row **items = sorted_insert(rows->items, &rows->count, row);
    if (!items)
        return false;
    rows->items = items;
    row = NULL;
    return true;
}

static void drop(struct fleet_rows *rows, size_t place)
{
    free(rows->items[place]);
    sorted_remove(rows->items, &rows->count, place);
}

static void clear(struct fleet_rows *rows)
{
    while (rows->count > 0)
        drop(rows, rows->count - 1);
    free(TAKE(rows->items));
}

void fleet_table_clear(struct fleet_table *table)
{
    clear(&table->gateways);
    clear(&table->devices);
    table->overflowed = false;
    table->changes++;
}

static void read_text(char *to, size_t capacity, const cJSON *json, const char *key)
{
    const char *text = json_member_text(json, key);
    text_copy_printable(to, capacity, text ? text : "", text ? strlen(text) : 0);
}

/* 0 unless it is a time. */
static usec_t read_time(const cJSON *json)
{
    const char *text = json_member_text(json, "time");
    usec_t time = 0;
    return text && timestamp_parse(text, &time) ? LARGER(time, 0) : 0;
}

/* A rule can raise an alert on a robot that never reported. The time in that state is the alert's. */
static bool has_fields(const cJSON *state)
{
    for (const cJSON *member = state ? state->child : NULL; member; member = member->next)
        if (!after_prefix(member->string, "device") && !after_prefix(member->string, "alert_") &&
            !same_text(member->string, "gateway") && !same_text(member->string, "label") &&
            !same_text(member->string, "time"))
            return true;
    return false;
}

static void read_identity(struct fleet_row *row, const cJSON *json)
{
    read_text(row->label, sizeof row->label, json, "label");
    read_text(row->type, sizeof row->type, json, "device_type");
    read_text(row->gateway, sizeof row->gateway, json, "gateway");
}

static void read_state(struct fleet_row *row, const cJSON *json)
{
    row->has_state = json;
    row->device_count = json_number(json_member(json, "devices"));
    read_identity(row, json);
    row->reported_at = has_fields(json) ? read_time(json) : 0;
    read_text(row->activity, sizeof row->activity, json, catalogue[FIELD_ACTIVITY].name);
    row->battery_percent =
        valid_percent(json_number(json_member(json, catalogue[FIELD_BATTERY_PERCENT].name)));
    row->alert_count = json_number(json_member(json, "alert_count"));
    row->alert_severity = severity_from_name(json_member_text(json, "alert_severity"));
    read_text(row->alert_name, sizeof row->alert_name, json, "alert_name");
    read_text(row->alert_component, sizeof row->alert_component, json, "alert_component");
    read_text(row->alert_message, sizeof row->alert_message, json, "alert_message");
    row->muted = json_number(json_member(json, "muted")) == 1;
}

static void read_incident(struct fleet_row *row, const cJSON *json)
{
    const cJSON *open = same_text(json_member_text(json, "status"), "open") ? json : NULL;
    row->incident_severity = severity_from_name(json_member_text(open, "severity"));
    row->acknowledged = json_number(json_member(open, "acknowledged")) == 1;
    read_text(row->incident_title, sizeof row->incident_title, open, "title");
}

static void read_leaf(struct fleet_row *row, const char *leaf, const struct message *message)
{
    if (same_text(leaf, "availability")) {
        row->says_online = same_text(message->payload, "online");
        row->has_availability = row->says_online || same_text(message->payload, "offline");
        return;
    }
    CLEANUP(json_freep) cJSON *json = NULL;
    bool good = json_parse(message->payload, message->size, &json) == REFUSAL_NONE && cJSON_IsObject(json);
    if (same_text(leaf, "state"))
        read_state(row, good ? json : NULL);
    else if (same_text(leaf, "incident"))
        read_incident(row, json);
    else if (good && !row->has_state)
        read_identity(row, json);
}

static void take(struct fleet_table *table, struct fleet_rows *rows, const char *name, const char *leaf,
                 const struct message *message)
{
    size_t place = sorted_place(rows->items, rows->count, name);
    if (!fleet_rows_find(rows, name) && !insert(rows, name)) {
        table->overflowed = true;
        return;
    }
    struct fleet_row *row = rows->items[place];
    read_leaf(row, leaf, message);
    if (!row->has_availability && !row->has_state)
        drop(rows, place);
    table->changes++;
}

void fleet_table_take(struct fleet_table *table, const struct message *message)
{
    static const char *const leaves[] = { "state", "availability", "info", "incident" };
    char name[DEVICE_NAME_MAX + 1];
    for (size_t i = 0; i < LENGTH_OF(leaves); i++) {
        if (topic_device(table->config, message->topic, leaves[i], name))
            take(table, &table->devices, name, leaves[i], message);
        else if (topic_gateway_name(table->config, message->topic, leaves[i], name))
            take(table, &table->gateways, name, leaves[i], message);
    }
}

bool fleet_table_is_online(const struct fleet_table *table, const struct fleet_row *device)
{
    const struct fleet_row *gateway = fleet_rows_find(&table->gateways, device->gateway);
    return device->says_online && gateway && gateway->says_online;
}
