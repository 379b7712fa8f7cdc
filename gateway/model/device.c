#include "gateway/model/device.h"

#include <math.h>

const enum field_id frame_fields[FRAME_COUNT][2] = {
    [FRAME_MAP] = { FIELD_X_M, FIELD_Y_M },
    [FRAME_GPS] = { FIELD_LONGITUDE, FIELD_LATITUDE },
};

const struct cell *device_cell(const struct device *device, size_t slot)
{
    const struct cell *cell = &device->cells[slot];
    return cell->present && !cell->hidden ? cell : NULL;
}

static const struct cell *cell_of(const struct device *device, enum field_id field)
{
    static const struct cell absent;
    int slot = layout_find(device->layout, (struct field_ref){ field, PART_WHOLE });
    return slot == SLOT_NONE ? &absent : &device->cells[slot];
}

const struct cell *device_raw_field(const struct device *device, enum field_id field)
{
    const struct cell *cell = cell_of(device, field);
    return cell->present ? cell : NULL;
}

const struct cell *device_field(const struct device *device, enum field_id field)
{
    const struct cell *cell = cell_of(device, field);
    return cell->present && !cell->hidden ? cell : NULL;
}

bool device_last_position(const struct device *device, enum frame frame, struct point *ret)
{
    *ret = device->last_position[frame];
    return !isnan(ret->x) && !cell_of(device, frame_fields[frame][0])->hidden &&
           !cell_of(device, frame_fields[frame][1])->hidden;
}

const char *device_text(const struct device *device, enum field_id field)
{
    return cell_text(device_field(device, field));
}

const char *device_serial(const struct device *device)
{
    return device->serial[0] ? device->serial : device_text(device, FIELD_SERIAL_NUMBER);
}

const struct active_alert *device_worst_alert(const struct device *device)
{
    const struct active_alert *worst = NULL;
    for (size_t i = 0; i < device->alert_count; i++)
        if (!worst || device->alerts[i].alert.severity >= worst->alert.severity)
            worst = &device->alerts[i];
    return worst;
}

bool device_allows(const struct device *device, const struct command *command)
{
    return command && text_list_has(&device->config->commands, command->name) &&
           command_is_for(command, device->type);
}
