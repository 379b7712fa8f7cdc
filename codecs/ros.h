/* What the codecs of ROS 2 robots share: standard members of messages, and the way from topic to report. */
#pragma once

#include "codecs/cdr.h"
#include "codecs/codec.h"

/* How long the fields of a report last, where no source gives its rate. */
#define ROS_UNKNOWN_RATE_LIFETIME (5 * MINUTE)

/* A NULL topic ends a table. */
struct ros_message {
    const char *topic;              /* Without namespace or leading slash. */
    const struct report_type *type; /* NULL: understood whatever its bytes, with nothing to publish. */
    void (*read)(struct cdr *cdr, struct report *report);
};

struct ros_vector {
    double x, y, z;
};

/* Whether a topic is `name`, in any namespace. The topic may be NULL. */
bool ros_topic_is(const char *topic, const char *name);

/* These do the work of a codec's decode() and censor(). A sample that does not decode is not recorded,
 * because nobody can tell what in it is private. */
int ros_decode(const struct ros_message *messages, const struct payload *payload, struct sink *sink);
bool ros_censor(const struct ros_message *messages, const struct payload *payload, uint8_t *copy);

/* Refuses a sample for the reader's fault. */
int ros_refuse(struct sink *sink, const char *topic, const struct cdr *cdr);

/* A robot's clock is not trusted, so a std_msgs Header has nothing to give. */
void ros_skip_header(struct cdr *cdr);
struct ros_vector ros_read_vector(struct cdr *cdr);
/* Reads a quaternion as roll (x), pitch (y) and yaw (z) in degrees. All are NaN if it is no rotation. */
struct ros_vector ros_read_attitude(struct cdr *cdr);

/* Sets the roll, pitch and yaw. */
void ros_set_attitude(struct report *report, struct ros_vector attitude);
/* Sets both velocities, the speed and the yaw rate. */
void ros_set_velocity(struct report *report, double x, double y, double yaw_radians);

/* The fields of those two, for a report type's tables. */
extern const struct key ros_attitude_keys[];
extern const struct key ros_velocity_keys[];

/* nav_msgs/Odometry */
extern const struct report_type ros_odometry_report;
void ros_read_odometry(struct cdr *cdr, struct report *report);
