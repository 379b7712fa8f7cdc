#include "gateway/model/derived.h"

#include <math.h>

#include "gateway/model/fleet.h"
#include "gateway/model/state.h"
#include "gateway/model/zones.h"

/* NULL if the make lacks the field. */
static const struct slot *derived_slot(const struct device *device, enum field_id field)
{
    int index = layout_find(device->layout, (struct field_ref){ field });
    return index != SLOT_NONE && device->layout->slots[index].derived_from ? &device->layout->slots[index]
                                                                           : NULL;
}

static unsigned set(struct device *device, enum field_id field, double number, const char *text)
{
    const struct slot *slot = derived_slot(device, field);
    /* A followed robot has the values of its own gateway. */
    if (!slot || device_is_followed(device))
        return 0;
    size_t index = (size_t)(slot - device->layout->slots);
    if (field_is_text(field) ? !text : !isfinite(number))
        return state_clear(device, index);
    return state_set(device, index, number, text, SOURCE_GATEWAY);
}

void device_set_number(struct device *device, enum field_id field, double number)
{
    struct clock *clock = device->fleet->clock;
    unsigned changes = set(device, field, number, NULL);
    device->untold_changes |= changes;
    if (changes && (changes != CHANGED_NUMBERS || !device->fleet->decoding))
        timer_set_by(clock, &device->review, clock->now);
}

unsigned derived_take_untold(struct device *device)
{
    unsigned changes = device->untold_changes;
    device->untold_changes = 0;
    return changes;
}

/* How far the hottest of the four knees, say, is above their median. NaN with fewer than three. */
static double spread_of(const struct device *device, enum joint joint)
{
    double sorted[LEG_COUNT];
    size_t count = 0;
    for (enum leg leg = 0; leg < LEG_COUNT; leg++) {
        int slot = layout_find(device->layout,
                               (struct field_ref){ FIELD_MOTOR_TEMPERATURE_C, PART_OF_JOINT(leg, joint) });
        if (slot == SLOT_NONE || !device->cells[slot].present)
            continue;
        size_t at = count++;
        for (; at > 0 && sorted[at - 1] > device->cells[slot].number; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = device->cells[slot].number;
    }
    return count < 3 ? NAN : sorted[count - 1] - (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
}

static unsigned update_spread(struct device *device)
{
    double widest = NAN;
    for (enum joint joint = 0; joint < JOINT_COUNT; joint++)
        widest = fmax(widest, spread_of(device, joint));
    return set(device, FIELD_MOTOR_TEMPERATURE_SPREAD_C, widest, NULL);
}

static unsigned update_zone(struct device *device)
{
    return set(device, FIELD_ZONE, 0, zones_locate(device));
}

static const struct {
    enum field_id field;
    unsigned (*update)(struct device *device);
} own_fields[] = {
    { FIELD_MOTOR_TEMPERATURE_SPREAD_C, update_spread },
    { FIELD_ZONE, update_zone },
};

static unsigned update_from(struct device *device, uint32_t reports)
{
    unsigned changes = 0;
    for (size_t i = 0; i < LENGTH_OF(own_fields); i++) {
        const struct slot *slot = derived_slot(device, own_fields[i].field);
        if (slot && (slot->derived_from & reports))
            changes |= own_fields[i].update(device);
    }
    return changes;
}

unsigned derived_update(struct device *device)
{
    return update_from(device, UINT32_MAX);
}

unsigned derived_take_report(struct device *device, const struct report *report, unsigned changes)
{
    /* One report can expire another's fields. That counts as a change of words, unless they are hidden. */
    if ((changes & CHANGED_WORDS) || device->config->hidden_count > 0)
        return derived_update(device);
    return update_from(device, UINT32_C(1) << layout_report_index(device->layout, report->type));
}
