/* The entities that stand for no single field: alerts, presence, the place on the map, and the mower. */
#include "gateway/outputs/homeassistant/controls.h"
#include "gateway/outputs/homeassistant/incident_event.h"

static enum standing standing_of_field(const struct device *device, enum field_id field)
{
    int slot = layout_find(device->layout, (struct field_ref){ field, PART_WHOLE });
    return slot == SLOT_NONE ? ENTITY_ABSENT : field_entities.standing(device, (size_t)slot);
}

/* It stays available without the robot, which may have died of the very fault that it tells of. */
static void put_alert_state(struct buffer *out, const struct device *device, const char *label)
{
    json_put_text(out, "name", label);
    entity_put_topic(out, "state_topic", device, "state");
    entity_put_availability(out, device->fleet->config, NULL);
}

static void write_problem(struct buffer *out, const struct device *device)
{
    put_alert_state(out, device, "Problem");
    json_put_text(out, "device_class", "problem");
    json_put_text(out, "value_template",
                  "{{ (0 if value_json.get('alert_severity', 'none') in ['none', 'info'] else 1)" IF_JSON
                  " }}");
    json_put_text(out, "payload_on", "1");
    json_put_text(out, "payload_off", "0");
}

static void write_alert_message(struct buffer *out, const struct device *device)
{
    put_alert_state(out, device, "Alert");
    json_put_text(out, "icon", "mdi:message-alert");
    /* A state holds 255 characters. */
    json_put_text(out, "value_template",
                  "{{ value_json.get('alert_message', 'No alerts')[:255]" IF_JSON " }}");
}

static void write_alert_severity(struct buffer *out, const struct device *device)
{
    put_alert_state(out, device, "Alert severity");
    json_put_text(out, "icon", "mdi:alert");
    json_put_text(out, "entity_category", "diagnostic");
    json_put_text(out, "device_class", "enum");
    json_open(out, "options", '[');
    for (enum severity severity = SEVERITY_NONE; severity < SEVERITY_COUNT; severity++)
        json_put_text(out, NULL, severity_names[severity]);
    json_close(out, ']');
    entity_put_template(out, "alert_severity");
}

static void write_alert_event(struct buffer *out, const struct device *device)
{
    json_put_text(out, "name", "Alert event");
    json_put_text(out, "icon", "mdi:bell-alert");
    entity_put_events(out, device, (const char *[]){ "alert_raised", "alert_cleared", NULL });
}

static void write_online(struct buffer *out, const struct device *device)
{
    json_put_text(out, "name", "Connection");
    json_put_text(out, "device_class", "connectivity");
    json_put_text(out, "entity_category", "diagnostic");
    entity_put_topic(out, "state_topic", device, "availability");
    json_put_text(out, "payload_on", "online");
    json_put_text(out, "payload_off", "offline");
    entity_put_availability(out, device->fleet->config, NULL);
}

static enum standing standing_of_location(const struct device *device)
{
    enum standing latitude = standing_of_field(device, FIELD_LATITUDE);
    enum standing longitude = standing_of_field(device, FIELD_LONGITUDE);
    return SMALLER(latitude, longitude);
}

/* With a state topic, Home Assistant would name the place after the raw payload. Six decimals are 10 cm.
 * It stays available without the robot: the place matters most once the robot is silent. */
static void write_location(struct buffer *out, const struct device *device)
{
    json_put_text(out, "name", "Location");
    json_put_text(out, "icon", "mdi:map-marker");
    json_put_text(out, "source_type", "gps");
    entity_put_topic(out, "json_attributes_topic", device, "state");
    json_put_text(out, "json_attributes_template",
                  "{% if value_json is defined and 'latitude' in value_json and 'longitude' in value_json %}"
                  "{\"latitude\": {{ value_json.get('latitude') | round(6) }},"
                  " \"longitude\": {{ value_json.get('longitude') | round(6) }},"
                  " \"last_seen\": {{ value_json.get('time') | tojson }} }"
                  "{% else %}{}{% endif %}");
    entity_put_availability(out, device->fleet->config, NULL);
}

static enum standing standing_of_mower(const struct device *device)
{
    return device->type->body == BODY_MOWER ? standing_of_field(device, FIELD_ACTIVITY) : ENTITY_ABSENT;
}

/* Other activities are unknown. A Home Assistant that lacks `idle` keeps the old state for it, and would show
 * a stopped mower as mowing. So the way there leads through unknown. */
static void write_mower(struct buffer *out, const struct device *device)
{
    json_put_key(out, "name");
    buffer_append_text(out, "null"); /* The device's main entity bears the device's name. */
    entity_put_topic(out, "activity_state_topic", device, "state");
    json_put_text(out, "activity_value_template",
                  "{{ {'working': 'mowing', 'paused': 'paused', 'returning': 'returning', 'docked': 'docked',"
                  " 'charging': 'docked', 'error': 'error', 'emergency_stop': 'error',"
                  " 'idle': 'idle' if this.state in ['idle', 'unknown', 'unavailable'] else None}"
                  ".get(value_json.get('activity'))" IF_JSON " }}");
    controls_put_mower(out, device);
}

static const struct {
    const char *platform;
    const char *key;
    void (*write)(struct buffer *out, const struct device *device);
    enum standing (*standing)(const struct device *device); /* NULL: every robot has it. */
} entities[] = {
    { "binary_sensor", "problem", write_problem },
    { "sensor", "alert_message", write_alert_message },
    { "sensor", "alert_severity", write_alert_severity },
    { "event", "alert", write_alert_event },
    { "event", "incident", incident_event_write },
    { "binary_sensor", "online", write_online },
    { "device_tracker", "location", write_location, standing_of_location },
    { "lawn_mower", "mower", write_mower, standing_of_mower },
};
_Static_assert(LENGTH_OF(entities) <= OVERVIEW_ENTITIES_MAX, "too many entities");

static enum standing standing(const struct device *device, size_t number)
{
    return entities[number].standing ? entities[number].standing(device) : ENTITY_SHOWN;
}

static void name(const struct device *device, size_t number, struct entity_name *ret)
{
    entity_set_name(ret, entities[number].platform, entities[number].key);
}

static void write_entity(struct buffer *out, const struct device *device, size_t number)
{
    entities[number].write(out, device);
}

const struct entity_family overview_entities = { LENGTH_OF(entities), standing, name, write_entity };
