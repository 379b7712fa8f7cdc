/* A sensor for each field that the robot has sent, derived from the catalogue. */
#include <stdio.h>

#include "gateway/outputs/homeassistant/entity.h"

/* Home Assistant refuses a class that does not fit the unit, so a unit that fits none has no row. */
static const char *const classes_by_unit[UNIT_COUNT] = {
    [UNIT_CELSIUS] = "temperature",    [UNIT_VOLT] = "voltage",
    [UNIT_AMPERE] = "current",         [UNIT_METER] = "distance",
    [UNIT_CENTIMETER] = "distance",    [UNIT_SQUARE_METER] = "area",
    [UNIT_METER_PER_SECOND] = "speed", [UNIT_SECOND] = "duration",
    [UNIT_MEGAHERTZ] = "frequency",    [UNIT_DECIBEL_MILLIWATT] = "signal_strength",
    [UNIT_MEGABYTE] = "data_size",
};

static const struct {
    const char *device_class;
    const char *state_class; /* For a number. */
} roles[] = {
    [ROLE_NONE] = { NULL, "measurement" },
    [ROLE_BATTERY_LEVEL] = { "battery", "measurement" },
    [ROLE_CHARGING] = { "battery_charging" },
    [ROLE_CONNECTED] = { "connectivity" },
    [ROLE_DANGER] = { "safety" },
    [ROLE_HEADING] = { NULL, "measurement_angle" },
    [ROLE_TOTAL] = { NULL, "total_increasing" },
    [ROLE_IDENTIFIER] = { 0 },
};

static enum standing standing(const struct device *device, size_t slot)
{
    if (slot >= device->layout->slot_count || !device->cells[slot].seen ||
        device->layout->slots[slot].happening)
        return ENTITY_ABSENT;
    return device->cells[slot].hidden ? ENTITY_WITHHELD : ENTITY_SHOWN;
}

static void name(const struct device *device, size_t slot, struct entity_name *ret)
{
    struct field_ref ref = device->layout->slots[slot].ref;
    ret->platform = catalogue[ref.field].type == TYPE_FLAG ? "binary_sensor" : "sensor";
    field_name(ref, ret->key);
}

static void put_quantity(struct buffer *out, const struct field *field, const char *key)
{
    const char *device_class = roles[field->role].device_class;
    json_put_text(out, "device_class", device_class ? device_class : classes_by_unit[field->unit]);
    json_put_text(out, "state_class", roles[field->role].state_class);
    json_put_text(out, "unit_of_measurement", units[field->unit].symbol);
    json_put_integer(out, "suggested_display_precision", field->precision);
    /* The recorder writes a row for each change, also of a digit that nobody sees. */
    entity_put_format(out, "value_template",
                      "{{ value_json.get('%s') | round(%u) if value_json is defined and '%s' in value_json"
                      " else None }}",
                      key, field->precision, key);
}

static void put_words(struct buffer *out, const struct slot *slot)
{
    const char *words[SLOT_WORDS_MAX];
    size_t count = slot_words(slot, words);
    if (count == 0)
        return;
    json_put_text(out, "device_class", "enum");
    json_open(out, "options", '[');
    for (size_t i = 0; i < count; i++)
        json_put_text(out, NULL, words[i]);
    json_close(out, ']');
}

static void write_field(struct buffer *out, const struct device *device, size_t index)
{
    const struct slot *slot = &device->layout->slots[index];
    const struct field *field = &catalogue[slot->ref.field];
    char key[FIELD_NAME_MAX];
    field_name(slot->ref, key);

    char label[2 * FIELD_NAME_MAX];
    bool is_raw = slot_has_readable_entity(slot);
    snprintf(label, sizeof label, "%s%s", field->label, is_raw ? " (raw)" : "");
    entity_put_label(out, part_name(slot->ref.part), label);
    json_put_text(out, "icon", field->icon);
    entity_put_topic(out, "state_topic", device, "state");
    if (field->type == TYPE_NUMBER && field->role != ROLE_IDENTIFIER)
        put_quantity(out, field, key);
    else
        entity_put_template(out, key);
    put_words(out, slot);
    if (field->type == TYPE_FLAG) {
        json_put_text(out, "device_class", roles[field->role].device_class);
        json_put_text(out, "payload_on", "1");
        json_put_text(out, "payload_off", "0");
    }
    bool is_detail = !field->main || slot->ref.part != PART_WHOLE;
    if (is_detail || is_raw)
        json_put_text(out, "entity_category", "diagnostic");
    if (is_detail)
        json_put_bool(out, "enabled_by_default", false);
}

const struct entity_family field_entities = { LAYOUT_SLOTS_MAX, standing, name, write_field };
