/* The way that a robot takes, thinned out to its corners and cut into parts. Start from { 0 }. */
#pragma once

#include "gateway/model/model.h"

#define TRACK_PART_MAX 200

struct track {
    enum frame frame;
    bool begun;
    bool has_candidate;
    uint8_t point_count; /* In `text`. */
    uint16_t length;
    struct point corner;    /* The last point in `text`. */
    struct point candidate; /* The newest point, which is the next corner if the robot turns there. */
    float left, right;      /* The directions from the corner in which all points since stay near the line. */
    float heading;
    char text[TRACK_PART_MAX];
};

/* Takes a part as a polyline. Each begins where the last ended, unless the track was broken between them. */
typedef void track_sink(void *context, enum frame frame, const char *points);

/* A point further than `reach_m` from the last breaks the track. `tolerance_m` is how far the line may stray.
 */
void track_add(struct track *track, enum frame frame, struct point point, double tolerance_m, double reach_m,
               track_sink *sink, void *context);
/* Hands over all up to the newest point. With `breaks`, the next point is not joined to it. */
void track_flush(struct track *track, bool breaks, track_sink *sink, void *context);
