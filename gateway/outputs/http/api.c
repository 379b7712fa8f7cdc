#include "gateway/outputs/http/api.h"

#include "base/json_write.h"
#include "gateway/model/model.h"
#include "gateway/storage/logbook/logbook.h"

#define ALERTS_AT_A_GLANCE 2

static const char *const body_names[] = {
    [BODY_LEGGED] = "legged",
    [BODY_WHEELED] = "wheeled",
    [BODY_MOWER] = "mower",
    [BODY_STATION] = "station",
};

/* The last report of an offline robot may be from before a restart, which only the wall clock can tell. */
static usec_t age_of(const struct device *device)
{
    const struct clock *clock = device->fleet->clock;
    return device_is_online(device) ? clock->now - device->heard_at
                                    : LARGER(clock->wall - device->state_time, 0);
}

static void put_identity(struct buffer *out, const struct site *site, const struct device *device)
{
    json_put_text(out, "device", device->name);
    json_put_text(out, "label", device_label(device));
    json_put_text(out, "device_type", device->type->name);
    json_put_text(out, "manufacturer", device->type->manufacturer);
    json_put_text(out, "model", device->type->model);
    json_put_integer(out, "online", device_is_online(device));
    if (device->state_time)
        json_put_number(out, "age_s", (double)age_of(device) / SECOND, 1);
    json_put_text(out, "problem",
                  site->links.problem ? site->links.problem(site->links.context, device) : NULL);
}

static void put_incident(struct buffer *out, const struct device *device)
{
    json_put_key(out, "incident");
    device_write_incident(out, device);
}

void api_write_device(const struct site *site, const struct device *device, struct buffer *out)
{
    json_open(out, NULL, '{');
    put_identity(out, site, device);
    json_put_integer(out, "allow_changes", site->fleet->config->http.allow_changes);
    device_put_alert_list(out, device);
    put_incident(out, device);
    if (device->state_time) {
        json_put_key(out, "state");
        device_write_state(out, device);
    }
    json_close(out, '}');
}

struct listing {
    struct stream *stream;
    void (*write)(const struct site *site, const struct device *device, struct buffer *out);
};

/* The item before may be in another slice, where the JSON writer cannot see it. */
static void write_item(const void *context, const struct device *device, struct buffer *out)
{
    const struct listing *listing = context;
    buffer_append_text(out, listing->stream->wrote ? ",\n" : "\n");
    listing->stream->wrote = true;
    listing->write(listing->stream->site, device, out);
}

static bool write_list(struct listing listing, const char *end, struct buffer *out)
{
    if (!stream_walk(listing.stream, write_item, &listing, out))
        return true;
    buffer_append_text(out, end);
    return false;
}

bool api_write_devices(struct stream *stream, struct buffer *out)
{
    if (stream_is_at_start(stream))
        json_open(out, NULL, '[');
    return write_list((struct listing){ stream, api_write_device }, "\n]\n", out);
}

static void put_gateway(struct buffer *out, const struct site *site)
{
    struct health health = site_health(site);
    json_open(out, "gateway", '{');
    json_put_text(out, "name", site->fleet->config->name);
    json_put_text(out, "version", ROBOT2MQTT_VERSION);
    json_put_time(out, "time", site->fleet->clock->wall);
    json_put_integer(out, "uptime_s", health.uptime / SECOND);
    json_put_bool(out, "broker_connected", health.broker_connected);
    json_put_bool(out, "logbook", site->logbook && site->logbook->enabled);
    json_put_bool(out, "store_ok", health.store_ok);
    json_put_bool(out, "allow_changes", site->fleet->config->http.allow_changes);
    json_put_integer(out, "events_waiting", (int64_t)health.events_waiting);
    json_close(out, '}');
}

static void put_glance(struct buffer *out, const struct site *site, const struct device *device)
{
    static const enum field_id fields[] = { FIELD_ACTIVITY, FIELD_BATTERY_PERCENT, FIELD_CHARGING,
                                            FIELD_LATITUDE, FIELD_LONGITUDE,       FIELD_X_M,
                                            FIELD_Y_M };
    put_identity(out, site, device);
    put_incident(out, device);
    json_put_text(out, "body", body_names[device->type->body]);
    json_put_integer(out, "alert_count", (int64_t)device->alert_count);
    for (size_t i = 0; i < LENGTH_OF(fields); i++) {
        const struct cell *cell = device_field(device, fields[i]);
        if (!cell)
            continue;
        struct value value = cell_value(cell, (struct field_ref){ fields[i] });
        value_put_json(out, &value);
    }
}

static void put_worst_alerts(struct buffer *out, const struct device *device)
{
    size_t count = 0;
    json_open(out, "alerts", '[');
    for (enum severity severity = SEVERITY_CRITICAL; severity > SEVERITY_NONE; severity--) {
        for (size_t i = 0; i < device->alert_count && count < ALERTS_AT_A_GLANCE; i++) {
            if (device->alerts[i].alert.severity != severity)
                continue;
            json_open(out, NULL, '{');
            alert_put_json(out, &device->alerts[i].alert);
            json_put_time(out, "since", device->alerts[i].since);
            json_close(out, '}');
            count++;
        }
    }
    json_close(out, ']');
}

static void write_card(const struct site *site, const struct device *device, struct buffer *out)
{
    json_open(out, NULL, '{');
    put_glance(out, site, device);
    put_worst_alerts(out, device);
    json_close(out, '}');
}

bool page_write_fleet(struct stream *stream, struct buffer *out)
{
    if (stream_is_at_start(stream)) {
        json_open(out, NULL, '{');
        put_gateway(out, stream->site);
        json_open(out, "devices", '[');
    }
    return write_list((struct listing){ stream, write_card }, "\n]}\n", out);
}

/* With its row of the catalogue, so that the page needs to know no field. */
static void write_field(struct buffer *out, struct field_ref ref, const struct cell *cell)
{
    static const char *const kinds[] = { [TYPE_NUMBER] = "number",
                                         [TYPE_FLAG] = "flag",
                                         [TYPE_WORD] = "word",
                                         [TYPE_STATE] = "word",
                                         [TYPE_TEXT] = "text" };
    const struct field *field = &catalogue[ref.field];
    char name[FIELD_NAME_MAX];
    json_open(out, NULL, '{');
    json_put_text(out, "name", field_name(ref, name));
    json_put_text(out, "part", part_name(ref.part));
    json_put_text(out, "label", field->label);
    json_put_text(out, "meaning", field->meaning);
    json_put_text(out, "kind", kinds[field->type]);
    json_put_text(out, "unit", units[field->unit].symbol);
    json_put_integer(out, "precision", field->precision);
    json_put_bool(out, "main", field->main && ref.part == PART_WHOLE);
    json_put_bool(out, "joint", (PART_BIT(ref.part) & PARTS_JOINTS) != 0);
    if (cell && cell_text(cell))
        json_put_text(out, "value", cell_text(cell));
    else if (cell)
        json_put_number(out, "value", cell->number, units[field->unit].decimals);
    json_close(out, '}');
}

/* The logbook may have their past. */
static void put_absent_fields(struct buffer *out, const struct device *device)
{
    json_open(out, "absent_fields", '[');
    for (size_t slot = 0; slot < device->layout->slot_count; slot++) {
        struct field_ref ref = device->layout->slots[slot].ref;
        const struct field *field = &catalogue[ref.field];
        if (ref.part == PART_WHOLE && (field->main || field->unit == UNIT_CELSIUS) &&
            !device->cells[slot].present && !device->cells[slot].hidden)
            write_field(out, ref, NULL);
    }
    json_close(out, ']');
}

void page_write_device(const struct site *site, const struct device *device, struct buffer *out)
{
    json_open(out, NULL, '{');
    put_gateway(out, site);
    put_glance(out, site, device);
    device_put_alert_list(out, device);
    json_open(out, "fields", '[');
    for (enum field_id field = FIELD_NONE + 1; field < catalogue_end; field++) {
        for (struct field_ref ref = { field }; ref.part < PART_COUNT; ref.part++) {
            int slot = layout_find(device->layout, ref);
            const struct cell *cell = slot == SLOT_NONE ? NULL : device_cell(device, (size_t)slot);
            if (cell)
                write_field(out, ref, cell);
        }
    }
    json_close(out, ']');
    put_absent_fields(out, device);
    json_put_bool(out, "hides_fields", device->config->hidden_count > 0);
    json_close(out, '}');
}
