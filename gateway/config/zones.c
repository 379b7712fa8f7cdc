#include "gateway/config/zones.h"

#include <math.h>

#include "base/text.h"
#include "gateway/config/device_list.h"
#include "gateway/config/section_name.h"
#include "gateway/config/values.h"
#include "gateway/config/zone.h"

#define ZONE_NAME_MAX 64
#define SEPARATORS " ,;()[]"
/* Zones are drawn on a flat earth, which is good enough up to this size. */
#define RADIUS_MAX 100e3

static int parse_frame(const struct input *input, void *target)
{
    int index = find_choice(input, CHOICES("gps", "map"));
    *(bool *)target = index == 1;
    return SMALLER(index, 0);
}

static int parse_radius(const struct input *input, void *target)
{
    size_t length = strspn(input->text, DIGITS ".");
    const char *unit = input->text + length + strspn(input->text + length, " ");
    double scale = !*unit || strcasecmp(unit, "m") == 0 ? 1 : strcasecmp(unit, "km") == 0 ? 1000 : 0;
    double *radius = target;
    if (!text_to_number(input->text, length, radius) || (*radius *= scale) <= 0 || *radius > RADIUS_MAX)
        return refuse_value(input, "a length such as 30m or 2.5m, up to 100km");
    return 0;
}

/* The key's `min` and `max` count the points. Degrees are swapped later, by take_degrees(). */
static int parse_points(const struct input *input, void *target)
{
    double numbers[2 * ZONE_CORNERS_MAX];
    size_t count = 0;
    char *rest = input->text;
    for (const char *word; (word = strtok_r(rest, SEPARATORS, &rest)); count++) {
        if (count == LENGTH_OF(numbers))
            return mistake(input->reader, input->line, "a zone has at most %d corners", ZONE_CORNERS_MAX);
        if (!text_to_number(word, strlen(word), &numbers[count]) || fabs(numbers[count]) > 1e9)
            return mistake(input->reader, input->line,
                           "%s takes plain numbers such as 52.5163 or -0.5, with no unit or letter, not %s",
                           input->key->name, shown(input->reader, word));
    }
    if (count % 2 || count / 2 < (size_t)input->key->min || count / 2 > (size_t)input->key->max)
        return mistake(input->reader, input->line, "%s; a decimal takes a point, and \" ;\" starts a comment",
                       input->key->max == 1 ? "center takes two numbers, as in `52.5163, 13.3777`"
                                            : "polygon takes three or more pairs, as in `0,0 10,0 10,5`");
    struct zone *zone = input->base;
    zone->point_count = count / 2;
    zone->points = arena_array(input->reader->arena, zone->point_count, sizeof *zone->points);
    for (size_t i = 0; zone->points && i < zone->point_count; i++)
        zone->points[i] = (struct zone_point){ numbers[2 * i], numbers[2 * i + 1] };
    return zone->points ? 0 : -ENOMEM;
}

#define AT(member) offsetof(struct zone, member)

static const struct config_key zone_keys[] = {
    { "center", parse_points, AT(points), 1, 1 },
    { "radius", parse_radius, AT(radius) },
    { "polygon", parse_points, AT(points), 3, ZONE_CORNERS_MAX },
    { "frame", parse_frame, AT(in_map) },
    { "devices", parse_device_list, AT(devices), .may_be_empty = true },
    { 0 },
};

static bool has_few_decimals(double number)
{
    return fabs(number * 100 - round(number * 100)) < 1e-6;
}

static int take_degrees(struct reader *reader, struct zone *zone, unsigned line)
{
    bool coarse = true;
    for (struct zone_point *point = zone->points; point < zone->points + zone->point_count; point++) {
        *point = (struct zone_point){ point->y, point->x };
        if (fabs(point->y) > 90 || fabs(point->x) > 180)
            return mistake(reader, line,
                           "%g, %g is not a latitude and a longitude, in that order; for metres in the "
                           "robot's own map, add `frame = map`",
                           point->y, point->x);
        coarse &= has_few_decimals(point->x) && has_few_decimals(point->y);
    }
    zone->east_scale = cos(zone->points[0].y * M_PI / 180);
    if (!coarse)
        return 0;
    return warn_of(reader, line,
                   "as degrees, these numbers are only good to a kilometre; give more decimals, after a "
                   "point, or add `frame = map` if they are metres in the robot's own map");
}

static bool is_on_one_line(const struct zone *zone)
{
    const struct zone_point *p = zone->points;
    for (size_t i = 1; i < zone->point_count; i++)
        for (size_t j = 1; j < i; j++)
            if (fabs((p[i].x - p->x) * (p[j].y - p->y) - (p[i].y - p->y) * (p[j].x - p->x)) > 1e-15)
                return false;
    return true;
}

static int read_zone(struct reader *reader, struct section *section)
{
    int result = section_name_check(reader, section, ZONE_NAME_MAX, "a zone", "front-lawn");
    if (result < 0)
        return result;
    if (strcasecmp(section->name, ZONE_OUTSIDE) == 0)
        return mistake(reader, section->line,
                       "\"" ZONE_OUTSIDE "\" is where a robot is when no zone holds it; choose another name");
    struct zone *zone = section->result = &reader->config->zones[reader->config->zone_count++];
    zone->name = section_name_in_lowercase(reader, section);
    if (!zone->name)
        return -ENOMEM;
    result = keys_read_table(reader, section, zone_keys, zone);
    if (result < 0)
        return result;

    const struct entry *center = section_find(section, "center");
    const struct entry *polygon = section_find(section, "polygon");
    if (polygon ? center || zone->radius > 0 : !center || zone->radius == 0)
        return mistake(reader, section->line, "[zone %s] needs either `center` and `radius`, or `polygon`",
                       section->name);
    if (polygon && is_on_one_line(zone))
        return mistake(reader, polygon->line, "the corners are all on one line, so nothing is inside");
    return zone->in_map ? 0 : take_degrees(reader, zone, (polygon ? polygon : center)->line);
}

static int prepare_zones(struct reader *reader, size_t count)
{
    reader->config->zones = arena_array(reader->arena, count, sizeof *reader->config->zones);
    return reader->config->zones ? 0 : -ENOMEM;
}

static int check_zone(struct reader *reader, const struct section *section)
{
    const struct zone *zone = section->result;
    return device_list_check(reader, section, &zone->devices);
}

static int finish_zones(struct reader *reader)
{
    struct config *config = reader->config;
    if (config->zone_count == 0)
        return 0;
    return device_filter_make(reader->arena, &config->zones->devices, config->zone_count,
                              sizeof *config->zones, &config->zone_filter);
}

const struct section_kind zone_section = {
    .name = "zone",
    .tables = KEY_TABLES(zone_keys),
    .named = true,
    .prepare = prepare_zones,
    .read = read_zone,
    .check = check_zone,
    .finish = finish_zones,
};
