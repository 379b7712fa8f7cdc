#include "gateway/storage/logbook/odometer.h"

#include <math.h>

#define METRES_PER_DEGREE 111195.0
/* A real M20 that stands reports up to 0.08 m/s, and drives no slower than 0.2. */
#define STILL_MPS 0.12
#define SPEED_MAX_MPS 15.0
/* A position that gets anywhere more slowly than this is drifting. */
#define DRIFT_MPS 0.03
#define STRAIGHTNESS 0.75
#define STEPS_TO_SET_OUT 4
/* A position that has not changed may only be a slow report, but for no longer than this. */
#define REPORT_PERIOD_MAX MINUTE
#define JUMPS_MAX 3

/* Less than a step is jitter. A robot is under way once it has gone a stretch in one direction. */
static const struct {
    double step_m;
    double stretch_m;
    double noise_m; /* A change of this much is never a jump. */
} scales[] = {
    [ODOMETER_MAP] = { 0.15, 2, 0.3 },
    [ODOMETER_RTK] = { 0.15, 2, 0.3 },
    [ODOMETER_GPS] = { 7, 25, 10 },
};

struct point metres_between(enum frame frame, struct point a, struct point b)
{
    if (frame == FRAME_MAP)
        return (struct point){ b.x - a.x, b.y - a.y };
    return (struct point){ remainder(b.x - a.x, 360) * cos(a.y * M_PI / 180) * METRES_PER_DEGREE,
                           (b.y - a.y) * METRES_PER_DEGREE };
}

static struct point offset(const struct odometer *odometer, struct point a, struct point b)
{
    return metres_between(odometer->source == ODOMETER_MAP ? FRAME_MAP : FRAME_GPS, a, b);
}

static double distance(const struct odometer *odometer, struct point a, struct point b)
{
    struct point way = offset(odometer, a, b);
    return sqrt(way.x * way.x + way.y * way.y);
}

static double seconds(usec_t duration)
{
    return (double)duration / SECOND;
}

/* Only the straight line: the path since the origin may be mostly jitter. */
static double unsettled(const struct odometer *odometer)
{
    return odometer->moving && odometer->source != ODOMETER_SPEED
               ? distance(odometer, odometer->origin, odometer->last)
               : 0;
}

double odometer_stop(struct odometer *odometer)
{
    double metres = unsettled(odometer);
    *odometer = (struct odometer){ 0 };
    return metres;
}

double odometer_take_speed(struct odometer *odometer, usec_t now, double speed_mps)
{
    double metres = odometer->source == ODOMETER_SPEED ? 0 : odometer_stop(odometer);
    double speed = speed_mps > STILL_MPS && speed_mps < SPEED_MAX_MPS ? speed_mps : 0;
    if (odometer->source == ODOMETER_SPEED)
        odometer->pending_m += (odometer->speed_mps + speed) / 2 * seconds(now - odometer->previous_at);
    /* One or two fast readings in a row are noise. */
    odometer->steps = speed > 0 ? odometer->steps + 1 : 0;
    bool counts = odometer->moving || odometer->steps >= 3;
    metres += counts ? odometer->pending_m : 0;
    odometer->pending_m = counts || speed == 0 ? 0 : odometer->pending_m;
    odometer->moving = counts && speed > 0;
    odometer->source = ODOMETER_SPEED;
    odometer->speed_mps = speed;
    odometer->previous_at = now;
    return metres;
}

static void begin_stretch(struct odometer *odometer)
{
    odometer->origin = odometer->last;
    odometer->pending_m = odometer->longest_step_m = 0;
    odometer->steps = 0;
}

static double come_to_stand(struct odometer *odometer)
{
    double metres = unsettled(odometer);
    odometer->moving = false;
    begin_stretch(odometer);
    return metres;
}

/* A robot that turns between two positions goes further than from one to the other. If it kept its pace on
 * both sides and took no longer for that step, it kept its pace there too. */
static double cut_corner(struct odometer *odometer, struct point step, double step_seconds)
{
    struct point before = odometer->velocities[1];
    struct point middle = odometer->velocities[0];
    struct point after = { step.x / step_seconds, step.y / step_seconds };
    double middle_seconds = odometer->step_seconds[0];
    double pace = fmin(hypot(before.x, before.y), hypot(after.x, after.y));
    bool turned = before.x * after.x + before.y * after.y < pace * pace / 2;
    bool kept_going = middle_seconds < 1.4 * fmin(odometer->step_seconds[1], step_seconds);
    odometer->velocities[1] = middle;
    odometer->velocities[0] = after;
    odometer->step_seconds[1] = middle_seconds;
    odometer->step_seconds[0] = step_seconds;
    return turned && kept_going ? fmax(pace - hypot(middle.x, middle.y), 0) * middle_seconds : 0;
}

static double take_step(struct odometer *odometer, usec_t now, struct point here, double step_m)
{
    double stretch_m = scales[odometer->source].stretch_m;
    double metres = 0;
    bool drifts = step_m < DRIFT_MPS * seconds(now - odometer->last_at);
    bool turns = distance(odometer, odometer->origin, here) < STRAIGHTNESS * (odometer->pending_m + step_m);
    if (drifts || (odometer->moving ? odometer->pending_m > 4 * stretch_m : turns))
        metres = come_to_stand(odometer);

    double corner_m = cut_corner(odometer, offset(odometer, odometer->last, here),
                                 fmax(seconds(now - odometer->last_at), 0.5));
    odometer->last = here;
    odometer->last_at = now;
    odometer->pending_m += step_m + (odometer->moving && odometer->source != ODOMETER_GPS ? corner_m : 0);
    odometer->longest_step_m = LARGER(odometer->longest_step_m, step_m);
    odometer->steps++;
    double progress = distance(odometer, odometer->origin, here);
    bool sets_out = odometer->steps >= STEPS_TO_SET_OUT && odometer->longest_step_m < progress / 2;
    if (progress < stretch_m || !(odometer->moving || sets_out))
        return metres;
    metres += odometer->pending_m;
    odometer->moving = true;
    begin_stretch(odometer);
    return metres;
}

/* A robot under way is held to its own pace, unless it keeps going faster. */
static bool is_jump(struct odometer *odometer, usec_t now, struct point here)
{
    double metres = distance(odometer, odometer->previous, here);
    double elapsed = seconds(SMALLER(now - odometer->previous_at, REPORT_PERIOD_MAX));
    bool has_pace = odometer->moving && odometer->jumps < JUMPS_MAX;
    double top_speed = has_pace ? 2.5 * odometer->speed_mps : SPEED_MAX_MPS;
    /* Positions are looked at once a second, so the last may have been older than it seemed. */
    if (metres > top_speed * LARGER(elapsed, 2) + scales[odometer->source].noise_m) {
        odometer->jumps++;
        return true;
    }
    double speed = metres / LARGER(elapsed, 0.5);
    odometer->speed_mps = has_pace ? odometer->speed_mps + (speed - odometer->speed_mps) / 8 : speed;
    odometer->jumps = 0;
    return false;
}

double odometer_take_position(struct odometer *odometer, usec_t now, enum odometer_source source,
                              struct point here)
{
    if (odometer->source != source) {
        double metres = odometer_stop(odometer);
        odometer->source = source;
        odometer->origin = odometer->last = odometer->previous = here;
        odometer->last_at = odometer->previous_at = now;
        return metres;
    }
    if (here.x == odometer->previous.x && here.y == odometer->previous.y)
        return 0;

    bool jumps = is_jump(odometer, now, here);
    odometer->previous = here;
    odometer->previous_at = now;
    if (jumps) {
        double metres = unsettled(odometer);
        odometer->last = here;
        odometer->last_at = now;
        begin_stretch(odometer);
        return metres;
    }
    double step_m = distance(odometer, odometer->last, here);
    return step_m < scales[source].step_m ? 0 : take_step(odometer, now, here, step_m);
}
