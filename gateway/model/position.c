#include "gateway/model/position.h"

#include <math.h>

#include "base/json_write.h"
#include "gateway/model/json.h"

#define METRES_PER_DEGREE 111195.0

static const struct point NOWHERE = { NAN, NAN };

/* Hidden fields count too: an alert may rest on them, as long as it does not show them. */
static struct point present_point(const struct device *device, enum frame frame)
{
    const struct cell *x = device_raw_field(device, frame_fields[frame][0]);
    const struct cell *y = device_raw_field(device, frame_fields[frame][1]);
    return x && y ? (struct point){ x->number, y->number } : NOWHERE;
}

void position_init(struct device *device)
{
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++)
        device->last_position[frame] = device->stops.anchor[frame] = NOWHERE;
}

bool position_update(struct device *device, const struct report *report)
{
    bool any = false;
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++) {
        struct point point =
            report->parts_of[frame_fields[frame][0]] ? present_point(device, frame) : NOWHERE;
        if (!isnan(point.x)) {
            device->last_position[frame] = point;
            any = true;
        }
    }
    return any;
}

void position_set_anchor(struct device *device)
{
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++)
        device->stops.anchor[frame] = present_point(device, frame);
}

/* A robot that has no place on its map may send the origin, while its GPS goes on. */
static bool is_stand_in(const struct device *device, enum frame frame, struct point point)
{
    return frame == FRAME_MAP && point.x == 0 && point.y == 0 && !isnan(present_point(device, FRAME_GPS).x);
}

/* The robot's own map comes first, since it jitters less than GPS. */
double position_distance(struct device *device)
{
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++) {
        struct point here = present_point(device, frame);
        struct point *anchor = &device->stops.anchor[frame];
        if (isnan(here.x) || is_stand_in(device, frame, here))
            continue;
        if (isnan(anchor->x))
            *anchor = here;
        if (frame == FRAME_MAP)
            return hypot(here.x - anchor->x, here.y - anchor->y);
        double east = remainder(here.x - anchor->x, 360) * cos(here.y * M_PI / 180);
        return hypot(east, here.y - anchor->y) * METRES_PER_DEGREE;
    }
    return NAN;
}

void position_put_json(struct buffer *out, const struct device *device)
{
    json_open(out, "position", '{');
    device_put_last_position(out, device);
    json_close(out, '}');
}

void position_restore(struct device *device, const cJSON *snapshot)
{
    const cJSON *position = json_member(snapshot, "position");
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++) {
        struct point point = { json_number(json_member(position, catalogue[frame_fields[frame][0]].name)),
                               json_number(json_member(position, catalogue[frame_fields[frame][1]].name)) };
        device->last_position[frame] = isnan(point.x + point.y) ? present_point(device, frame) : point;
    }
}
