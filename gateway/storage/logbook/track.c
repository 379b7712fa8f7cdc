#include "gateway/storage/logbook/track.h"

#include <math.h>

#include "gateway/storage/logbook/odometer.h"
#include "gateway/storage/logbook/polyline.h"

static void put_corner(struct track *track, struct point point)
{
    track->length += (uint16_t)polyline_put(track->text + track->length, track->frame,
                                            track->point_count ? &track->corner : NULL, point);
    track->point_count++;
    track->corner = point;
    track->has_candidate = false;
}

void track_flush(struct track *track, bool breaks, track_sink *sink, void *context)
{
    if (!track->begun)
        return;
    if (track->has_candidate)
        put_corner(track, track->candidate);
    track->text[track->length] = '\0';
    if (track->point_count > 1)
        sink(context, track->frame, track->text);
    track->length = track->point_count = 0;
    track->begun = !breaks;
    if (track->begun)
        put_corner(track, track->corner);
}

static double length_of(struct point offset)
{
    return sqrt(offset.x * offset.x + offset.y * offset.y);
}

/* Whether a line from the corner to the point passes near all points since. If so, it is the candidate. */
static bool extend(struct track *track, struct point point, double tolerance_m)
{
    struct point offset = metres_between(track->frame, track->corner, point);
    double length = length_of(offset);
    double heading = atan2(offset.y, offset.x);
    double spread = asin(fmin(1, tolerance_m / length));
    if (!track->has_candidate) {
        track->heading = (float)heading;
        track->left = track->right = (float)spread;
    } else {
        double turn = remainder(heading - track->heading, 2 * M_PI);
        bool goes_back = length < length_of(metres_between(track->frame, track->corner, track->candidate));
        if (goes_back || turn > track->left || -turn > track->right)
            return false;
        track->left = (float)fmin(track->left, spread + turn);
        track->right = (float)fmin(track->right, spread - turn);
    }
    track->candidate = point;
    track->has_candidate = true;
    return true;
}

void track_add(struct track *track, enum frame frame, struct point point, double tolerance_m, double reach_m,
               track_sink *sink, void *context)
{
    double step_m =
        track->begun && track->frame == frame
            ? length_of(metres_between(frame, track->has_candidate ? track->candidate : track->corner, point))
            : INFINITY;
    if (step_m > reach_m) {
        track_flush(track, true, sink, context);
        *track = (struct track){ frame, .begun = true };
        put_corner(track, point);
        return;
    }
    if (step_m < 2 * tolerance_m || extend(track, point, tolerance_m))
        return;
    if (track->length + 2 * POLYLINE_POINT_MAX >= TRACK_PART_MAX)
        track_flush(track, false, sink, context);
    else
        put_corner(track, track->candidate);
    extend(track, point, tolerance_m);
}
