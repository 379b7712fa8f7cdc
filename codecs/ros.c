#include "codecs/ros.h"

#include <math.h>

const struct key ros_attitude_keys[] = { { FIELD_ROLL_DEG }, { FIELD_PITCH_DEG }, { FIELD_YAW_DEG }, { 0 } };

const struct key ros_velocity_keys[] = {
    { FIELD_VELOCITY_X_MPS }, { FIELD_VELOCITY_Y_MPS }, { FIELD_SPEED_MPS }, { FIELD_YAW_RATE_DPS }, { 0 },
};

bool ros_topic_is(const char *topic, const char *name)
{
    if (!topic || strlen(topic) < strlen(name))
        return false;
    const char *tail = topic + strlen(topic) - strlen(name);
    return same_text(tail, name) && (tail == topic || tail[-1] == '/');
}

static const struct ros_message *find_message(const struct ros_message *messages, const char *topic)
{
    for (; messages->topic; messages++)
        if (ros_topic_is(topic, messages->topic))
            return messages;
    return NULL;
}

static bool read_message(const struct ros_message *message, struct cdr *cdr, struct report *report)
{
    report_init(report, message->type);
    message->read(cdr, report);
    return cdr_finish(cdr);
}

int ros_refuse(struct sink *sink, const char *topic, const struct cdr *cdr)
{
    return sink_refuse(sink, cdr->fault, "a sample of %s, %zu bytes: %s; the firmware may use another layout",
                       topic, cdr->size, cdr->reason);
}

int ros_decode(const struct ros_message *messages, const struct payload *payload, struct sink *sink)
{
    const struct ros_message *message = find_message(messages, payload->topic);
    if (!message)
        return sink_refuse(sink, REFUSAL_UNKNOWN_TOPIC, "%s; a sample needs its ROS topic, such as /%s",
                           payload->topic ? "the topic is not known" : "there is no topic", messages->topic);
    if (!message->type)
        return 0;

    struct cdr cdr = cdr_open(payload->data, payload->size);
    struct report report;
    if (!read_message(message, &cdr, &report))
        return ros_refuse(sink, message->topic, &cdr);
    sink_report(sink, &report);
    return 0;
}

bool ros_censor(const struct ros_message *messages, const struct payload *payload, uint8_t *copy)
{
    const struct ros_message *message = find_message(messages, payload->topic);
    struct cdr cdr = cdr_open(payload->data, payload->size);
    cdr.censored = copy;
    struct report report;
    return message && message->type && read_message(message, &cdr, &report);
}

void ros_skip_header(struct cdr *cdr)
{
    cdr_skip(cdr, 2, sizeof(uint32_t));
    cdr_string(cdr);
}

struct ros_vector ros_read_vector(struct cdr *cdr)
{
    struct ros_vector vector;
    vector.x = cdr_f64(cdr);
    vector.y = cdr_f64(cdr);
    vector.z = cdr_f64(cdr);
    return vector;
}

struct ros_vector ros_read_attitude(struct cdr *cdr)
{
    struct ros_vector axis = ros_read_vector(cdr);
    double w = cdr_f64(cdr);
    double length = hypot(hypot(axis.x, axis.y), hypot(axis.z, w));
    if (!isfinite(length) || length < 0.5)
        return (struct ros_vector){ NAN, NAN, NAN };

    double x = axis.x / length, y = axis.y / length, z = axis.z / length;
    w /= length;
    return (struct ros_vector){
        radians_to_degrees(atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))),
        radians_to_degrees(asin(fmax(-1, fmin(1, 2 * (w * y - z * x))))),
        radians_to_degrees(atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))),
    };
}

void ros_set_attitude(struct report *report, struct ros_vector attitude)
{
    report_set_number(report, FIELD_ROLL_DEG, attitude.x);
    report_set_number(report, FIELD_PITCH_DEG, attitude.y);
    report_set_number(report, FIELD_YAW_DEG, attitude.z);
}

void ros_set_velocity(struct report *report, double x, double y, double yaw_radians)
{
    report_set_number(report, FIELD_VELOCITY_X_MPS, x);
    report_set_number(report, FIELD_VELOCITY_Y_MPS, y);
    report_set_number(report, FIELD_SPEED_MPS, hypot(x, y));
    report_set_number(report, FIELD_YAW_RATE_DPS, radians_to_degrees(yaw_radians));
}

static const struct key position_keys[] = { { FIELD_X_M }, { FIELD_Y_M }, { FIELD_Z_M }, { 0 } };

const struct report_type ros_odometry_report = {
    "odometry",
    REPORT_PERIODIC,
    TABLES(position_keys, ros_attitude_keys, ros_velocity_keys),
    .complete = true,
};

void ros_read_odometry(struct cdr *cdr, struct report *report)
{
    enum {
        COVARIANCE_COUNT = 36
    };

    ros_skip_header(cdr);
    cdr_string(cdr); /* child_frame_id */
    struct ros_vector position = ros_read_vector(cdr);
    report_set_number(report, FIELD_X_M, position.x);
    report_set_number(report, FIELD_Y_M, position.y);
    report_set_number(report, FIELD_Z_M, position.z);
    ros_set_attitude(report, ros_read_attitude(cdr));
    cdr_skip(cdr, COVARIANCE_COUNT, sizeof(double));
    struct ros_vector linear = ros_read_vector(cdr);
    ros_set_velocity(report, linear.x, linear.y, ros_read_vector(cdr).z);
    cdr_skip(cdr, COVARIANCE_COUNT, sizeof(double));
}
