#include "gateway/model/json.h"

#include "base/json_write.h"
#include "gateway/model/fleet.h"
#include "gateway/model/mute.h"

static void open_payload(struct buffer *out, const struct device *device)
{
    json_open(out, NULL, '{');
    json_put_text(out, "device", device->name);
    json_put_text(out, "device_type", device->type->name);
}

void device_put_fields(struct buffer *out, const struct device *device)
{
    for (size_t slot = 0; slot < device->layout->slot_count; slot++) {
        const struct cell *cell = device_cell(device, slot);
        if (!cell)
            continue;
        struct value value = cell_value(cell, device->layout->slots[slot].ref);
        value_put_json(out, &value);
    }
}

void device_put_last_position(struct buffer *out, const struct device *device)
{
    struct point point;
    if (device_last_position(device, FRAME_GPS, &point)) {
        value_put_json(out, &(struct value){ { FIELD_LATITUDE }, point.y });
        value_put_json(out, &(struct value){ { FIELD_LONGITUDE }, point.x });
    }
    if (device_last_position(device, FRAME_MAP, &point)) {
        value_put_json(out, &(struct value){ { FIELD_X_M }, point.x });
        value_put_json(out, &(struct value){ { FIELD_Y_M }, point.y });
    }
}

void device_put_alert_list(struct buffer *out, const struct device *device)
{
    json_open(out, "alerts", '[');
    for (size_t i = 0; i < device->alert_count; i++) {
        json_open(out, NULL, '{');
        alert_put_json(out, &device->alerts[i].alert);
        json_put_time(out, "since", device->alerts[i].since);
        json_close(out, '}');
    }
    json_close(out, ']');
}

void device_write_state(struct buffer *out, const struct device *device)
{
    const struct active_alert *worst = device_worst_alert(device);
    open_payload(out, device);
    json_put_text(out, "label", device->config->label);
    json_put_text(out, "gateway", device_gateway(device));
    /* A rule can raise an alert on a robot that never reported. Then the state holds only that. */
    json_put_time(out, "time", device->state_time ? device->state_time : device->alerts_time);
    json_put_integer(out, "alert_count", (int64_t)device->alert_count);
    json_put_text(out, "alert_severity", severity_names[worst ? worst->alert.severity : SEVERITY_NONE]);
    if (worst) {
        json_put_text(out, "alert_name", worst->alert.name);
        json_put_text(out, "alert_component", worst->alert.component);
        json_put_text(out, "alert_message", worst->alert.message);
    }
    device_put_mute(out, device);
    device_put_fields(out, device);
    json_close(out, '}');
}

void device_write_info(struct buffer *out, const struct device *device)
{
    const char *model = device_text(device, FIELD_MODEL);
    open_payload(out, device);
    json_put_text(out, "label", device->config->label);
    json_put_text(out, "gateway", device_gateway(device));
    json_put_text(out, "type", device->config->codec->name);
    json_put_text(out, "manufacturer", device->type->manufacturer);
    json_put_text(out, "model", model ? model : device->type->model);
    json_put_text(out, "serial", device_serial(device));
    json_put_text(out, "firmware_version", device_text(device, FIELD_FIRMWARE_VERSION));

    json_open(out, "units", '{');
    for (size_t slot = 0; slot < device->layout->slot_count; slot++) {
        char name[FIELD_NAME_MAX];
        struct field_ref ref = device->layout->slots[slot].ref;
        if (!device->cells[slot].hidden && layout_is_sent_by(device->layout, slot, device->type))
            json_put_text(out, field_name(ref, name), units[catalogue[ref.field].unit].symbol);
    }
    json_close(out, '}');

    json_open(out, "commands", '[');
    for (size_t i = 0; i < device->config->commands.count; i++)
        json_put_text(out, NULL, device->config->commands.items[i]);
    json_close(out, ']');
    json_close(out, '}');
}

void device_write_alerts(struct buffer *out, const struct device *device)
{
    json_open(out, NULL, '{');
    json_put_text(out, "device", device->name);
    json_put_time(out, "time", device->alerts_time);
    device_put_alert_list(out, device);
    json_close(out, '}');
}

void device_write_telemetry(struct buffer *out, const struct device *device, const struct report *report)
{
    open_payload(out, device);
    json_put_text(out, "report", report->type->name);
    json_put_time(out, "time", device->fleet->clock->wall);
    report_put_fields(out, report);
    /* Telemetry is flat, so a report of nothing but faults gives their number. */
    if (report->value_count == 0 && report->scope_count > 0)
        json_put_integer(out, "alert_count", (int64_t)report->alert_count);
    json_close(out, '}');
}
