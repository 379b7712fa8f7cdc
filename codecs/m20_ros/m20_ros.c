/* DEEP Robotics Lynx M20, over ROS 2. It raises no alerts: no source explains these topics' status bits. */
#include <math.h>

#include "codecs/m20/states.h"
#include "codecs/ros.h"

/* The maker's own header: a frame number and the robot's time. */
static void skip_meta(struct cdr *cdr)
{
    cdr_skip(cdr, 1, sizeof(uint64_t));
    cdr_skip(cdr, 2, sizeof(uint32_t));
}

/* The highest true temperature, where `highest` starts as NaN. */
static double hotter(double highest, double celsius)
{
    return fmax(highest, field_checked(FIELD_MOTOR_TEMPERATURE_C, celsius));
}

static const struct key state_key[] = { { FIELD_MOTION_STATE, .words = m20_motion_state_words }, { 0 } };
static const struct key gait_key[] = { { FIELD_GAIT, .words = m20_gait_words }, { 0 } };
static const struct key motion_keys[] = {
    { FIELD_ACTIVITY },
    { FIELD_BODY_HEIGHT_M },
    { FIELD_REMAINING_RANGE_M },
    { 0 },
};

static const struct report_type motion_report = {
    "motion_info",
    REPORT_PERIODIC,
    TABLES(motion_keys, state_key, gait_key, ros_velocity_keys),
    .complete = true,
};

static void read_motion(struct cdr *cdr, struct report *report)
{
    skip_meta(cdr);
    double x = cdr_f32(cdr);
    double y = cdr_f32(cdr);
    ros_set_velocity(report, x, y, cdr_f32(cdr));
    report_set_number(report, FIELD_BODY_HEIGHT_M, cdr_f32(cdr));
    int32_t state = cdr_i32(cdr);
    report_set_key(report, state_key, state);
    report_set_activity(report, m20_activity_of_motion_state(state));
    report_set_key(report, gait_key, cdr_u32(cdr));
    cdr_skip(cdr, 1, sizeof(float)); /* The payload, which the maker calls invalid. */
    /* One edition of the message ends here. */
    if (cdr_left(cdr) > CDR_PADDING_MAX)
        report_set_number(report, FIELD_REMAINING_RANGE_M, cdr_f32(cdr) * 1000);
}

/* The yaw rate belongs to motion_info. */
static const struct key imu_keys[] = {
    { FIELD_ROLL_RATE_DPS },       { FIELD_PITCH_RATE_DPS },      { FIELD_ACCELERATION_X_MPS2 },
    { FIELD_ACCELERATION_Y_MPS2 }, { FIELD_ACCELERATION_Z_MPS2 }, { 0 },
};

static const struct report_type imu_report = {
    "imu",
    REPORT_PERIODIC,
    TABLES(ros_attitude_keys, imu_keys),
    .complete = true,
};

/* Reads the covariance that follows a measurement. If it starts with -1, the measurement is invalid. */
static struct ros_vector checked_by_covariance(struct cdr *cdr, struct ros_vector measurement)
{
    bool invalid = cdr_f64(cdr) == -1;
    cdr_skip(cdr, 8, sizeof(double));
    return invalid ? (struct ros_vector){ NAN, NAN, NAN } : measurement;
}

static void read_imu(struct cdr *cdr, struct report *report)
{
    ros_skip_header(cdr);
    ros_set_attitude(report, checked_by_covariance(cdr, ros_read_attitude(cdr)));

    struct ros_vector rate = checked_by_covariance(cdr, ros_read_vector(cdr));
    report_set_number(report, FIELD_ROLL_RATE_DPS, radians_to_degrees(rate.x));
    report_set_number(report, FIELD_PITCH_RATE_DPS, radians_to_degrees(rate.y));

    struct ros_vector acceleration = checked_by_covariance(cdr, ros_read_vector(cdr));
    report_set_number(report, FIELD_ACCELERATION_X_MPS2, acceleration.x);
    report_set_number(report, FIELD_ACCELERATION_Y_MPS2, acceleration.y);
    report_set_number(report, FIELD_ACCELERATION_Z_MPS2, acceleration.z);
}

static const struct key lidar_key[] = { { FIELD_LIDAR_POINT_COUNT }, { 0 } };

static const struct report_type lidar_report = {
    "lidar",
    REPORT_PERIODIC,
    TABLES(lidar_key),
    .period_field = FIELD_LIDAR_PERIOD_S,
};

/* Reads a cloud up to its points, and returns how many there are. */
static uint64_t read_cloud_head(struct cdr *cdr)
{
    enum {
        POINT_FIELD_SIZE_MIN = 13
    };

    ros_skip_header(cdr);
    uint64_t height = cdr_u32(cdr);
    uint64_t width = cdr_u32(cdr);
    for (size_t left = cdr_count(cdr, POINT_FIELD_SIZE_MIN); left > 0; left--) {
        cdr_string(cdr);                    /* name */
        cdr_skip(cdr, 1, sizeof(uint32_t)); /* offset */
        cdr_skip(cdr, 1, sizeof(uint8_t));  /* datatype */
        cdr_skip(cdr, 1, sizeof(uint32_t)); /* count */
    }
    cdr_skip(cdr, 1, sizeof(uint8_t));  /* is_bigendian */
    cdr_skip(cdr, 2, sizeof(uint32_t)); /* point_step, row_step */
    return height * width;
}

static void read_lidar(struct cdr *cdr, struct report *report)
{
    report_set_number(report, FIELD_LIDAR_POINT_COUNT, (double)read_cloud_head(cdr));
    cdr_skip_private(cdr, cdr_count(cdr, 1)); /* The points. */
    cdr_skip(cdr, 1, sizeof(uint8_t));        /* is_dense */
}

/* Takes out the points, if the whole cloud has just the length that its head says. */
static size_t abridge_cloud(uint8_t *head, size_t head_size, size_t whole_size)
{
    struct cdr cdr = cdr_open(head, head_size);
    read_cloud_head(&cdr);
    uint64_t points_size = cdr_u32(&cdr);
    size_t points_at = cdr.at;
    cdr_skip(&cdr, 1, sizeof(uint8_t)); /* Room for is_dense. */
    uint64_t end = cdr.at + points_size;
    if (cdr.fault || end > whole_size || whole_size - end > CDR_PADDING_MAX)
        return 0;
    memset(head + points_at - sizeof(uint32_t), 0, sizeof(uint32_t) + sizeof(uint8_t));
    return cdr.at;
}

static const struct key battery_keys[] = {
    { FIELD_BATTERY_COUNT },     { FIELD_BATTERY_PERCENT },       { FIELD_BATTERY_VOLTAGE_V },
    { FIELD_BATTERY_CURRENT_A }, { FIELD_BATTERY_TEMPERATURE_C }, { 0 },
};

static const struct report_type battery_report = {
    "battery", REPORT_PERIODIC, TABLES(battery_keys), .complete = true, .lifetime = ROS_UNKNOWN_RATE_LIFETIME,
};

#define PACK_SIZE_MIN 59
#define PACK_SERIAL_SIZE 32

struct pack {
    double volts;
    double amperes;
    double percent;
    double celsius;
};

static struct pack read_pack(struct cdr *cdr)
{
    struct pack pack = { .celsius = NAN };
    pack.volts = cdr_u16(cdr) / 100.0;
    pack.amperes = cdr_i16(cdr) / 100.0;
    cdr_skip(cdr, 7, sizeof(uint16_t));
    cdr_skip(cdr, 1, sizeof(uint8_t)); /* software_version */
    pack.percent = cdr_u8(cdr);
    cdr_skip(cdr, 3, sizeof(uint8_t));
    for (size_t left = cdr_count(cdr, sizeof(float)); left > 0; left--)
        pack.celsius = hotter(pack.celsius, cdr_f32(cdr));
    cdr_skip_private(cdr, PACK_SERIAL_SIZE);
    return pack;
}

static void read_battery(struct cdr *cdr, struct report *report)
{
    struct pack all = { .volts = INFINITY, .celsius = NAN };
    unsigned count = 0;
    skip_meta(cdr);
    for (size_t left = cdr_count(cdr, PACK_SIZE_MIN); left > 0; left--) {
        struct pack pack = read_pack(cdr);
        if (pack.volts == 0) /* An empty bay. */
            continue;
        count++;
        all.volts = fmin(all.volts, pack.volts);
        all.amperes += pack.amperes;
        all.percent += valid_percent(pack.percent);
        all.celsius = hotter(all.celsius, pack.celsius);
    }

    report_set_number(report, FIELD_BATTERY_COUNT, count);
    if (count == 0)
        return;
    report_set_number(report, FIELD_BATTERY_PERCENT, all.percent / count);
    report_set_number(report, FIELD_BATTERY_VOLTAGE_V, all.volts);
    report_set_number(report, FIELD_BATTERY_CURRENT_A, all.amperes);
    report_set_number(report, FIELD_BATTERY_TEMPERATURE_C, all.celsius);
}

/* In wire order. */
static const struct key joint_keys[] = {
    { FIELD_MOTOR_TEMPERATURE_C, .parts = PARTS_JOINTS | PART_BIT(PART_WHOLE) },
    { FIELD_DRIVER_TEMPERATURE_C, .parts = PARTS_JOINTS | PART_BIT(PART_WHOLE) },
    { 0 },
};

static const struct report_type joints_report = { "joints", REPORT_PERIODIC, TABLES(joint_keys),
                                                  .complete = true };

static void read_joints(struct cdr *cdr, struct report *report)
{
    skip_meta(cdr);
    FOR_EACH_PART(joint, PARTS_JOINTS) {
        cdr_skip(cdr, 4, sizeof(char));     /* name */
        cdr_skip(cdr, 2, sizeof(uint16_t)); /* data_id, status_word */
        cdr_skip(cdr, 3, sizeof(float));    /* position, torque, velocity: raw, so not published */
        for (const struct key *key = joint_keys; key->field; key++) {
            double celsius = cdr_f32(cdr);
            report_set_part(report, key->field, joint, celsius);
            report_set_number(report, key->field,
                              hotter(report_number(report, key->field, PART_WHOLE), celsius));
        }
    }
}

static const struct ros_message messages[] = {
    { "MOTION_INFO", &motion_report, read_motion },
    { "IMU", &imu_report, read_imu },
    { "LIDAR/POINTS", &lidar_report, read_lidar },
    { "BATTERY_DATA", &battery_report, read_battery },
    { "JOINTS_DATA_10HZ", &joints_report, read_joints },
    { "JOINTS_DATA", &joints_report, read_joints },
    /* Commands to the robot. */
    { "MOTION_STATE" },
    { "GAIT" },
    { "NAV_CMD" },
    { 0 },
};

static int decode(const struct payload *payload, const struct settings *settings, struct sink *sink)
{
    return ros_decode(messages, payload, sink);
}

static bool censor(const struct payload *payload, const struct settings *settings, uint8_t *copy)
{
    return ros_censor(messages, payload, copy);
}

enum {
    OPTION_LIDAR,
};

static const struct option_spec options[] = { [OPTION_LIDAR] = { "lidar", OPTION_YES_NO }, { 0 } };

static bool wants_lidar(const struct settings *settings)
{
    return setting_number(settings, OPTION_LIDAR, false);
}

/* JOINTS_DATA is missing here on purpose: it runs only in SDK mode, which hands the joints to outside
 * control. */
static const struct dds_topic topics[] = {
    { "MOTION_INFO", "drdds::msg::dds_::MotionInfo_" },
    { "IMU", "sensor_msgs::msg::dds_::Imu_" },
    { "LIDAR/POINTS", "sensor_msgs::msg::dds_::PointCloud2_", .wanted = wants_lidar,
      .abridge = abridge_cloud },
    { "BATTERY_DATA", "drdds::msg::dds_::BatteryData_" },
    { "JOINTS_DATA_10HZ", "drdds::msg::dds_::JointsData_", .rare = true },
    { 0 },
};

static const struct report_type *const reports[] = {
    &motion_report, &battery_report, &imu_report, &joints_report, &lidar_report, NULL,
};

const struct codec m20_ros_codec = {
    .name = "m20-ros",
    .offline_after = 5 * SECOND,
    .device_types = (const struct device_type *const[]){ &m20_device_type, NULL },
    .reports = reports,
    .options = options,
    .decode = decode,
    .censor = censor,
    .dds = &(const struct dds_protocol){ .domain = 0, .topics = topics },
};
