/* A mower in a yard, which keeps the truth about what it did. */
#pragma once

#include "tests/support/yard.h"

#define MOWING_PERIOD (2 * SECOND)
#define MOWING_SPEED_MPS 0.3

enum mower_step {
    MOWER_OFF,
    MOWER_DOCKED,
    MOWER_CHARGING,
    MOWER_MOWING,
    MOWER_PAUSED,
    MOWER_STUCK,    /* Error 123. */
    MOWER_FINISHED, /* It drives home with its task done. */
    MOWER_SENT_HOME,
};

/* Start from { yard, battery }. */
struct mower {
    struct yard *yard;
    double battery_percent;
    double position_noise_m;
    double offset_m; /* Added to what it reports as x. */
    double path_m;   /* How far along the lanes it is. */
    double area_m2;  /* Its own counter. */
    enum mower_step step;

    struct {
        unsigned runs, charges, alerts;
        double working_s, charging_s, stopped_s, distance_m, area_m2, charged_percent;
    } truth;
};

void mower_do(struct mower *mower, enum mower_step step, usec_t duration);
