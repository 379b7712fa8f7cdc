/* Any robot that runs ROS 2, by the standard messages of ros2/common_interfaces. None of them says what a
 * robot is doing, so there is no `activity`. */
#include <math.h>

#include "codecs/ros2/diagnostics.h"

#define BATTERY "battery_state"
#define FIX "fix"
#define ODOMETRY "odom"
#define DIAGNOSTICS "diagnostics"

enum {
    BATTERY_TOPIC,
    FIX_TOPIC,
    ODOMETRY_TOPIC,
    DIAGNOSTICS_TOPIC,
    BATTERY_SCALE,
};

enum {
    SCALE_1,
    SCALE_100
};

static const struct option_spec options[] = {
    [BATTERY_TOPIC] = { "battery_topic", OPTION_ROS_TOPIC },
    [FIX_TOPIC] = { "fix_topic", OPTION_ROS_TOPIC },
    [ODOMETRY_TOPIC] = { "odometry_topic", OPTION_ROS_TOPIC },
    [DIAGNOSTICS_TOPIC] = { "diagnostics_topic", OPTION_ROS_TOPIC },
    [BATTERY_SCALE] = { "battery_scale", OPTION_CHOICE, .choices = CHOICES("1", "100") },
    { 0 },
};

static const struct key battery_keys[] = {
    { FIELD_BATTERY_PERCENT },       { FIELD_BATTERY_VOLTAGE_V }, { FIELD_BATTERY_CURRENT_A },
    { FIELD_BATTERY_TEMPERATURE_C }, { FIELD_CHARGING },          { 0 },
};

static const struct report_type battery_report = {
    "battery", REPORT_PERIODIC, TABLES(battery_keys), .complete = true, .lifetime = ROS_UNKNOWN_RATE_LIFETIME,
};

/* sensor_msgs/BatteryState */
struct battery {
    double volts, celsius, amperes, percentage;
    unsigned status;
    bool present;
};

enum {
    STATUS_CHARGING = 1,
    STATUS_FULL = 4
};

/* A voltage that a full pack has just passed gives a little more than full. */
#define OVERFULL 1.1

static struct battery read_battery(struct cdr *cdr)
{
    struct battery battery;
    ros_skip_header(cdr);
    battery.volts = cdr_f32(cdr);
    battery.celsius = cdr_f32(cdr);
    battery.amperes = cdr_f32(cdr);
    cdr_skip(cdr, 3, sizeof(float)); /* charge, capacity, design_capacity */
    battery.percentage = cdr_f32(cdr);
    battery.status = cdr_u8(cdr);
    cdr_skip(cdr, 2, sizeof(uint8_t)); /* health, technology */
    battery.present = cdr_bool(cdr);
    for (int cells = 0; cells < 2; cells++) /* Their voltages, and their temperatures. */
        cdr_skip(cdr, cdr_count(cdr, sizeof(float)), sizeof(float));
    cdr_string(cdr);              /* location */
    cdr_skip_private_string(cdr); /* serial_number */
    return battery;
}

/* The message asks for NaN where nothing is measured, but many drivers leave the default, 0. No real sensor
 * gives exactly that for a temperature or a voltage. A current of 0 is believed if the driver also fills in
 * the status, and a charge of 0 if it says that a battery is there. */
static void set_battery(struct report *report, struct battery battery, double percent)
{
    bool has_status = battery.status >= STATUS_CHARGING && battery.status <= STATUS_FULL;
    if (percent != 0 || battery.present)
        report_set_number(report, FIELD_BATTERY_PERCENT, percent);
    if (battery.volts != 0)
        report_set_number(report, FIELD_BATTERY_VOLTAGE_V, battery.volts);
    if (battery.amperes != 0 || has_status)
        report_set_number(report, FIELD_BATTERY_CURRENT_A, battery.amperes);
    if (battery.celsius != 0)
        report_set_number(report, FIELD_BATTERY_TEMPERATURE_C, battery.celsius);
    if (has_status)
        report_set_number(report, FIELD_CHARGING, battery.status == STATUS_CHARGING);
}

static int decode_battery(const struct payload *payload, const struct settings *settings, struct sink *sink)
{
    struct cdr cdr = cdr_open(payload->data, payload->size);
    struct battery battery = read_battery(&cdr);
    if (!cdr_finish(&cdr))
        return ros_refuse(sink, BATTERY, &cdr);

    double percent = battery.percentage;
    if (setting_number(settings, BATTERY_SCALE, SCALE_1) == SCALE_100) {
        percent = percent > 100 && percent <= 100 * OVERFULL ? 100 : percent;
    } else {
        percent *= 100;
        if (isfinite(percent) && percent > 100.001)
            sink_refuse(
                sink, REFUSAL_MALFORMED,
                "the battery's percentage is %.4g, and ROS counts it from 0 to 1; if this robot counts "
                "to 100, as a TurtleBot3 does, set `battery_scale = 100`",
                battery.percentage);
    }
    struct report report;
    report_init(&report, &battery_report);
    set_battery(&report, battery, percent);
    sink_report(sink, &report);
    return 0;
}

static void skip_battery(struct cdr *cdr, struct report *report)
{
    read_battery(cdr);
}

static const struct key fix_keys[] = {
    { FIELD_GPS_FIX }, { FIELD_LATITUDE }, { FIELD_LONGITUDE }, { FIELD_ALTITUDE_M }, { 0 },
};

static const struct report_type fix_report = { "fix", REPORT_PERIODIC, TABLES(fix_keys), .complete = true };

/* sensor_msgs/NavSatFix */
static void read_fix(struct cdr *cdr, struct report *report)
{
    ros_skip_header(cdr);
    int status = cdr_i8(cdr);
    cdr_skip(cdr, 1, sizeof(uint16_t)); /* service */
    struct ros_vector place = ros_read_vector(cdr);
    cdr_skip(cdr, 9, sizeof(double));  /* position_covariance */
    cdr_skip(cdr, 1, sizeof(uint8_t)); /* position_covariance_type */

    bool fixed = status >= 0 && is_valid_position(place.x, place.y);
    report_set_number(report, FIELD_GPS_FIX, fixed);
    if (!fixed)
        return;
    report_set_number(report, FIELD_LATITUDE, place.x);
    report_set_number(report, FIELD_LONGITUDE, place.y);
    report_set_number(report, FIELD_ALTITUDE_M, place.z);
}

static const struct ros_message messages[] = {
    { BATTERY, &battery_report, skip_battery }, /* For censor(). Its values need the settings. */
    { FIX, &fix_report, read_fix },
    { ODOMETRY, &ros_odometry_report, ros_read_odometry },
    { 0 },
};

static int decode(const struct payload *payload, const struct settings *settings, struct sink *sink)
{
    if (ros_topic_is(payload->topic, BATTERY))
        return decode_battery(payload, settings, sink);
    if (ros_topic_is(payload->topic, DIAGNOSTICS))
        return ros2_decode_diagnostics(payload, sink);
    return ros_decode(messages, payload, sink);
}

static bool censor(const struct payload *payload, const struct settings *settings, uint8_t *copy)
{
    return ros_topic_is(payload->topic, DIAGNOSTICS) ? ros2_censor_diagnostics(payload, copy)
                                                     : ros_censor(messages, payload, copy);
}

/* A robot may lack any of them. A reader that asks only for best effort matches every writer. */
static const struct dds_topic topics[] = {
    { BATTERY, "sensor_msgs::msg::dds_::BatteryState_", .rare = true, .option = &options[BATTERY_TOPIC] },
    { FIX, "sensor_msgs::msg::dds_::NavSatFix_", .rare = true, .option = &options[FIX_TOPIC] },
    { ODOMETRY, "nav_msgs::msg::dds_::Odometry_", .rare = true, .option = &options[ODOMETRY_TOPIC] },
    { DIAGNOSTICS, "diagnostic_msgs::msg::dds_::DiagnosticArray_", .rare = true,
      .option = &options[DIAGNOSTICS_TOPIC] },
    { 0 },
};

const struct codec ros2_codec = {
    .name = "ros2",
    .offline_after = 15 * SECOND,
    .device_types =
        (const struct device_type *const[]){
            &(const struct device_type){ "ros2", "Generic", "ROS 2 robot", BODY_WHEELED }, NULL },
    .reports = (const struct report_type *const[]){ &battery_report, &fix_report, &ros_odometry_report,
                                                    &ros2_diagnostics_report, NULL },
    .faults =
        (const struct fault_table[]){ { "Levels of a diagnostic status", ros2_diagnostic_faults }, { 0 } },
    .describes_faults = true,
    .options = options,
    .decode = decode,
    .censor = censor,
    .dds = &(const struct dds_protocol){ .domain = 0, .topics = topics },
};
