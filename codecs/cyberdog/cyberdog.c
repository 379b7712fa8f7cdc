/* Xiaomi CyberDog 2, over ROS 2: its topics, and the reports that are too short for a file of their own. */
#include "codecs/cyberdog/cyberdog.h"

static const struct key gps_keys[] = {
    { FIELD_GPS_FIX }, { FIELD_GPS_SATELLITES }, { FIELD_LATITUDE }, { FIELD_LONGITUDE }, { 0 },
};

static const struct report_type gps_report = {
    "gps", REPORT_PERIODIC, TABLES(gps_keys), .complete = true, .lifetime = MINUTE,
};

static void read_gps(struct cdr *cdr, struct report *report)
{
    enum {
        FIX_2D = 2,
        FIX_WITH_DEAD_RECKONING = 4
    };

    cdr_skip(cdr, 3, sizeof(uint32_t)); /* The receiver's time. */
    unsigned fix_type = cdr_u8(cdr);
    report_set_number(report, FIELD_GPS_SATELLITES, cdr_u8(cdr));
    double longitude = cdr_f64(cdr);
    double latitude = cdr_f64(cdr);
    bool fix =
        fix_type >= FIX_2D && fix_type <= FIX_WITH_DEAD_RECKONING && is_valid_position(latitude, longitude);
    report_set_number(report, FIELD_GPS_FIX, fix);
    if (fix) {
        report_set_number(report, FIELD_LATITUDE, latitude);
        report_set_number(report, FIELD_LONGITUDE, longitude);
    }
}

static const struct key wifi_keys[] = {
    { FIELD_WIFI_CONNECTED },
    { FIELD_INTERNET_CONNECTED },
    { FIELD_WIFI_SIGNAL_PERCENT },
    { 0 },
};

static const struct report_type wifi_report = {
    "wifi", REPORT_PERIODIC, TABLES(wifi_keys), .complete = true, .lifetime = ROS_UNKNOWN_RATE_LIFETIME,
};

static void read_wifi(struct cdr *cdr, struct report *report)
{
    bool connected = cdr_bool(cdr);
    report_set_number(report, FIELD_WIFI_CONNECTED, connected);
    report_set_number(report, FIELD_INTERNET_CONNECTED, cdr_bool(cdr));
    cdr_skip_private_string(cdr); /* ssid */
    cdr_skip_private_string(cdr); /* robot_ip */
    cdr_skip_private_string(cdr); /* provider_ip */
    unsigned strength = cdr_u8(cdr);
    if (connected)
        report_set_number(report, FIELD_WIFI_SIGNAL_PERCENT, valid_percent(strength));
    cdr_skip(cdr, 1, sizeof(int32_t)); /* code */
}

/* As the maker's code sends them. The protocol document's 1, 2, 3 is wrong. */
static const struct word touch_words[] = {
    { "single_tap", CODE(1) },
    { "double_tap", CODE(3) },
    { "long_press", CODE(7) },
    { 0 },
};
static const struct key touch_key[] = { { FIELD_TOUCH, .words = touch_words }, { 0 } };
static const struct report_type touch_report = { "touch", REPORT_HAPPENING, TABLES(touch_key) };

static void read_touch(struct cdr *cdr, struct report *report)
{
    ros_skip_header(cdr);
    report_set_key(report, touch_key, cdr_i32(cdr));
    cdr_skip(cdr, 1, sizeof(uint64_t)); /* timestamp */
}

static const struct ros_message messages[] = {
    { "motion_status", &cyberdog_motion_report, cyberdog_read_motion },
    { "bms_status", &cyberdog_battery_report, cyberdog_read_battery },
    { "odom_out", &ros_odometry_report, ros_read_odometry },
    { "gps_payload", &gps_report, read_gps },
    { "connector_state", &wifi_report, read_wifi },
    { "touch_status", &touch_report, read_touch },
    { 0 },
};

/* Robots use the first name, and the protocol document the second. */
static bool is_task(const struct payload *payload)
{
    return ros_topic_is(payload->topic, "robotend_message") ||
           ros_topic_is(payload->topic, "backend_message");
}

static int decode(const struct payload *payload, const struct settings *settings, struct sink *sink)
{
    return is_task(payload) ? cyberdog_decode_task(payload, sink) : ros_decode(messages, payload, sink);
}

static bool censor(const struct payload *payload, const struct settings *settings, uint8_t *copy)
{
    return is_task(payload) ? cyberdog_censor_task(payload, copy) : ros_censor(messages, payload, copy);
}

static const struct dds_topic topics[] = {
    { "motion_status", "protocol::msg::dds_::MotionStatus_" },
    { "bms_status", "protocol::msg::dds_::BmsStatus_" },
    { "odom_out", "nav_msgs::msg::dds_::Odometry_" },
    { "gps_payload", "protocol::msg::dds_::GpsPayload_" },
    { "connector_state", "protocol::msg::dds_::ConnectorStatus_" },
    { "touch_status", "protocol::msg::dds_::TouchStatus_", .reliable = true },
    { "robotend_message", "std_msgs::msg::dds_::String_", .reliable = true },
    { 0 },
};

static const struct device_type cyberdog = { "cyberdog", "Xiaomi", "CyberDog 2", BODY_LEGGED };

static const struct report_type *const reports[] = {
    &cyberdog_motion_report,
    &cyberdog_battery_report,
    &ros_odometry_report,
    &gps_report,
    &wifi_report,
    &touch_report,
    &cyberdog_task_report,
    NULL,
};

static const struct fault_table faults[] = {
    { "Motion", cyberdog_motion_faults },
    { "Motors", cyberdog_motor_faults },
    { "Battery", cyberdog_battery_faults },
    { "Tasks", cyberdog_task_faults },
    { 0 },
};

const struct codec cyberdog_codec = {
    .name = "cyberdog",
    .offline_after = 5 * SECOND,
    .device_types = (const struct device_type *const[]){ &cyberdog, NULL },
    .reports = reports,
    .faults = faults,
    .decode = decode,
    .censor = censor,
    .dds = &(const struct dds_protocol){ .domain = 42, .topics = topics },
};
