/* A second sensor for a field that Home Assistant would show as `error_stop` or "1,400 s". It translates no
 * word from MQTT, and formats a duration only in minutes or more. The field's own sensor keeps its state, on
 * which automations rest. */
#include <ctype.h>
#include <stdio.h>

#include "base/text.h"
#include "gateway/outputs/homeassistant/entity.h"

/* Times with decimals are short, and read well in seconds. */
static bool is_long_time(const struct field *field)
{
    return field->unit == UNIT_SECOND && field->precision == 0;
}

bool slot_has_readable_entity(const struct slot *slot)
{
    const struct field *field = &catalogue[slot->ref.field];
    return slot->ref.part == PART_WHOLE && (is_long_time(field) || (field->main && slot->words));
}

static enum standing standing(const struct device *device, size_t slot)
{
    enum standing own = field_entities.standing(device, slot);
    return own != ENTITY_ABSENT && slot_has_readable_entity(&device->layout->slots[slot]) ? own
                                                                                          : ENTITY_ABSENT;
}

static bool is_in_hours(const struct field *field)
{
    return field->role == ROLE_TOTAL;
}

static void name(const struct device *device, size_t slot, struct entity_name *ret)
{
    const struct field *field = &catalogue[device->layout->slots[slot].ref.field];
    const char *ending = !is_long_time(field) ? "text" : is_in_hours(field) ? "hours" : "minutes";
    ret->platform = "sensor";
    snprintf(ret->key, sizeof ret->key, "%s_as_%s", field->name, ending);
}

static void put_time(struct buffer *out, const struct field *field)
{
    json_put_text(out, "device_class", "duration");
    json_put_text(out, "state_class", is_in_hours(field) ? "total_increasing" : "measurement");
    json_put_text(out, "unit_of_measurement", is_in_hours(field) ? "h" : "min");
    json_put_integer(out, "suggested_display_precision", is_in_hours(field) ? 2 : 0);
    entity_put_format(
        out, "value_template",
        "{{ (value_json.get('%s') / %s if value_json is defined and '%s' in value_json else None }}",
        field->name, is_in_hours(field) ? "3600) | round(2)" : "60) | round(0)", field->name);
}

static void put_words(struct buffer *out, const struct slot *slot)
{
    const char *words[SLOT_WORDS_MAX];
    const char *key = catalogue[slot->ref.field].name;
    json_put_text(out, "device_class", "enum");
    json_open(out, "options", '[');
    for (size_t i = 0, count = slot_words(slot, words); i < count; i++) {
        char text[TEXT_MAX + 1];
        snprintf(text, sizeof text, "%s", words[i]);
        for (char *at = text; *at; at++)
            *at = (char)(*at == '_' ? ' ' : (at == text ? toupper : tolower)((unsigned char)*at));
        json_put_text(out, NULL, text);
    }
    json_close(out, ']');
    entity_put_format(out, "value_template",
                      "{{ value_json.get('%s') | replace('_', ' ') | capitalize" IF_JSON " }}", key);
}

static void write_readable(struct buffer *out, const struct device *device, size_t index)
{
    const struct slot *slot = &device->layout->slots[index];
    const struct field *field = &catalogue[slot->ref.field];
    entity_put_label(out, NULL, field->label);
    json_put_text(out, "icon", field->icon);
    entity_put_topic(out, "state_topic", device, "state");
    if (is_long_time(field))
        put_time(out, field);
    else
        put_words(out, slot);
    if (!field->main) {
        json_put_text(out, "entity_category", "diagnostic");
        json_put_bool(out, "enabled_by_default", false);
    }
}

const struct entity_family readable_entities = { LAYOUT_SLOTS_MAX, standing, name, write_readable };
