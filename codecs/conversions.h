/* The named conversions of a profile, as in `yaw_deg = degrees(pose.theta)`. What a line cannot say goes
 * here, so that the format stays small. */
#pragma once

#include "codecs/reading.h"

#define CONVERSION_ARGUMENTS_MAX 8

/* A NULL name ends the table. */
struct conversion {
    const char *name;
    size_t arguments_min;
    size_t arguments_max;
    /* Gives NaN for no value. An argument may be absent. */
    double (*convert)(const struct reading *const *arguments, size_t count);
};

extern const struct conversion conversions[];
