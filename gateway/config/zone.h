/* A [zone NAME]: a circle or a polygon. */
#pragma once

#include "gateway/config/config.h"

#define ZONE_OUTSIDE "outside"
#define ZONE_CORNERS_MAX 256

/* Metres in the robot's map, or longitude and latitude. */
struct zone_point {
    double x, y;
};

struct zone {
    const char *name; /* In lowercase. */
    bool in_map;
    struct zone_point *points; /* One is a circle's center. More are a polygon's corners. */
    size_t point_count;
    double radius;            /* In metres. */
    double east_scale;        /* The length of a degree of longitude there, in degrees of latitude. */
    struct text_list devices; /* Names and patterns. Empty: all. */
};
