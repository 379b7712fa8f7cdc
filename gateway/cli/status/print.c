#include "gateway/cli/status/print.h"

#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "gateway/cli/terminal.h"

enum column {
    COLUMN_DEVICE,
    COLUMN_TYPE,
    COLUMN_GATEWAY,
    COLUMN_STATUS,
    COLUMN_ACTIVITY,
    COLUMN_BATTERY,
    COLUMN_AGE,
    COLUMN_ALERT,
    COLUMN_COUNT
};

struct row {
    const char *cells[COLUMN_COUNT];
    char device[DEVICE_NAME_MAX + LABEL_MAX + sizeof " ()"];
    char battery[16];
    char age[32];
    char alert[TEXT_MAX + 256];
};

static const struct row heading = {
    { "DEVICE", "TYPE", "GATEWAY", "STATUS", "ACTIVITY", "BATTERY", "LAST REPORT", "WORST ALERT" },
};

static const char *known(const char *text)
{
    return text[0] ? text : NULL;
}

/* The gateway's clock may be ahead of ours. */
static usec_t age_of(const struct fleet_row *device, usec_t wall)
{
    return LARGER(wall - device->reported_at, 0);
}

static void write_age(char *text, size_t capacity, usec_t age)
{
    static const struct {
        usec_t length;
        const char *name;
    } steps[] = { { DAY, "days" }, { HOUR, "h" }, { MINUTE, "min" }, { SECOND, "s" } };
    size_t i = 0;
    while (i < LENGTH_OF(steps) - 1 && age < 2 * steps[i].length)
        i++;
    snprintf(text, capacity, "%lld %s ago", (long long)(age / steps[i].length), steps[i].name);
}

static void write_alert(char *text, size_t capacity, const struct fleet_row *device)
{
    char more[32] = "";
    /* The incident follows the alerts by some seconds. */
    bool has_title = device->alert_count > 1 && device->incident_severity == device->alert_severity;
    if (!has_title && device->alert_count > 1 && device->alert_count <= ALERTS_MAX)
        snprintf(more, sizeof more, " (and %.0f more)", device->alert_count - 1);
    snprintf(text, capacity, "%s%s%s: %s%s%s%s", severity_names[device->alert_severity],
             device->acknowledged ? ", acknowledged" : "", device->muted ? ", muted" : "",
             has_title ? device->incident_title : device->alert_component,
             has_title                        ? ". "
             : known(device->alert_component) ? ": "
                                              : "",
             known(device->alert_message) ? device->alert_message : device->alert_name, more);
}

static void fill_row(struct row *row, const struct fleet_table *table, const struct fleet_row *device,
                     usec_t wall)
{
    *row = (struct row){
        { row->device, device->type, device->gateway,
          fleet_table_is_online(table, device) ? "online" : "offline", device->activity, row->battery,
          row->age, row->alert },
        .age = "never",
    };
    snprintf(row->device, sizeof row->device, known(device->label) ? "%s (%s)" : "%s", device->name,
             device->label);
    if (!isnan(device->battery_percent))
        snprintf(row->battery, sizeof row->battery, "%.0f%%", device->battery_percent);
    if (device->reported_at)
        write_age(row->age, sizeof row->age, age_of(device, wall));
    if (device->alert_severity != SEVERITY_NONE)
        write_alert(row->alert, sizeof row->alert, device);
    else if (device->muted)
        row->cells[COLUMN_ALERT] = "muted";
}

static void print_row(const struct row *row, const size_t widths[COLUMN_COUNT])
{
    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        const char *cell = known(row->cells[column]) ? row->cells[column] : "-";
        if (column == COLUMN_ALERT)
            puts(cell);
        else
            printf("%s%*s  ", cell, (int)(widths[column] - text_columns(cell)), "");
    }
}

static void widen(size_t widths[COLUMN_COUNT], const struct row *row)
{
    for (enum column column = 0; column < COLUMN_ALERT; column++)
        widths[column] = LARGER(widths[column], text_columns(row->cells[column]));
}

/* As on the status page: a robot that is offline, or has an alert of `warning` or worse. */
static void print_attention(const struct fleet_table *table)
{
    size_t count = 0;
    for (size_t i = 0; i < table->devices.count; i++) {
        const struct fleet_row *device = table->devices.items[i];
        count += device->alert_severity >= SEVERITY_WARNING || !fleet_table_is_online(table, device);
    }
    if (count > 0)
        printf("\n%zu %s attention.\n", count, count == 1 ? "robot needs" : "robots need");
}

void print_fleet_table(const struct fleet_table *table, usec_t wall)
{
    for (size_t i = 0; i < table->gateways.count; i++)
        printf("Gateway %s is %s.\n", table->gateways.items[i]->name,
               table->gateways.items[i]->says_online ? "online" : "offline");
    if (table->gateways.count == 0)
        printf("No gateway has published under %s/. Start one, or check the prefix.\n",
               table->config->prefix);
    if (table->devices.count == 0) {
        puts("There are no devices.");
        return;
    }

    struct row row;
    size_t widths[COLUMN_COUNT] = { 0 };
    widen(widths, &heading);
    for (size_t i = 0; i < table->devices.count; i++) {
        fill_row(&row, table, table->devices.items[i], wall);
        widen(widths, &row);
    }
    putchar('\n');
    print_row(&heading, widths);
    for (size_t i = 0; i < table->devices.count; i++) {
        fill_row(&row, table, table->devices.items[i], wall);
        print_row(&row, widths);
    }
    print_attention(table);
}

static void put_known_number(struct buffer *out, const char *key, double number)
{
    if (!isnan(number))
        json_put_number(out, key, number, 3);
}

static void put_device(struct buffer *out, const struct fleet_table *table, const struct fleet_row *device,
                       usec_t wall)
{
    json_open(out, NULL, '{');
    json_put_text(out, "device", device->name);
    json_put_text(out, "label", known(device->label));
    json_put_text(out, "device_type", known(device->type));
    json_put_text(out, "gateway", known(device->gateway));
    json_put_integer(out, "online", fleet_table_is_online(table, device));
    if (device->reported_at) {
        json_put_time(out, "time", device->reported_at);
        json_put_number(out, "age_s", (double)age_of(device, wall) / SECOND, 1);
    }
    json_put_text(out, catalogue[FIELD_ACTIVITY].name, known(device->activity));
    put_known_number(out, catalogue[FIELD_BATTERY_PERCENT].name, device->battery_percent);
    put_known_number(out, "alert_count", device->alert_count);
    json_put_text(out, "alert_severity", device->has_state ? severity_names[device->alert_severity] : NULL);
    json_put_text(out, "alert_name", known(device->alert_name));
    json_put_text(out, "alert_component", known(device->alert_component));
    json_put_text(out, "alert_message", known(device->alert_message));
    json_put_text(out, "incident_title", known(device->incident_title));
    put_known_number(out, "acknowledged", device->acknowledged ? 1 : NAN);
    put_known_number(out, "muted", device->muted ? 1 : NAN);
    json_close(out, '}');
}

int print_fleet_json(const struct fleet_table *table, usec_t wall, bool complete)
{
    CLEANUP(buffer_done) struct buffer out = { 0 };
    json_open(&out, NULL, '{');
    json_put_integer(&out, "complete", complete);
    json_open(&out, "gateways", '[');
    for (size_t i = 0; i < table->gateways.count; i++) {
        const struct fleet_row *gateway = table->gateways.items[i];
        json_open(&out, NULL, '{');
        json_put_text(&out, "gateway", gateway->name);
        json_put_integer(&out, "online", gateway->says_online);
        put_known_number(&out, "devices", gateway->device_count);
        json_close(&out, '}');
    }
    json_close(&out, ']');
    json_open(&out, "devices", '[');
    for (size_t i = 0; i < table->devices.count; i++)
        put_device(&out, table, table->devices.items[i], wall);
    json_close(&out, ']');
    json_close(&out, '}');
    if (out.failed)
        return -ENOMEM;
    puts(buffer_text(&out));
    return 0;
}
