#include "codecs/outline.h"

#include <math.h>
#include <string.h>

/* Twice the area of the triangle that a point makes with its neighbours, as in Visvalingam's method. */
static double weight_of(const struct outline_point *point)
{
    double north_before = (double)point[-1].latitude - point->latitude;
    double east_before = (double)point[-1].longitude - point->longitude;
    double north_after = (double)point[1].latitude - point->latitude;
    double east_after = (double)point[1].longitude - point->longitude;
    return fabs(east_before * north_after - east_after * north_before);
}

void outline_add(struct outline *outline, double latitude, double longitude)
{
    struct outline_point *points = outline->points;
    points[outline->count++] =
        (struct outline_point){ (int32_t)lround(latitude * OUTLINE_UNITS_PER_DEGREE),
                                (int32_t)lround(longitude * OUTLINE_UNITS_PER_DEGREE) };
    if (outline->count <= OUTLINE_POINTS_MAX)
        return;

    size_t least = 1;
    double least_weight = INFINITY;
    for (size_t i = 1; i + 1 < outline->count && least_weight > 0; i++) {
        double weight = weight_of(&points[i]);
        if (weight < least_weight) {
            least = i;
            least_weight = weight;
        }
    }
    memmove(&points[least], &points[least + 1], (--outline->count - least) * sizeof *points);
}
