#include "gateway/model/incident_json.h"

#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "gateway/model/fleet.h"
#include "gateway/model/incident_text.h"
#include "gateway/model/mute.h"

static const struct {
    const char *key, *stored_key;
    size_t offset;
} times[] = {
    { "time", "changed_ms", offsetof(struct incident, changed_at) },
    { "opened_at", "opened_ms", offsetof(struct incident, opened_at) },
    { "worsened_at", "worsened_ms", offsetof(struct incident, worsened_at) },
    { "acknowledged_at", "acknowledged_ms", offsetof(struct incident, acknowledged_at) },
    { "closed_at", "closed_ms", offsetof(struct incident, closed_at) },
};

static usec_t *time_in(const struct incident *incident, size_t index)
{
    return (usec_t *)(void *)((char *)incident + times[index].offset);
}

static void put_position(struct buffer *out, const struct incident *incident)
{
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++) {
        struct point point = incident->position[frame];
        bool shown = device_last_position(incident->device, frame, &(struct point){ 0 });
        if (!shown || isnan(point.x))
            continue;
        value_put_json(out, &(struct value){ { frame_fields[frame][0] }, point.x });
        value_put_json(out, &(struct value){ { frame_fields[frame][1] }, point.y });
    }
}

static void put_groups(struct buffer *out, const struct incident *incident, bool for_snapshot)
{
    json_open(out, "alerts", '[');
    for (size_t i = 0; i < incident->group_count; i++) {
        const struct alert_group *group = &incident->groups[i];
        json_open(out, NULL, '{');
        json_put_text(out, "code", group->code);
        json_put_text(out, "name", group->name);
        json_put_text(out, "severity", severity_names[group->severity]);
        json_put_text(out, "component", group->count == 1 || for_snapshot ? group->component : NULL);
        json_put_text(out, "message", group->message);
        json_put_integer(out, "count", group->count);
        json_put_integer(out, "active", group->state == GROUP_ACTIVE);
        if (for_snapshot)
            json_put_bool(out, "gone", group->state == GROUP_GONE);
        json_close(out, '}');
    }
    json_close(out, ']');
}

void incident_put_alerts(struct buffer *out, const struct incident *incident)
{
    put_groups(out, incident, false);
}

static void put_words(struct buffer *out, const char *key, const struct incident *incident,
                      void (*write)(struct buffer *out, const struct incident *incident))
{
    CLEANUP(buffer_done) struct buffer words = { 0 };
    write(&words, incident);
    json_put_text(out, key, buffer_text(&words));
    out->failed |= words.failed;
}

static void put_incident(struct buffer *out, const struct incident *incident)
{
    bool open = incident_is_open(incident);
    json_put_text(out, "id", incident->id);
    json_put_integer(out, "revision", incident->revision);
    json_put_text(out, "severity", severity_names[open ? incident->severity : incident->highest_severity]);
    json_put_text(out, "highest_severity", severity_names[incident->highest_severity]);
    put_words(out, "title", incident, incident_write_title);
    put_words(out, "text", incident, incident_write_text);
    for (size_t i = 0; i < LENGTH_OF(times); i++)
        if (*time_in(incident, i))
            json_put_time(out, times[i].key, *time_in(incident, i));
    json_put_integer(out, "acknowledged", incident->acknowledged_at != 0);
    put_position(out, incident);
    incident_put_alerts(out, incident);
}

void device_write_incident(struct buffer *out, const struct device *device)
{
    const struct incident *incident = device_incident(device);
    json_open(out, NULL, '{');
    json_put_text(out, "device", device->name);
    json_put_text(out, "device_type", device->type->name);
    json_put_text(out, "label", device_label(device));
    json_put_text(out, "status", !incident ? "none" : incident_is_open(incident) ? "open" : "closed");
    device_put_mute(out, device);
    if (incident)
        put_incident(out, incident);
    json_close(out, '}');
}

void incident_put_snapshot(struct buffer *out, const struct device *device)
{
    const struct incident *incident = device->incident;
    if (!incident)
        return;
    json_open(out, "incident", '{');
    json_put_text(out, "id", incident->id);
    json_put_integer(out, "revision", incident->revision);
    json_put_text(out, "severity", severity_names[incident->severity]);
    json_put_text(out, "highest_severity", severity_names[incident->highest_severity]);
    for (size_t i = 0; i < LENGTH_OF(times); i++)
        json_put_integer(out, times[i].stored_key, *time_in(incident, i) / MILLISECOND);
    put_position(out, incident);
    put_groups(out, incident, true);
    json_close(out, '}');
}

/* 0 unless it is a number from 0 to `max`. */
static int64_t number_of(const cJSON *object, const char *name, double max)
{
    double number = json_number(json_member(object, name));
    return number > 0 && number <= max ? (int64_t)number : 0;
}

static void restore_group(struct incident *incident, const cJSON *item)
{
    const char *code = json_member_text(item, "code");
    struct alert alert = { .component = json_member_text(item, "component"),
                           .name = json_member_text(item, "name"),
                           .severity = severity_from_name(json_member_text(item, "severity")),
                           .message = json_member_text(item, "message") };
    if (!code || !alert.name || !alert.severity || !alert.message)
        return;
    snprintf(alert.code, sizeof alert.code, "%s", code);
    struct alert_group *group = incident_join(incident, &alert);
    if (!group)
        return;
    group->count = group->highest_count = (unsigned)LARGER(number_of(item, "count", ALERTS_MAX), 1);
    /* A hold starts anew: nobody knows what the robot did while the gateway was down. */
    group->cleared_at = incident->device->fleet->clock->now;
    if (!number_of(item, "active", 1))
        group->state = cJSON_IsTrue(json_member(item, "gone")) ? GROUP_GONE : GROUP_HELD;
}

static void restore_incident(struct incident *incident, const cJSON *stored)
{
    snprintf(incident->id, sizeof incident->id, "%s", json_member_text(stored, "id"));
    incident->revision = (unsigned)number_of(stored, "revision", INT32_MAX);
    incident->severity = severity_from_name(json_member_text(stored, "severity"));
    incident->highest_severity = severity_from_name(json_member_text(stored, "highest_severity"));
    for (size_t i = 0; i < LENGTH_OF(times); i++)
        *time_in(incident, i) = number_of(stored, times[i].stored_key, 1e15) * MILLISECOND;
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++) {
        double x = json_number(json_member(stored, catalogue[frame_fields[frame][0]].name));
        double y = json_number(json_member(stored, catalogue[frame_fields[frame][1]].name));
        if (!isnan(x + y))
            incident->position[frame] = (struct point){ x, y };
    }
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, json_member(stored, "alerts"))
        restore_group(incident, item);
}

void incident_restore(struct device *device, const cJSON *snapshot)
{
    const cJSON *stored = json_member(snapshot, "incident");
    if (!device->incident && json_member_text(stored, "id") && incident_new(device))
        restore_incident(device->incident, stored);
    incident_resume(device);
}
