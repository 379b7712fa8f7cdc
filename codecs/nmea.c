#include "codecs/nmea.h"

#include <ctype.h>
#include <math.h>

#include "base/text.h"
#include "codecs/report.h"

enum {
    NAME,
    LATITUDE = 2,
    LONGITUDE = 4,
    QUALITY = 6,
    SATELLITES,
    ALTITUDE = 9,
    ITEM_COUNT
};

/* Beyond these, a position is reckoned, typed in or simulated. */
#define QUALITY_GPS 1
#define QUALITY_RTK_FLOAT 5

static bool has_right_checksum(const char *text)
{
    const char *star = strchr(text, '*');
    if (text[0] != '$' || !star || !isxdigit((unsigned char)star[1]) || !isxdigit((unsigned char)star[2]))
        return false;
    unsigned long sum = 0;
    for (const char *at = text + 1; at < star; at++)
        sum ^= (unsigned char)*at;
    return sum == strtoul((const char[]){ star[1], star[2], '\0' }, NULL, 16);
}

static double number_of(const char *item)
{
    double number = NAN;
    return text_to_number(item, strcspn(item, ",*"), &number) ? number : NAN;
}

/* From degrees and minutes in one number, as in 4807.038, and the letter of the hemisphere. */
static double angle_of(const char *const *items, const char *hemispheres)
{
    double written = number_of(items[0]);
    double minutes = fmod(written, 100);
    if (!(written >= 0 && minutes < 60) || (items[1][0] != hemispheres[0] && items[1][0] != hemispheres[1]))
        return NAN;
    return (floor(written / 100) + minutes / 60) * (items[1][0] == hemispheres[0] ? 1 : -1);
}

struct gga nmea_read_gga(const char *text)
{
    struct gga gga = { NAN, NAN, NAN, NAN, NAN };
    const char *items[ITEM_COUNT] = { text };
    if (!has_right_checksum(text) || strcspn(text, ",*") != strlen("$GPGGA") ||
        !after_prefix(text + 3, "GGA"))
        return gga;
    for (size_t i = 1; i < ITEM_COUNT; i++) {
        items[i] = items[i - 1] + strcspn(items[i - 1], ",*");
        if (*items[i]++ != ',')
            return gga;
    }

    double quality = number_of(items[QUALITY]);
    double latitude = angle_of(items + LATITUDE, "NS");
    double longitude = angle_of(items + LONGITUDE, "EW");
    gga.satellites = number_of(items[SATELLITES]);
    gga.fix =
        quality >= QUALITY_GPS && quality <= QUALITY_RTK_FLOAT && is_valid_position(latitude, longitude);
    if (gga.fix != 0)
        gga = (struct gga){ 1, gga.satellites, latitude, longitude, number_of(items[ALTITUDE]) };
    return gga;
}
