#include "gateway/outputs/http/metric_name.h"

#include <stdio.h>

#include "base/json_write.h"

static const struct base_unit {
    const char *suffix;
    double factor;
    unsigned more_decimals;
} base_units[] = {
    [UNIT_NONE] = { "", 1 },
    [UNIT_PERCENT] = { "_ratio", 0.01, 2 },
    [UNIT_CELSIUS] = { "_celsius", 1 },
    [UNIT_VOLT] = { "_volts", 1 },
    [UNIT_AMPERE] = { "_amperes", 1 },
    [UNIT_MILLIAMPERE_HOUR] = { "_coulombs", 3.6, 1 },
    [UNIT_METER] = { "_meters", 1 },
    [UNIT_CENTIMETER] = { "_meters", 0.01, 2 },
    [UNIT_SQUARE_METER] = { "_square_meters", 1 },
    [UNIT_METER_PER_SECOND] = { "_meters_per_second", 1 },
    [UNIT_METER_PER_SECOND_SQUARED] = { "_meters_per_second_squared", 1 },
    [UNIT_DEGREE] = { "_degrees", 1 },
    [UNIT_DEGREE_PER_SECOND] = { "_degrees_per_second", 1 },
    [UNIT_COORDINATE] = { "_degrees", 1 },
    [UNIT_SECOND] = { "_seconds", 1 },
    [UNIT_NEWTON_METER] = { "_newton_meters", 1 },
    [UNIT_MEGAHERTZ] = { "_hertz", 1e6 },
    [UNIT_DECIBEL_MILLIWATT] = { "_dbm", 1 },
    [UNIT_MEGABYTE] = { "_bytes", 1e6 },
};
_Static_assert(LENGTH_OF(base_units) == UNIT_COUNT, "each unit needs a base unit");

bool field_has_metric(enum field_id field)
{
    return catalogue[field].type != TYPE_TEXT || catalogue[field].role != ROLE_IDENTIFIER;
}

bool metric_is_counter(enum field_id field)
{
    return catalogue[field].role == ROLE_TOTAL;
}

/* Takes `suffix` off the first `*length` bytes of the text, if they end in it. */
static bool cut_suffix(const char *text, size_t *length, const char *suffix)
{
    size_t size = strlen(suffix);
    if (size > *length || memcmp(text + *length - size, suffix, size) != 0)
        return false;
    *length -= size;
    return true;
}

/* The plain name goes to what is measured: the joints for a field of joints, else the whole robot. */
static const char *scope_of(struct field_ref ref)
{
    if (catalogue[ref.field].of_joints)
        return ref.part == PART_WHOLE ? "overall_" : "";
    return ref.part == PART_WHOLE ? "" : "part_";
}

const char *metric_name(struct field_ref ref, char name[METRIC_NAME_MAX])
{
    const struct field *field = &catalogue[ref.field];
    size_t length = strlen(field->name);
    cut_suffix(field->name, &length, units[field->unit].suffix);
    /* Prometheus keeps _count for histograms. */
    const char *unit =
        cut_suffix(field->name, &length, "_count") ? "_quantity" : base_units[field->unit].suffix;
    const char *kind = field->type == TYPE_TEXT ? "_info" : metric_is_counter(ref.field) ? "_total" : "";
    snprintf(name, METRIC_NAME_MAX, METRIC_PREFIX "%s%.*s%s%s", scope_of(ref), (int)length, field->name, unit,
             kind);
    return name;
}

double metric_value(enum field_id field, double number)
{
    enum unit_id unit = catalogue[field].unit;
    return round_to_decimals(number, units[unit].decimals) * base_units[unit].factor;
}

unsigned metric_decimals(enum field_id field)
{
    enum unit_id unit = catalogue[field].unit;
    return units[unit].decimals + base_units[unit].more_decimals;
}
