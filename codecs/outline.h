/* The edge of an area that a robot works in, such as a lawn. It is for maps, and is never published. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define OUTLINE_POINTS_MAX 256
#define OUTLINE_UNITS_PER_DEGREE 1e7

struct outline_point {
    int32_t latitude, longitude;
};

struct outline {
    const char *name; /* Tells a robot's areas apart. May be NULL. */
    size_t count;     /* With fewer than 3 points there is no outline. */
    struct outline_point points[OUTLINE_POINTS_MAX + 1];
};

/* Takes a valid position, in degrees. Past OUTLINE_POINTS_MAX, the point that shapes it least makes room. */
void outline_add(struct outline *outline, double latitude, double longitude);
