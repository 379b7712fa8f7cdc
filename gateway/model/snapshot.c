#include "gateway/model/snapshot.h"

#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "gateway/model/alerts.h"
#include "gateway/model/call_observers.h"
#include "gateway/model/fleet.h"
#include "gateway/model/followed.h"
#include "gateway/model/incident_json.h"
#include "gateway/model/json.h"
#include "gateway/model/mute.h"
#include "gateway/model/position.h"
#include "gateway/model/review.h"
#include "gateway/model/state.h"
#include "gateway/model/stops.h"

static void put_seen(struct buffer *out, const char *key, const struct device *device, bool only_hidden)
{
    char name[FIELD_NAME_MAX];
    json_open(out, key, '[');
    for (size_t slot = 0; slot < device->layout->slot_count; slot++)
        if (device->cells[slot].seen && (!only_hidden || device->cells[slot].hidden))
            json_put_text(out, NULL, field_name(device->layout->slots[slot].ref, name));
    json_close(out, ']');
}

void snapshot_put_json(struct buffer *out, const struct device *device)
{
    json_open(out, NULL, '{');
    json_put_text(out, "codec", device->config->codec->name);
    json_put_text(out, "device_type", device->type->name);
    json_put_text(out, "serial", device->serial[0] ? device->serial : NULL);
    json_put_text(out, "followed_from", device->config->gateway);
    json_put_text(out, "label", device_is_followed(device) ? device->config->label : NULL);
    json_put_bool(out, "online", device_is_online(device) && !device_is_followed(device));
    json_put_bool(out, "offline_told", device->offline_announced);
    json_put_text(out, "activity", device->last_activity);
    put_seen(out, "seen", device, false);
    put_seen(out, "hidden", device, true);

    json_put_integer(out, "alerts_time_ms", device->alerts_time / MILLISECOND);
    json_open(out, "alerts", '[');
    for (size_t i = 0; i < device->alert_count; i++) {
        json_open(out, NULL, '{');
        alert_put_json(out, &device->alerts[i].alert);
        json_put_text(out, "scope", device->alerts[i].alert.scope);
        json_put_integer(out, "since_ms", device->alerts[i].since / MILLISECOND);
        json_close(out, '}');
    }
    json_close(out, ']');

    /* After a crash a live state is older than the broker's. It is only worth that to show an alert. */
    if ((!device_is_online(device) || device->alert_count > 0) && device->state_time) {
        json_put_integer(out, "state_time_ms", device->state_time / MILLISECOND);
        json_open(out, "state", '{');
        device_put_fields(out, device);
        json_close(out, '}');
    }
    position_put_json(out, device);
    stops_put_json(out, device);
    incident_put_snapshot(out, device);
    mute_put_snapshot(out, device);
    CALL_OBSERVERS(device->fleet, remember, device, out);
    json_close(out, '}');
}

static const char *text_of(const cJSON *object, const char *name)
{
    return cJSON_GetStringValue(json_member(object, name));
}

static usec_t time_of(const cJSON *object, const char *name)
{
    double milliseconds = json_number(json_member(object, name));
    return milliseconds > 0 && milliseconds < 1e15 ? (usec_t)milliseconds * MILLISECOND : 0;
}

const struct codec *snapshot_codec(const cJSON *snapshot)
{
    return codec_find(text_of(snapshot, "codec"));
}

const char *snapshot_serial(const cJSON *snapshot)
{
    return text_of(snapshot, "serial");
}

const char *snapshot_followed_from(const cJSON *snapshot)
{
    return text_of(snapshot, "followed_from");
}

bool snapshot_has_trouble(const cJSON *snapshot)
{
    const cJSON *incident = json_member(snapshot, "incident");
    return cJSON_GetArraySize(json_member(snapshot, "alerts")) > 0 ||
           (incident && !time_of(incident, "closed_ms"));
}

bool snapshot_was_online(const cJSON *snapshot)
{
    return cJSON_IsTrue(json_member(snapshot, "online"));
}

bool snapshot_was_muted(const cJSON *snapshot)
{
    return json_member(snapshot, "mute") != NULL;
}

void snapshot_set_offline(cJSON *snapshot)
{
    cJSON_DeleteItemFromObjectCaseSensitive(snapshot, "online");
}

/* A periodic report if any can hold the field, so that the value goes when the robot is back without it. */
static size_t likely_source(const struct layout *layout, const struct slot *slot)
{
    size_t source = 0;
    for (size_t i = 0; i < layout->report_count; i++) {
        if (!(slot->reports >> i & 1))
            continue;
        source = i;
        if (layout->codec->reports[i]->kind == REPORT_PERIODIC)
            break;
    }
    return source;
}

static void restore_value(struct device *device, const cJSON *item)
{
    int index = item->string ? layout_find_name(device->layout, item->string) : SLOT_NONE;
    /* Whoever works out a derived field sets it again, if it still applies. */
    if (index == SLOT_NONE || device->layout->slots[index].derived_from)
        return;
    const struct slot *slot = &device->layout->slots[index];
    const char *text = cJSON_GetStringValue(item);
    if (catalogue[slot->ref.field].type != TYPE_TEXT)
        text = state_find_word(slot, text);
    double number = text ? 0 : json_number(item);
    if (isnan(number) || field_is_text(slot->ref.field) != (text != NULL))
        return;

    size_t source = likely_source(device->layout, slot);
    state_set(device, (size_t)index, number, text, source);
    device->report_times[source].last = EARLIER_RUN;
}

static void restore_alert(struct device *device, const cJSON *item, bool same_robot)
{
    struct alert alert = { .component = text_of(item, "component"),
                           .name = text_of(item, "name"),
                           .severity = severity_from_name(text_of(item, "severity")),
                           .message = text_of(item, "message"),
                           .scope = text_of(item, "scope") };
    const char *code = text_of(item, "code");
    if (!code || !alert.name || !alert.severity || !alert.message || !alert.scope)
        return;
    snprintf(alert.code, sizeof alert.code, "%s", code);
    struct active_alert *restored = alerts_restore(device, &alert, time_of(item, "since_ms"));
    /* Another robot has taken the name, and would never clear these. */
    if (restored && !same_robot)
        alerts_deny(device, restored);
}

static bool is_same_robot(const struct device *device, const cJSON *snapshot)
{
    const char *serial = snapshot_serial(snapshot);
    return snapshot_codec(snapshot) == device->config->codec &&
           strcasecmp(serial ? serial : "", device->serial) == 0;
}

static void restore_alerts(struct device *device, const cJSON *snapshot)
{
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, json_member(snapshot, "alerts"))
        restore_alert(device, item, is_same_robot(device, snapshot));
    incident_restore(device, snapshot);
    if (is_same_robot(device, snapshot))
        mute_restore(device, snapshot);
}

static int slot_named(const struct device *device, const cJSON *name)
{
    return cJSON_IsString(name) ? layout_find_name(device->layout, name->valuestring) : SLOT_NONE;
}

bool snapshot_restore(struct device *device, const cJSON *snapshot)
{
    const struct codec *codec = device->config->codec;
    restore_alerts(device, snapshot);
    device->alerts_time = time_of(snapshot, "alerts_time_ms");
    if (!is_same_robot(device, snapshot))
        return false;

    for (const struct device_type *const *type = codec->device_types; *type; type++)
        if (same_text((*type)->name, text_of(snapshot, "device_type")))
            device->type = *type;
    if (device_is_followed(device))
        followed_set_label(device, text_of(snapshot, "label"));
    device->offline_announced = cJSON_IsTrue(json_member(snapshot, "offline_told"));
    device->last_activity =
        state_find_word(&(struct slot){ .words = activity_words }, text_of(snapshot, "activity"));
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, json_member(snapshot, "seen")) {
        int slot = slot_named(device, item);
        if (slot != SLOT_NONE)
            device->cells[slot].seen = true;
    }
    device->state_time = time_of(snapshot, "state_time_ms");
    cJSON_ArrayForEach(item, json_member(snapshot, "state"))
        restore_value(device, item);
    position_restore(device, snapshot);
    stops_restore(device, snapshot);
    return true;
}

bool snapshot_showed_hidden(const struct device *device, const cJSON *snapshot)
{
    bool was_hidden[LAYOUT_SLOTS_MAX] = { false };
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, json_member(snapshot, "hidden")) {
        int slot = slot_named(device, item);
        if (slot != SLOT_NONE)
            was_hidden[slot] = true;
    }
    for (size_t slot = 0; slot < device->layout->slot_count; slot++)
        if (device->cells[slot].seen && device->cells[slot].hidden && !was_hidden[slot])
            return true;
    return false;
}

void snapshot_catch_up(struct device *device, const cJSON *snapshot)
{
    alerts_raise_again(device);
    restore_alerts(device, snapshot);
    review_drop_unwanted(device);
    review_device(device);
    CALL_OBSERVERS(device->fleet, changed, device, CHANGED_ALERTS | CHANGED_INCIDENT);
    device_request_save(device);
}
