/* Keeps the outlines that a robot sends. They are in degrees, and its tracks are in its own map, so this also
 * keeps two places that are known in both. Private to this folder. */
#pragma once

#include "gateway/model/model.h"

struct tracker;

/* Start from { 0 }. */
struct alignment {
    struct point first[FRAME_COUNT];
    float kept_m; /* How far from `first` the second place was, when the two were last kept. */
    bool has_first;
};

void outlines_take_report(struct tracker *tracker, const struct report *report);
