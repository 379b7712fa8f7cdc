/* A computer without a clock battery starts in 1970, or on the day that its system was built. */
#pragma once

#include "base/base.h"

#define WALL_TIME_EARLIEST ((usec_t)1767225600 * SECOND) /* 2026-01-01, before this program was released. */
#define WALL_TIME_LATEST ((usec_t)4102444800 * SECOND)   /* 2100-01-01 */

/* False for a time that is plainly wrong. A plausible one may still be wrong. */
static inline bool wall_time_is_plausible(usec_t wall)
{
    return wall >= WALL_TIME_EARLIEST && wall < WALL_TIME_LATEST;
}
