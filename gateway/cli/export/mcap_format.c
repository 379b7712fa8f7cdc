/* For each device a channel for each kind of report, one for its events, and one that Foxglove's map can
 * show. */
#include "base/json_write.h"
#include "gateway/cli/export/format.h"
#include "gateway/cli/export/mcap.h"

#define STRING "{\"type\":\"string\"}"
#define NUMBER "{\"type\":\"number\"}"

static const char event_schema[] =
    "{\"type\":\"object\",\"properties\":{\"time\":" STRING ",\"device\":" STRING ",\"event_type\":" STRING
    ",\"code\":" STRING ",\"name\":" STRING ",\"severity\":" STRING ",\"component\":" STRING
    ",\"message\":" STRING ",\"from\":" STRING ",\"to\":" STRING "}}";
static const char location_schema[] =
    "{\"title\":\"foxglove.LocationFix\",\"type\":\"object\",\"properties\":{\"timestamp\":{\"type\":"
    "\"object\","
    "\"title\":\"time\",\"properties\":{\"sec\":{\"type\":\"integer\"},\"nsec\":{\"type\":\"integer\"}}},"
    "\"frame_id\":" STRING ",\"latitude\":" NUMBER ",\"longitude\":" NUMBER ",\"altitude\":" NUMBER "}}";

struct writer {
    struct observer observer;
    struct mcap mcap;
    struct buffer json;
    uint16_t event_schema, location_schema;
    int failure;
};

/* Of each device. 0 until the first message. */
struct channels {
    uint16_t reports[LAYOUT_REPORTS_MAX];
    uint16_t events, location;
};

static uint16_t add_channel(struct writer *writer, uint16_t schema, const struct device *device,
                            const char *leaf)
{
    char topic[256];
    snprintf(topic, sizeof topic, "/%s/%s", device->name, leaf);
    return mcap_add_channel(&writer->mcap, schema, topic);
}

static void put(struct writer *writer, uint16_t channel, const struct device *device, const char *json)
{
    if (channel == 0 || writer->json.failed)
        writer->failure = channel ? -ENOMEM : -E2BIG;
    else
        mcap_put(&writer->mcap, channel, device->fleet->clock->wall, json, strlen(json));
}

static uint16_t add_report_schema(struct writer *writer, const struct layout *layout, size_t report)
{
    struct buffer *out = &writer->json;
    char name[256];
    buffer_clear(out);
    buffer_append_text(out,
                       "{\"type\":\"object\",\"properties\":{\"time\":" STRING ",\"alert_count\":" NUMBER);
    for (const struct slot *slot = layout->slots; slot < layout->slots + layout->slot_count; slot++) {
        if (!(slot->reports >> report & 1))
            continue;
        json_open(out, field_name(slot->ref, name), '{');
        json_put_text(out, "type", field_is_text(slot->ref.field) ? "string" : "number");
        json_put_text(out, "description", catalogue[slot->ref.field].meaning);
        json_close(out, '}');
    }
    buffer_append_text(out, "}}");
    snprintf(name, sizeof name, "robot2mqtt.%s.%s", layout->codec->name,
             layout->codec->reports[report]->name);
    return mcap_add_schema(&writer->mcap, name, buffer_text(out));
}

static void put_location(struct writer *writer, struct device *device, const struct report *report)
{
    struct channels *channels = device_attachment(device, &writer->observer);
    const struct cell *latitude = device_field(device, FIELD_LATITUDE);
    const struct cell *longitude = device_field(device, FIELD_LONGITUDE);
    const struct cell *altitude = device_field(device, FIELD_ALTITUDE_M);
    usec_t time = device->fleet->clock->wall;
    if (!report->parts_of[FIELD_LATITUDE] || !latitude || !longitude)
        return;
    if (!writer->location_schema)
        writer->location_schema = mcap_add_schema(&writer->mcap, "foxglove.LocationFix", location_schema);
    if (!channels->location)
        channels->location = add_channel(writer, writer->location_schema, device, "location");

    struct buffer *out = &writer->json;
    buffer_clear(out);
    json_open(out, NULL, '{');
    json_open(out, "timestamp", '{');
    json_put_integer(out, "sec", time / SECOND);
    json_put_integer(out, "nsec", time % SECOND * 1000);
    json_close(out, '}');
    json_put_text(out, "frame_id", device->name);
    json_put_number(out, "latitude", latitude->number, 7);
    json_put_number(out, "longitude", longitude->number, 7);
    if (altitude)
        json_put_number(out, "altitude", altitude->number, 3);
    json_close(out, '}');
    put(writer, channels->location, device, buffer_text(out));
}

static void on_report(struct observer *observer, struct device *device, const struct report *report)
{
    struct writer *writer = CONTAINER_OF(observer, struct writer, observer);
    size_t index = layout_report_index(device->layout, report->type);
    uint16_t *channel = &((struct channels *)device_attachment(device, observer))->reports[index];
    char leaf[128];
    if (!*channel) {
        snprintf(leaf, sizeof leaf, "telemetry/%s", report->type->name);
        *channel = add_channel(writer, add_report_schema(writer, device->layout, index), device, leaf);
    }
    buffer_clear(&writer->json);
    device_write_telemetry(&writer->json, device, report);
    put(writer, *channel, device, buffer_text(&writer->json));
    put_location(writer, device, report);
}

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    struct writer *writer = CONTAINER_OF(observer, struct writer, observer);
    struct channels *channels = device_attachment(device, observer);
    if (!writer->event_schema)
        writer->event_schema = mcap_add_schema(&writer->mcap, "robot2mqtt.event", event_schema);
    if (!channels->events)
        channels->events = add_channel(writer, writer->event_schema, device, "event");
    put(writer, channels->events, device, event->json);
}

static struct observer *begin(FILE *file)
{
    struct writer *writer = malloc(sizeof *writer);
    if (!writer)
        return NULL;
    *writer =
        (struct writer){ { sizeof(struct channels), .report = on_report, .event = on_event }, { file } };
    mcap_begin(&writer->mcap);
    return &writer->observer;
}

static int finish(struct observer *observer)
{
    CLEANUP(freep) struct writer *writer = CONTAINER_OF(observer, struct writer, observer);
    mcap_finish(&writer->mcap);
    buffer_done(&writer->json);
    return writer->mcap.failed ? -ENOMEM : writer->failure;
}

const struct export_format mcap_format = { "mcap", true, begin, finish };
