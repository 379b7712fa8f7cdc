#include "gateway/model/event.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/json_write.h"
#include "gateway/model/call_observers.h"
#include "gateway/model/fleet.h"
#include "gateway/model/json.h"

const char *event_type_name(const struct event *event)
{
    static const char *const names[] = {
        [EVENT_ALERT_RAISED] = "alert_raised",
        [EVENT_ALERT_CLEARED] = "alert_cleared",
        [EVENT_ONLINE] = "online",
        [EVENT_OFFLINE] = "offline",
        [EVENT_ACTIVITY_CHANGED] = "activity_changed",
    };
    if (event->type == EVENT_LOGBOOK)
        return event->name;
    return event->type == EVENT_HAPPENING ? event->report->type->name : names[event->type];
}

void event_open_json(struct fleet *fleet, struct buffer *out)
{
    char id[sizeof fleet->run_id + 24];
    snprintf(id, sizeof id, "%s-%08" PRIu64, fleet->run_id, ++fleet->event_count);
    json_open(out, NULL, '{');
    json_put_text(out, "id", id);
    json_put_time(out, "time", fleet->clock->wall);
}

void event_emit(struct device *device, struct event event)
{
    struct fleet *fleet = device->fleet;
    CLEANUP(buffer_done) struct buffer json = { 0 };
    event_open_json(fleet, &json);
    json_put_text(&json, "device", device->name);
    json_put_text(&json, "device_type", device->type->name);
    json_put_text(&json, "event_type", event_type_name(&event));
    if (event.alert) {
        alert_put_json(&json, &event.alert->alert);
        json_put_time(&json, "since", event.alert->since);
    }
    if (event.type == EVENT_ALERT_RAISED)
        device_put_last_position(&json, device);
    json_put_text(&json, "from", event.from);
    json_put_text(&json, "to", event.to);
    if (event.report)
        report_put_fields(&json, event.report);
    if (event.members)
        buffer_printf(&json, ",%s", event.members);
    CALL_OBSERVERS(fleet, annotate, device, &event, &json);
    json_close(&json, '}');

    event.json = buffer_text(&json);
    if (json.failed)
        fleet_refuse(fleet, device, REFUSAL_NO_MEMORY, "an event was lost for lack of memory");
    else
        CALL_OBSERVERS(fleet, event, device, &event);
}

void event_note_activity(struct device *device)
{
    const char *from = device->last_activity;
    const char *to = device_text(device, FIELD_ACTIVITY);
    if (!to || to == from)
        return;
    device->last_activity = to;
    if (from && !same_text(from, to))
        event_emit(device, (struct event){ EVENT_ACTIVITY_CHANGED, .from = from, .to = to });
}

const char *const outcome_names[] = { "done", "failed", "unconfirmed", "refused", NULL };
