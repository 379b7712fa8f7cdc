/* Tells travel from the noise of a robot that stands. Each function returns the metres that it is now sure
 * of. Start from { 0 }. */
#pragma once

#include "gateway/model/model.h"

struct odometer {
    enum odometer_source {
        ODOMETER_NONE,
        ODOMETER_SPEED,
        ODOMETER_MAP,
        ODOMETER_RTK,
        ODOMETER_GPS,
    } source;
    bool moving;
    unsigned steps;
    unsigned jumps;        /* In a row. */
    struct point origin;   /* Where the path that is not yet counted began. */
    struct point last;     /* Where it ends. */
    struct point previous; /* The last position given. */
    usec_t last_at, previous_at;
    struct point velocities[2]; /* Of the last two steps, the newer first. */
    double step_seconds[2];
    double pending_m;
    double longest_step_m;
    double speed_mps; /* The last one given, or the pace of the positions. */
};

double odometer_take_speed(struct odometer *odometer, usec_t now, double speed_mps);
/* A jump is not counted. */
double odometer_take_position(struct odometer *odometer, usec_t now, enum odometer_source source,
                              struct point here);
/* The robot has stopped, or is no longer heard. Nothing is counted from here to the next value. */
double odometer_stop(struct odometer *odometer);

/* From `a` to `b`, in metres east and north, or along the map's axes. */
struct point metres_between(enum frame frame, struct point a, struct point b);
