#include "gateway/storage/logbook/outlines.h"

#include "gateway/storage/logbook/odometer.h"
#include "gateway/storage/logbook/polyline.h"
#include "gateway/storage/logbook/tracker.h"

#define BASELINE_MIN_M 5
/* The two places are kept anew when they are this much further apart, which tells the direction better. */
#define BASELINE_GROWTH 1.5
/* How far the two frames may differ on the distance, as a share of it. */
#define MISMATCH_MAX 0.1

static void put_outline(struct tracker *tracker, const struct outline *outline)
{
    char text[LENGTH_OF(outline->points) * POLYLINE_POINT_MAX + 1];
    size_t length = 0;
    struct point previous = { 0 };
    for (size_t i = 0; i < outline->count; i++) {
        struct point point = { outline->points[i].longitude / OUTLINE_UNITS_PER_DEGREE,
                               outline->points[i].latitude / OUTLINE_UNITS_PER_DEGREE };
        length += polyline_put(text + length, FRAME_GPS, &previous, point);
        previous = point;
    }
    text[length] = '\0';
    TRACKER_ADD(tracker, PUT_OUTLINE, AS_TEXT(outline->name ? outline->name : ""),
                AS_TIME(tracker_clock(tracker)->wall), AS_TEXT(text));
    backlog_write_within(tracker->backlog, WRITE_SOON);
}

/* Only a report that has both frames gives them for the same moment. */
static bool read_place(const struct report *report, struct point ret[FRAME_COUNT])
{
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++) {
        const struct value *x = report_find(report, frame_fields[frame][0], PART_WHOLE);
        const struct value *y = x ? report_find(report, frame_fields[frame][1], PART_WHOLE) : NULL;
        if (!y || x->removed || y->removed)
            return false;
        ret[frame] = (struct point){ x->number, y->number };
    }
    return true;
}

static void put_alignment(struct tracker *tracker, const struct point *first, const struct point *second)
{
    char texts[FRAME_COUNT][2 * POLYLINE_POINT_MAX + 1] = { 0 };
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++) {
        size_t length = polyline_put(texts[frame], frame, NULL, first[frame]);
        polyline_put(texts[frame] + length, frame, &first[frame], second[frame]);
    }
    TRACKER_ADD(tracker, PUT_ALIGNMENT, AS_TEXT(texts[FRAME_MAP]), AS_TEXT(texts[FRAME_GPS]));
}

static void align(struct tracker *tracker, const struct point here[FRAME_COUNT])
{
    struct alignment *alignment = &tracker->alignment;
    double metres[FRAME_COUNT];
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++) {
        struct point offset = metres_between(frame, alignment->first[frame], here[frame]);
        metres[frame] = hypot(offset.x, offset.y);
    }
    /* The fix was poor, or the robot has a new map. */
    if (!alignment->has_first || fabs(metres[FRAME_MAP] - metres[FRAME_GPS]) >
                                     MISMATCH_MAX * fmax(metres[FRAME_MAP], BASELINE_MIN_M)) {
        *alignment = (struct alignment){ .has_first = true };
        memcpy(alignment->first, here, sizeof alignment->first);
    } else if (metres[FRAME_MAP] >= fmax(BASELINE_MIN_M, BASELINE_GROWTH * alignment->kept_m)) {
        alignment->kept_m = (float)metres[FRAME_MAP];
        put_alignment(tracker, alignment->first, here);
    }
}

void outlines_take_report(struct tracker *tracker, const struct report *report)
{
    struct point here[FRAME_COUNT];
    if (report->outline.count >= 3)
        put_outline(tracker, &report->outline);
    if (read_place(report, here))
        align(tracker, here);
}
