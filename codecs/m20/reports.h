/* The five reports. Each is made from some of the groups inside a message's Items. */
#pragma once

#include "codecs/m20/body.h"

/* In the order in which they decide the report. */
enum m20_group {
    M20_BASIC_STATUS,
    M20_MOTION_STATUS,
    M20_MOTOR_STATUS,
    M20_BATTERY_STATUS,
    M20_BATTERY_LIST,
    M20_DEVICE_TEMPERATURE,
    M20_LED,
    M20_GPS,
    M20_DEV_ENABLE,
    M20_CPU,
    M20_ERROR_LIST,
    M20_NAV_STATUS,
    M20_LOCATION_STATUS,
    M20_GROUP_COUNT
};

struct m20_groups {
    const cJSON *of[M20_GROUP_COUNT]; /* NULL where the message has none. */
};

struct m20_report {
    struct report_type type;
    void (*fill)(struct report *report, const struct m20_groups *groups);
};

extern const struct m20_report m20_basic;
extern const struct m20_report m20_motion;
extern const struct m20_report m20_device;
extern const struct m20_report m20_errors;
extern const struct m20_report m20_navigation;
