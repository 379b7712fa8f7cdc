/* The charging station's reports. The numbers of its status pack several values each; byte 0 is the lowest.
 *
 *   charger_status   bit 0: GPS fix, bit 8: RTK fix, byte 3: satellites
 *   mower_error      radio polls missed in a row
 *   mower_status     bytes 0 to 3: task mode, work status, recharge status, error
 *   mower_info       byte 1: battery percent
 *   mower_x, _y, _z  byte 0: 1 if negative, byte 1: whole part, byte 2: hundredths; z is radians
 *
 * What it relays from the mower can be stale on a link that looks good, so it stays out of the mower's
 * state. */
#include <math.h>

#include "codecs/novabot/faults.h"
#include "codecs/novabot/reports.h"
#include "codecs/novabot/values.h"

#define MISSED_POLLS_FOR_LINK_DOWN 2
#define MISSED_POLLS_FOR_ALERT 20 /* About 30 s. */

static double bits_of(double packed, unsigned first, unsigned mask)
{
    return isnan(novabot_unsigned(packed)) ? NAN : (double)((uint32_t)packed >> first & mask);
}

static double byte_of(double packed, unsigned index)
{
    return bits_of(packed, 8 * index, 0xFF);
}

static double gps_bit(double status)
{
    return bits_of(status, 0, 1);
}

static double rtk_bit(double status)
{
    return bits_of(status, 8, 1);
}

static double satellite_count(double status)
{
    return byte_of(status, 3);
}

static double work_status(double status)
{
    return byte_of(status, 1);
}

static double battery_percent(double info)
{
    return valid_percent(byte_of(info, 1));
}

static double fixed_point(double packed)
{
    bool valid = byte_of(packed, 0) <= 1 && byte_of(packed, 2) <= 99 && byte_of(packed, 3) == 0;
    double size = valid ? byte_of(packed, 1) + byte_of(packed, 2) / 100 : NAN;
    return byte_of(packed, 0) == 1 ? -size : size;
}

static double fixed_point_angle(double packed)
{
    return radians_to_degrees(fixed_point(packed));
}

static const struct key station_keys[] = {
    { FIELD_GPS_FIX, "charger_status", gps_bit },
    { FIELD_RTK_FIX, "charger_status", rtk_bit },
    { FIELD_GPS_SATELLITES, "charger_status", satellite_count },
    { FIELD_LORA_MISSED_POLLS, "mower_error", AS_UNSIGNED },
    { FIELD_LORA_LINK },
    { 0 },
};

static const struct key relayed_keys[] = {
    { FIELD_WORK_STATUS, "mower_status", work_status, NOVABOT_REAL_WORK_WORDS, PART_MOWER },
    { FIELD_BATTERY_PERCENT, "mower_info", battery_percent, .part = PART_MOWER },
    { FIELD_X_M, "mower_x", fixed_point, .part = PART_MOWER },
    { FIELD_Y_M, "mower_y", fixed_point, .part = PART_MOWER },
    { FIELD_YAW_DEG, "mower_z", fixed_point_angle, .part = PART_MOWER },
    { 0 },
};

static void finish_charger(struct report *report, const cJSON *body)
{
    double missed = report_number(report, FIELD_LORA_MISSED_POLLS, PART_WHOLE);
    bool link_down = missed >= MISSED_POLLS_FOR_LINK_DOWN;
    if (!isnan(missed)) {
        report_set_number(report, FIELD_LORA_LINK, !link_down);
        novabot_report_condition(report, NOVABOT_LINK_LOST, missed >= MISSED_POLLS_FOR_ALERT);
    }

    if (link_down || novabot_code(body, "mower_status") == 0)
        for (const struct key *key = relayed_keys; key->field; key++)
            report_remove(report, key->field, key->part);
    /* Only the spec has this key. */
    if (!link_down)
        report_set_part(report, FIELD_BATTERY_PERCENT, PART_MOWER,
                        valid_percent(novabot_number(body, "battery_capacity")));
}

const struct novabot_report novabot_charger_report = {
    { "up_status_info", REPORT_PERIODIC, TABLES(station_keys, relayed_keys), .sender = &novabot_charger },
    finish_charger,
};

static const struct key version_keys[] = { { FIELD_FIRMWARE_VERSION, "version" }, { 0 } };

/* The only place where a charger tells its version. A mower answers the same question in the same way. */
const struct novabot_report novabot_version_report = {
    { "ota_version_info_respond", REPORT_OCCASIONAL, TABLES(version_keys) },
};
