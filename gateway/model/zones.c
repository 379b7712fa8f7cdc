#include "gateway/model/zones.h"

#include <math.h>

#include "gateway/config/device_filter.h"
#include "gateway/config/zone.h"
#include "gateway/model/fleet.h"

#define METRES_PER_DEGREE 111195.0

int zones_bind(struct device *device)
{
    const struct config *config = device->fleet->config;
    free(TAKE(device->zone_bits));
    if (config->zone_count == 0)
        return 0;
    device->zone_bits = device_filter_apply(config->zone_filter, device->name);
    return device->zone_bits ? 0 : -ENOMEM;
}

/* In metres from the zone's first point, east and north for a zone in degrees. */
static struct point offset_in(const struct zone *zone, struct zone_point point)
{
    struct point offset = { point.x - zone->points[0].x, point.y - zone->points[0].y };
    if (zone->in_map)
        return offset;
    if (fabs(offset.x) > 180)
        offset.x -= copysign(360, offset.x);
    return (struct point){ offset.x * zone->east_scale * METRES_PER_DEGREE, offset.y * METRES_PER_DEGREE };
}

static bool holds(const struct zone *zone, struct zone_point position)
{
    struct point here = offset_in(zone, position);
    if (zone->point_count == 1)
        return here.x * here.x + here.y * here.y <= zone->radius * zone->radius;

    /* A ray from a point inside crosses an odd number of edges. */
    bool inside = false;
    struct point from = offset_in(zone, zone->points[zone->point_count - 1]);
    for (size_t i = 0; i < zone->point_count; i++) {
        struct point to = offset_in(zone, zone->points[i]);
        if ((from.y > here.y) != (to.y > here.y))
            inside ^= here.x < from.x + (to.x - from.x) * (here.y - from.y) / (to.y - from.y);
        from = to;
    }
    return inside;
}

/* Whether the robot has sent the field before, or no report that could hold it has come yet. */
static bool may_send(const struct device *device, enum field_id field)
{
    const struct layout *layout = device->layout;
    int slot = layout_find(layout, (struct field_ref){ field });
    if (slot == SLOT_NONE || !layout_is_sent_by(layout, (size_t)slot, device->type))
        return false;
    bool came = false;
    for (size_t i = 0; i < layout->report_count; i++)
        came |= (layout->slots[slot].reports >> i & 1) && device->report_times[i].last > 0;
    return device->cells[slot].seen || !came;
}

const char *zones_locate(const struct device *device)
{
    const struct config *config = device->fleet->config;
    bool judged = false, in_doubt = false;
    for (size_t i = 0; (i = bit_next(device->zone_bits, config->zone_count, i)) < config->zone_count; i++) {
        const struct zone *zone = &config->zones[i];
        const enum field_id *fields = frame_fields[zone->in_map ? FRAME_MAP : FRAME_GPS];
        const struct cell *x = device_raw_field(device, fields[0]);
        const struct cell *y = device_raw_field(device, fields[1]);
        if (!x || !y)
            in_doubt |= may_send(device, fields[0]);
        else if (holds(zone, (struct zone_point){ x->number, y->number }))
            return zone->name;
        else
            judged = true;
    }
    return judged && !in_doubt ? ZONE_OUTSIDE : NULL;
}
