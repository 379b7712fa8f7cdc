#include "gateway/outputs/homeassistant/discovery.h"

#include <stdio.h>

#include "gateway/outputs/homeassistant/ids.h"
#include "gateway/outputs/homeassistant/maintenance.h"

static const struct entity_family *const families[] = {
    &overview_entities, &incident_entities,  &field_entities,
    &readable_entities, &happening_entities, &control_entities,
};

/* A walk over the entities of a robot that are not absent. Start from { device }. */
struct walk {
    const struct device *device;
    size_t family;
    size_t number; /* Within the family. */
    size_t bit;    /* In an entity_set. */
    enum standing standing;
};

static bool walk_on(struct walk *walk)
{
    size_t step = walk->standing != ENTITY_ABSENT;
    walk->number += step;
    walk->bit += step;
    for (; walk->family < LENGTH_OF(families); walk->family++, walk->number = 0)
        for (; walk->number < families[walk->family]->size; walk->number++, walk->bit++)
            if ((walk->standing = families[walk->family]->standing(walk->device, walk->number)))
                return true;
    return false;
}

static struct entity_name name_of(const struct walk *walk)
{
    struct entity_name name;
    families[walk->family]->name(walk->device, walk->number, &name);
    return name;
}

struct entity_set discovery_entities(const struct device *device)
{
    struct entity_set set = { 0 };
    for (struct walk walk = { device }; walk_on(&walk);)
        if (walk.standing == ENTITY_SHOWN)
            entity_set_add(&set, walk.bit);
    return set;
}

void discovery_put_lacking(struct buffer *out, const char *key, const struct device *device,
                           const struct entity_set *set)
{
    json_open(out, key, '[');
    for (struct walk walk = { device }; walk_on(&walk);) {
        if (entity_set_has(set, walk.bit))
            continue;
        struct entity_name name = name_of(&walk);
        json_put_text(out, NULL, name.key);
    }
    json_close(out, ']');
}

static bool is_listed(const cJSON *list, const struct walk *walk)
{
    struct entity_name name = name_of(walk);
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, list)
        if (same_text(cJSON_GetStringValue(item), name.key))
            return true;
    return false;
}

struct entity_set discovery_all_but(const struct device *device, const cJSON *lacking)
{
    struct entity_set set = { 0 };
    for (struct walk walk = { device }; walk_on(&walk);)
        if (!is_listed(lacking, &walk))
            entity_set_add(&set, walk.bit);
    return set;
}

uint32_t discovery_fingerprint(const struct device *device)
{
    uint32_t hash = discovery_hash(0, device->type->name);
    hash = discovery_hash(hash, device_text(device, FIELD_MODEL));
    hash = discovery_hash(hash, device_label(device));
    hash = discovery_hash(hash, device_serial(device));
    hash = discovery_hash(hash, device_text(device, FIELD_FIRMWARE_VERSION));
    return discovery_hash(hash, device_text(device, FIELD_HARDWARE_VERSION));
}

/* Leaves the object `device` open. */
static void open_message(struct buffer *out, const char *id)
{
    json_open(out, NULL, '{');
    json_open(out, "origin", '{');
    json_put_text(out, "name", "robot2mqtt");
    json_put_text(out, "sw_version", ROBOT2MQTT_VERSION);
    json_close(out, '}');
    json_open(out, "device", '{');
    json_open(out, "identifiers", '[');
    json_put_text(out, NULL, id);
    json_close(out, ']');
}

/* The dot keeps `dog` with `left_x` apart from `dog_left` with `x`. */
static void put_ids(struct buffer *out, const char *id, const char *owner, const struct entity_name *name)
{
    char entity_id[DISCOVERY_ID_MAX + 2 * FIELD_NAME_MAX];
    const char *control = after_prefix(name->key, CONTROL_KEY_PREFIX);
    snprintf(entity_id, sizeof entity_id, "%s.%s_%s", name->platform, owner, control ? control : name->key);
    for (char *dash = entity_id; (dash = strchr(dash, '-'));)
        *dash = '_';
    entity_put_format(out, "unique_id", "%s.%s", id, name->key);
    json_put_text(out, "default_entity_id", entity_id);
}

void discovery_write_robot(struct buffer *out, const struct device *device,
                           const struct entity_set *announced, const char *buttons)
{
    const struct config *config = device->fleet->config;
    const char *model = device_text(device, FIELD_MODEL);
    char id[DISCOVERY_ID_MAX];
    char gateway_id[DISCOVERY_ID_MAX];
    open_message(out, discovery_id(id, config, device->name));
    json_put_text(out, "name", device_label(device));
    json_put_text(out, "manufacturer", device->type->manufacturer);
    json_put_text(out, "model", model ? model : device->type->model);
    json_put_text(out, "serial_number", device_serial(device));
    json_put_text(out, "sw_version", device_text(device, FIELD_FIRMWARE_VERSION));
    json_put_text(out, "hw_version", device_text(device, FIELD_HARDWARE_VERSION));
    json_put_text(out, "via_device", discovery_id(gateway_id, config, NULL));
    json_close(out, '}');
    entity_put_availability(out, config, device);
    json_put_text(out, "availability_mode", "all");

    json_open(out, "components", '{');
    for (struct walk walk = { device }; walk_on(&walk);) {
        if (walk.standing != ENTITY_SHOWN && !entity_set_has(announced, walk.bit))
            continue;
        struct entity_name name = name_of(&walk);
        json_open(out, name.key, '{');
        /* With only its platform, an entity is removed. Leaving it out is not enough. */
        json_put_text(out, "platform", name.platform);
        if (walk.standing == ENTITY_SHOWN) {
            put_ids(out, id, device->name, &name);
            families[walk.family]->write(out, device, walk.number);
        }
        json_close(out, '}');
    }
    struct entity_name button;
    for (const struct maintenance *present; maintenance_next_button(device, &buttons, &button, &present);) {
        json_open(out, button.key, '{');
        json_put_text(out, "platform", button.platform);
        if (present) {
            put_ids(out, id, device->name, &button);
            maintenance_write_button(out, device, present);
        }
        json_close(out, '}');
    }
    json_close(out, '}');
    json_close(out, '}');
}

/* Members of the gateway's state. A total changes all the time, so it is disabled at first. */
static const struct gateway_sensor {
    const char *key;
    const char *label;
    const char *icon;
    bool total;
} gateway_sensors[] = {
    { "devices", "Robots", "mdi:robot" },
    { "devices_online", "Robots online", "mdi:robot-happy" },
    { "received", "Messages received", "mdi:message-arrow-left", true },
    { "refused", "Messages refused", "mdi:message-alert", true },
    { "dropped", "Messages dropped", "mdi:message-off", true },
};

static void open_gateway_entity(struct buffer *out, const struct config *config, const char *platform,
                                const char *key, const char *leaf)
{
    char id[DISCOVERY_ID_MAX];
    char owner[DISCOVERY_ID_MAX];
    char topic[TOPIC_MAX];
    struct entity_name name;
    entity_set_name(&name, platform, key);
    snprintf(owner, sizeof owner, "robot2mqtt_%s", config->name);
    json_open(out, key, '{');
    json_put_text(out, "platform", platform);
    put_ids(out, discovery_id(id, config, NULL), owner, &name);
    json_put_text(out, "state_topic", topic_of_gateway(topic, config, leaf));
}

static void put_gateway_sensor(struct buffer *out, const struct config *config,
                               const struct gateway_sensor *sensor)
{
    open_gateway_entity(out, config, "sensor", sensor->key, "state");
    json_put_text(out, "name", sensor->label);
    json_put_text(out, "icon", sensor->icon);
    json_put_text(out, "state_class", sensor->total ? "total_increasing" : "measurement");
    entity_put_template(out, sensor->key);
    entity_put_availability(out, config, NULL);
    if (sensor->total) {
        json_put_text(out, "entity_category", "diagnostic");
        json_put_bool(out, "enabled_by_default", false);
    }
    json_close(out, '}');
}

void discovery_write_gateway(struct buffer *out, const struct config *config)
{
    char id[DISCOVERY_ID_MAX];
    open_message(out, discovery_id(id, config, NULL));
    entity_put_format(out, "name", "robot2mqtt %s", config->name);
    json_put_text(out, "manufacturer", "robot2mqtt");
    json_put_text(out, "model", "Gateway");
    json_put_text(out, "sw_version", ROBOT2MQTT_VERSION);
    json_close(out, '}');

    json_open(out, "components", '{');
    /* Always available: it is what tells that the gateway is gone. */
    open_gateway_entity(out, config, "binary_sensor", "online", "availability");
    json_put_text(out, "name", "Connection");
    json_put_text(out, "device_class", "connectivity");
    json_put_text(out, "payload_on", "online");
    json_put_text(out, "payload_off", "offline");
    json_close(out, '}');
    for (size_t i = 0; i < LENGTH_OF(gateway_sensors); i++)
        put_gateway_sensor(out, config, &gateway_sensors[i]);
    json_close(out, '}');
    json_close(out, '}');
}
