#include "codecs/conversions.h"

#include <math.h>

#include "codecs/nmea.h"
#include "codecs/report.h"

static double to_degrees(const struct reading *const *arguments, size_t count)
{
    return radians_to_degrees(reading_number(arguments[0]));
}

static double absolute(const struct reading *const *arguments, size_t count)
{
    return fabs(reading_number(arguments[0]));
}

/* "62.8 °C" gives 62.8. A comma after the digits may be a decimal mark, so that gives nothing. */
static double leading_number(const struct reading *const *arguments, size_t count)
{
    const char *text = arguments[0]->text;
    size_t length = strspn(text, "+-.0123456789");
    double number = reading_number(arguments[0]);
    if (arguments[0]->kind == READING_TEXT && isnan(number) && text[length] != ',')
        return text_to_number(text, length, &number) ? number : NAN;
    return number;
}

static double entry_count(const struct reading *const *arguments, size_t count)
{
    return arguments[0]->kind == READING_ARRAY ? arguments[0]->number : NAN;
}

static double bit(const struct reading *const *arguments, size_t count)
{
    double mask = reading_number(arguments[0]);
    double index = reading_number(arguments[1]);
    if (!is_whole_number(mask) || !is_whole_number(index) || index < 0 || index > 52)
        return NAN;
    return (double)((uint64_t)(int64_t)mask >> (unsigned)index & 1);
}

static double ratio(const struct reading *const *arguments, size_t count)
{
    double whole = reading_number(arguments[1]);
    return whole != 0 ? reading_number(arguments[0]) / whole : NAN;
}

static double length(const struct reading *const *arguments, size_t count)
{
    return hypot(reading_number(arguments[0]), reading_number(arguments[1]));
}

static double fold(const struct reading *const *arguments, size_t count, double (*choose)(double, double))
{
    double chosen = NAN;
    for (size_t i = 0; i < count; i++)
        chosen = choose(chosen, reading_number(arguments[i]));
    return chosen;
}

static double highest(const struct reading *const *arguments, size_t count)
{
    return fold(arguments, count, fmax);
}

static double lowest(const struct reading *const *arguments, size_t count)
{
    return fold(arguments, count, fmin);
}

#define GGA_MEMBER(member)                                                                         \
    static double gga_##member(const struct reading *const *arguments, size_t count)               \
    {                                                                                              \
        return nmea_read_gga(arguments[0]->kind == READING_TEXT ? arguments[0]->text : "").member; \
    }
GGA_MEMBER(latitude)
GGA_MEMBER(longitude)
GGA_MEMBER(altitude)
GGA_MEMBER(satellites)
GGA_MEMBER(fix)

const struct conversion conversions[] = {
    { "degrees", 1, 1, to_degrees },
    { "abs", 1, 1, absolute },
    { "number", 1, 1, leading_number },
    { "count", 1, 1, entry_count },
    { "bit", 2, 2, bit },
    { "ratio", 2, 2, ratio },
    { "hypot", 2, 2, length },
    { "max", 2, CONVERSION_ARGUMENTS_MAX, highest },
    { "min", 2, CONVERSION_ARGUMENTS_MAX, lowest },
    { "nmea_latitude", 1, 1, gga_latitude },
    { "nmea_longitude", 1, 1, gga_longitude },
    { "nmea_altitude", 1, 1, gga_altitude },
    { "nmea_satellites", 1, 1, gga_satellites },
    { "nmea_fix", 1, 1, gga_fix },
    { 0 },
};
