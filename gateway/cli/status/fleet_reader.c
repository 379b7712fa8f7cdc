#include "gateway/cli/status/fleet_reader.h"

#include <stdio.h>

#include "gateway/mqtt/topic.h"

/* Every broker queues at least this many messages. */
#define SMALLEST_BROKER_QUEUE 100

static void ask(struct fleet_reader *reader, const char *device, const char *leaf)
{
    char topic[TOPIC_MAX];
    mqtt_subscribe(reader->mqtt, topic_of_device(topic, reader->table.config, device, leaf), 0);
}

static void begin_round(struct fleet_reader *reader, enum read_round round)
{
    reader->round = round;
    retained_sync_restart(&reader->retained, reader->clock->now);
}

static void on_connected(struct listener *listener)
{
    struct fleet_reader *reader = CONTAINER_OF(listener, struct fleet_reader, listener);
    fleet_table_clear(&reader->table);
    begin_round(reader, ROUND_AVAILABILITY);
    ask(reader, "gateways/+", "availability");
    ask(reader, "gateways/+", "state");
    ask(reader, "+", "availability");
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct fleet_reader *reader = CONTAINER_OF(listener, struct fleet_reader, listener);
    fleet_table_take(&reader->table, message);
    reader->wildcards_gave |= message->retain && reader->round == ROUND_AVAILABILITY;
    if (message->retain)
        begin_round(reader, reader->round);
}

void fleet_reader_start(struct fleet_reader *reader, const struct config *config, struct mqtt_client *mqtt,
                        const struct clock *clock)
{
    *reader = (struct fleet_reader){ { config }, { on_connected, .received = on_received }, mqtt, clock };
    mqtt_listen(mqtt, &reader->listener);
    if (mqtt->connected)
        on_connected(&reader->listener);
}

void fleet_reader_done(struct fleet_reader *reader)
{
    if (reader->mqtt)
        mqtt_unlisten(TAKE(reader->mqtt), &reader->listener);
    fleet_table_clear(&reader->table);
}

/* Returns whether anything was missing. */
static bool ask_for_missing(struct fleet_reader *reader, const char *name, const struct fleet_row *row)
{
    bool has_availability = row && row->has_availability;
    bool has_state = row && row->has_state;
    if (!has_availability)
        ask(reader, name, "availability");
    if (!has_state)
        ask(reader, name, "state");
    /* A robot that never reported has no state to give its type. */
    if (!has_state && !(row && row->says_online))
        ask(reader, name, "info");
    return !has_availability || !has_state;
}

static void ask_for_gateway(struct fleet_reader *reader, const char *name)
{
    const struct fleet_row *row = fleet_rows_find(&reader->table.gateways, name);
    char level[TOPIC_MAX];
    if (row && row->has_availability && row->has_state)
        return;
    snprintf(level, sizeof level, "gateways/%s", name);
    ask(reader, level, "availability");
    ask(reader, level, "state");
}

/* For a broker that hands nothing to a wildcard. */
static void ask_for_the_rest(struct fleet_reader *reader)
{
    const struct fleet_rows *devices = &reader->table.devices;
    const char *last = "";
    for (size_t i = 0; i < devices->count; i++) {
        const char *name = devices->items[i]->gateway;
        if (name[0] && !same_text(name, last) && !strpbrk(name, "+#"))
            ask_for_gateway(reader, last = name);
        ask(reader, devices->items[i]->name, "incident");
    }
}

static bool is_empty(const struct fleet_table *table)
{
    return table->gateways.count == 0 && table->devices.count == 0;
}

static bool ask_by_name(struct fleet_reader *reader)
{
    const struct fleet_rows *devices = &reader->table.devices;
    const struct config *config = reader->table.config;
    bool asked = false;
    for (size_t i = 0; i < devices->count; i++)
        asked |= ask_for_missing(reader, devices->items[i]->name, devices->items[i]);
    for (size_t i = 0; !is_empty(&reader->table) && i < config->device_count; i++)
        if (!fleet_rows_find(devices, config->devices[i].name))
            asked |= ask_for_missing(reader, config->devices[i].name, NULL);
    return asked;
}

static void end_round(struct fleet_reader *reader)
{
    if (reader->round == ROUND_AVAILABILITY) {
        ask_for_gateway(reader, reader->table.config->name);
        ask(reader, "+", "state");
        begin_round(reader, ROUND_STATES);
    } else if (reader->round == ROUND_STATES && ask_by_name(reader)) {
        begin_round(reader, ROUND_NAMES);
    } else if (reader->round != ROUND_INCIDENTS) {
        if (reader->wildcards_gave)
            ask(reader, "+", "incident");
        else
            ask_for_the_rest(reader);
        begin_round(reader, is_empty(&reader->table) ? ROUND_OVER : ROUND_INCIDENTS);
    } else {
        begin_round(reader, ROUND_OVER);
    }
}

bool fleet_reader_advance(struct fleet_reader *reader)
{
    struct mqtt_client *mqtt = reader->mqtt;
    if (!mqtt->connected || reader->round == ROUND_OVER)
        return mqtt->connected;

    if (retained_sync_is_over(&reader->retained, mqtt, reader->table.config, reader->clock->now,
                              is_empty(&reader->table)))
        end_round(reader);
    return reader->round == ROUND_OVER;
}

/* At least so many devices should be there. A stopped gateway's count may be out of date, and its devices may
 * have gone to another, so it is never added to the others'. */
static double expected_count(const struct fleet_table *table)
{
    double running = 0;
    double stopped = 0;
    for (size_t i = 0; i < table->gateways.count; i++) {
        const struct fleet_row *gateway = table->gateways.items[i];
        if (gateway->says_online && gateway->device_count > 0)
            running += gateway->device_count;
        else if (table->devices.count >= SMALLEST_BROKER_QUEUE && gateway->device_count > stopped)
            stopped = gateway->device_count;
    }
    return LARGER(running, stopped);
}

int fleet_reader_check(const struct fleet_reader *reader, struct error *error)
{
    const struct fleet_table *table = &reader->table;
    if (table->overflowed)
        return error_set(error, -ENOSPC, "the list is incomplete: there is room for only %zu devices",
                         table->devices.count);
    if (reader->mqtt->dropped > 0)
        return error_set(error, -ENOBUFS, "the list may be incomplete: messages came too fast; try again");
    if (!reader->mqtt->limits.retains)
        return error_set(
            error, -ENODATA,
            "the list is incomplete: the broker keeps no retained messages, so only --watch shows "
            "robots, as they report");
    double expected = expected_count(table);
    if ((double)table->devices.count < expected && !reader->wildcards_gave)
        return error_set(error, -ENODATA,
                         "the list is incomplete: the gateways count %.0f devices, but this broker hands no "
                         "retained messages to a wildcard, so only those with a [device] section are found",
                         expected);
    if ((double)table->devices.count < expected)
        return error_set(
            error, -ENODATA,
            "the list is incomplete: the gateways count %.0f devices, but the broker gave %zu; "
            "raise its limit for queued messages (Mosquitto: max_queued_messages), and check its "
            "access rules",
            expected, table->devices.count);
    return 0;
}
