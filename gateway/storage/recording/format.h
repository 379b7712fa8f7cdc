/* What the writer and the reader of recordings agree on. docs/recordings.md describes the format. */
#pragma once

#include "gateway/runtime/clock.h"

#define RECORDING_FORMAT "robot2mqtt-recording"
/* Goes up only when an older reader would misread a file. New members and kinds of line do not need it. */
#define RECORDING_VERSION 1
/* How every file that we write begins. */
#define RECORDING_MAGIC "{\"format\":\"" RECORDING_FORMAT "\""
/* Room for the largest payload, even if each of its characters needs an escape. */
#define RECORDING_LINE_MAX (2 * MIB + 64 * KIB)

struct stamp {
    usec_t monotonic;
    usec_t wall;
};

static inline struct stamp stamp_now(const struct clock *clock)
{
    return (struct stamp){ clock->now, clock->wall };
}
