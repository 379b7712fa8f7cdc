#include "gateway/storage/logbook/alerts.h"

static const struct point NOWHERE = { NAN, NAN };

static void put(struct tracker *tracker, const struct active_alert *active, struct point gps,
                struct point map, const char *recording)
{
    const struct alert *alert = &active->alert;
    TRACKER_ADD(tracker, PUT_ALERT, AS_TIME(active->since), AS_TEXT(alert->code), AS_TEXT(alert->component),
                AS_TEXT(alert->name), AS_TEXT(severity_names[alert->severity]), AS_TEXT(alert->message),
                AS_REAL(gps.y), AS_REAL(gps.x), AS_REAL(map.x), AS_REAL(map.y), AS_TEXT(recording),
                AS_TEXT(same_text(alert->scope, MAINTENANCE_SCOPE) ? MAINTENANCE_SCOPE : NULL));
}

static struct point position_of(const struct device *device, enum frame frame)
{
    struct point point;
    return device_last_position(device, frame, &point) ? point : NOWHERE;
}

void alert_entry_raise(struct tracker *tracker, const struct event *event)
{
    /* Only the flight recorder knows the file, and it tells the event. */
    CLEANUP(json_freep) cJSON *json = strstr(event->json, "\"recording\"") ? cJSON_Parse(event->json) : NULL;
    put(tracker, event->alert, position_of(tracker->device, FRAME_GPS),
        position_of(tracker->device, FRAME_MAP), json_member_text(json, "recording"));
}

void alert_entry_clear(struct tracker *tracker, const struct event *event)
{
    const struct alert *alert = &event->alert->alert;
    TRACKER_ADD(tracker, END_ALERT, AS_TIME(tracker_clock(tracker)->wall), AS_TEXT(alert->code),
                AS_TEXT(alert->component));
}

void alert_entries_match(struct tracker *tracker)
{
    const struct device *device = tracker->device;
    CLEANUP(buffer_done) struct buffer standing = { 0 };
    buffer_append_char(&standing, '\n');
    for (size_t i = 0; i < device->alert_count; i++) {
        const struct alert *alert = &device->alerts[i].alert;
        buffer_printf(&standing, "%s\t%s\n", alert->code, alert->component ? alert->component : "");
        put(tracker, &device->alerts[i], NOWHERE, NOWHERE, NULL);
    }
    const char *text = buffer_text(&standing);
    if (!standing.failed)
        TRACKER_ADD(tracker, END_ALERTS, AS_TIME(device->alerts_time), AS_TEXT(text));
}
