/* Acknowledge and mute. Every robot has them, since they reach no robot, and they work while it is offline.
 */
#include "gateway/outputs/homeassistant/entity.h"

/* The select shows one of the first two. */
static const char *const mute_choices[][2] = {
    { "Not muted", "off" },  { "Muted", "1d" },     { "For 1 hour", "1h" },
    { "For 8 hours", "8h" }, { "For 1 day", "1d" }, { "For 1 week", "7d" },
};

enum {
    ACKNOWLEDGE,
    MUTE,
    COUNT
};
_Static_assert(COUNT <= INCIDENT_ENTITIES_MAX, "too many entities");

static enum standing standing(const struct device *device, size_t number)
{
    return ENTITY_SHOWN;
}

static void name(const struct device *device, size_t number, struct entity_name *ret)
{
    entity_set_name(ret, number == MUTE ? "select" : "button",
                    number == MUTE ? "mute_notifications" : "acknowledge");
}

static void put_mute(struct buffer *out, const struct device *device)
{
    CLEANUP(buffer_done) struct buffer durations = { 0 };
    json_open(out, "options", '[');
    for (size_t i = 0; i < LENGTH_OF(mute_choices); i++) {
        json_put_text(out, NULL, mute_choices[i][0]);
        buffer_printf(&durations, "%s'%s': '%s'", i ? ", " : "", mute_choices[i][0], mute_choices[i][1]);
    }
    json_close(out, ']');
    entity_put_format(out, "command_template", "{{ {%s}[value] }}", buffer_text(&durations));
    entity_put_topic(out, "state_topic", device, "incident");
    entity_put_format(out, "value_template", "{{ ('%s' if value_json.get('muted') else '%s')" IF_JSON " }}",
                      mute_choices[1][0], mute_choices[0][0]);
    out->failed |= durations.failed;
}

static void write_entity(struct buffer *out, const struct device *device, size_t number)
{
    json_put_text(out, "name", number == MUTE ? "Mute notifications" : "Acknowledge");
    json_put_text(out, "icon", number == MUTE ? "mdi:bell-sleep" : "mdi:bell-check");
    json_put_text(out, "entity_category", "config");
    entity_put_topic(out, "command_topic", device, number == MUTE ? "mute" : "acknowledge");
    entity_put_availability(out, device->fleet->config, NULL);
    if (number == MUTE)
        put_mute(out, device);
}

const struct entity_family incident_entities = { COUNT, standing, name, write_entity };
