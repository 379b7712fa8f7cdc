#include <math.h>

#include "codecs/m20/batteries.h"
#include "codecs/m20/reports.h"

#define HOSTS (PART_BIT(PART_MOTION) | PART_BIT(PART_NAVIGATION) | PART_BIT(PART_GENERAL))

static const struct key computed_keys[] = {
    { FIELD_MOTOR_TEMPERATURE_C, .parts = PART_BIT(PART_WHOLE) | PARTS_JOINTS },
    { FIELD_DRIVER_TEMPERATURE_C, .parts = PART_BIT(PART_WHOLE) | PARTS_JOINTS },
    { FIELD_CPU_TEMPERATURE_C, .parts = PART_BIT(PART_WHOLE) | HOSTS },
    { FIELD_CPU_PERCENT, .parts = PART_BIT(PART_WHOLE) | HOSTS },
    { FIELD_CPU_EFFICIENCY_PERCENT, .parts = HOSTS },
    { FIELD_CPU_PERFORMANCE_PERCENT, .parts = HOSTS },
    { FIELD_GPS_FIX },
    { 0 },
};

static const struct key receiver_keys[] = {
    { FIELD_GPS_FIX_QUALITY, "FixQuality" },
    { FIELD_GPS_SATELLITES, "NumSatellites" },
    { FIELD_GPS_SATELLITES_VISIBLE, "VisibleSatellites" },
    { 0 },
};

static double kmh_to_mps(double kmh)
{
    return kmh / 3.6;
}

static const struct key fix_keys[] = {
    { FIELD_LATITUDE, "Latitude" },
    { FIELD_LONGITUDE, "Longitude" },
    { FIELD_ALTITUDE_M, "Altitude" },
    { FIELD_GPS_SPEED_MPS, "Speed", kmh_to_mps },
    { FIELD_GPS_COURSE_DEG, "Course", .range = { 0, 360 } },
    { FIELD_GPS_HDOP, "HDOP" },
    { FIELD_GPS_VDOP, "VDOP" },
    { FIELD_GPS_PDOP, "PDOP" },
    { 0 },
};

/* Lidar and Video are plain numbers on an M20 S, and objects with a Front and a Back on the others. */
static const struct key switch_keys[] = {
    { FIELD_FAN_SPEED_PERCENT, "FanSpeed" },
    { FIELD_LOAD_POWER_ON, "LoadPower" },
    { FIELD_HOST_LED_ON, "LedHost" },
    { FIELD_EXTERNAL_LED_ON, "LedExt" },
    { FIELD_REMOTE_RECEIVER_ON, "FP" },
    { FIELD_GPS_ON, "GPS" },
    { FIELD_LIDAR_ON, "Lidar" },
    { FIELD_CAMERA_ON, "Video" },
    { 0 },
};

static const struct key light_keys[] = {
    { FIELD_LIGHT_ON, "Front", .part = PART_FRONT },
    { FIELD_LIGHT_ON, "Back", .part = PART_BACK },
    { 0 },
};

static const struct key lidar_keys[] = {
    { FIELD_LIDAR_ON, "Front", .part = PART_FRONT },
    { FIELD_LIDAR_ON, "Back", .part = PART_BACK },
    { 0 },
};

static const struct key camera_keys[] = {
    { FIELD_CAMERA_ON, "Front", .part = PART_FRONT },
    { FIELD_CAMERA_ON, "Back", .part = PART_BACK },
    { 0 },
};

static void fill_joints(struct report *report, enum field_id field, const struct m20_joint_values *celsius)
{
    double hottest = NAN;
    for (size_t i = 0; i < M20_JOINTS; i++) {
        double value = field_checked(field, m20_number(celsius->of[i]));
        report_set_part(report, field, PART_FIRST_JOINT + i, value);
        hottest = fmax(hottest, value);
    }
    report_set_number(report, field, hottest);
}

static void fill_temperatures(struct report *report, const cJSON *temperatures)
{
    struct m20_joint_values celsius[] = { { "Motor", "Motor" }, { "Driver", "Driver" } };
    m20_find_joints(temperatures, celsius, LENGTH_OF(celsius));
    fill_joints(report, FIELD_MOTOR_TEMPERATURE_C, &celsius[0]);
    fill_joints(report, FIELD_DRIVER_TEMPERATURE_C, &celsius[1]);
}

static void fill_gps(struct report *report, const cJSON *gps)
{
    if (!gps)
        return;
    bool fix =
        m20_number(m20_member(gps, "FixQuality")) > 0 &&
        is_valid_position(m20_number(m20_member(gps, "Latitude")), m20_number(m20_member(gps, "Longitude")));
    report_set_number(report, FIELD_GPS_FIX, fix);
    m20_map(report, gps, receiver_keys);
    if (fix)
        m20_map(report, gps, fix_keys);
}

/* Robots send the letters. The manual has the numbers. */
static const struct {
    enum part part;
    const char *letters;
    const char *number;
} hosts[] = {
    { PART_MOTION, "AOS", "CPU103" },
    { PART_NAVIGATION, "NOS", "CPU105" },
    { PART_GENERAL, "GOS", "CPU106" },
};

static bool is_reading(double value)
{
    return !isnan(value) && value != 0;
}

static void fill_computers(struct report *report, const cJSON *computers)
{
    double hottest = NAN;
    double busiest = NAN;
    for (size_t i = 0; i < LENGTH_OF(hosts); i++) {
        const cJSON *host = m20_member_or(computers, hosts[i].letters, hosts[i].number);
        double temperature = field_checked(FIELD_CPU_TEMPERATURE_C,
                                           m20_number(m20_member_or(host, "Temperature", "PackageTemp")));
        /* Despite their names, these are loads. */
        double efficiency = valid_percent(m20_number(m20_member(host, "FrequencyInt")));
        double performance = valid_percent(m20_number(m20_member(host, "FrequencyApp")));
        const cJSON *average = m20_member(host, "AvgUtil");
        double load = average ? valid_percent(m20_number(average)) : fmax(efficiency, performance);
        /* A computer that is not fitted is all zeros. */
        if (!is_reading(temperature) && !is_reading(efficiency) && !is_reading(performance) &&
            !is_reading(load))
            continue;

        report_set_part(report, FIELD_CPU_TEMPERATURE_C, hosts[i].part, temperature);
        report_set_part(report, FIELD_CPU_EFFICIENCY_PERCENT, hosts[i].part, efficiency);
        report_set_part(report, FIELD_CPU_PERFORMANCE_PERCENT, hosts[i].part, performance);
        report_set_part(report, FIELD_CPU_PERCENT, hosts[i].part, load);
        hottest = fmax(hottest, temperature);
        busiest = fmax(busiest, load);
    }
    report_set_number(report, FIELD_CPU_TEMPERATURE_C, hottest);
    report_set_number(report, FIELD_CPU_PERCENT, busiest);
}

static void fill(struct report *report, const struct m20_groups *groups)
{
    const cJSON *switches = groups->of[M20_DEV_ENABLE];
    m20_fill_batteries(report, groups->of[M20_BATTERY_STATUS], groups->of[M20_BATTERY_LIST]);
    fill_temperatures(report, groups->of[M20_DEVICE_TEMPERATURE]);
    fill_gps(report, groups->of[M20_GPS]);
    fill_computers(report, groups->of[M20_CPU]);
    m20_map(report, m20_member(groups->of[M20_LED], "Fill"), light_keys);
    m20_map(report, switches, switch_keys);
    m20_map(report, m20_member(switches, "Lidar"), lidar_keys);
    m20_map(report, m20_member(switches, "Video"), camera_keys);
}

const struct m20_report m20_device = {
    { "device", REPORT_PERIODIC,
      TABLES(m20_battery_keys, computed_keys, receiver_keys, fix_keys, light_keys, switch_keys, lidar_keys,
             camera_keys),
      .complete = true },
    fill,
};
