#include "gateway/storage/logbook/trends.h"

#include "base/json_write.h"
#include "gateway/runtime/wall_time.h"

#define VALUE_MAX 1e9

struct trend {
    float low, high, sum;
    uint32_t samples;
};

void trends_sample(struct tracker *tracker)
{
    const struct sources *sources = tracker->sources;
    if (!tracker->trends && !(tracker->trends = calloc(sources->trend_count + 1, sizeof *tracker->trends)))
        return;
    for (size_t i = 0; i < sources->trend_count; i++) {
        const struct cell *cell = &tracker->device->cells[sources->trends[i]];
        struct trend *trend = &tracker->trends[i];
        if (!cell->present || cell->hidden || fabs(cell->number) > VALUE_MAX)
            continue;
        float value = (float)cell->number;
        trend->low = trend->samples ? SMALLER(trend->low, value) : value;
        trend->high = trend->samples ? LARGER(trend->high, value) : value;
        trend->sum += value;
        trend->samples++;
    }
}

static struct datum scaled(float value)
{
    return AS_INTEGER(llround((double)value * TREND_SCALE));
}

static void put_usage(struct tracker *tracker, usec_t time, enum period finest)
{
    struct record record = { ADD_USAGE, 2 + USAGE_COUNT, { AS_INTEGER(finest), AS_INTEGER(time / SECOND) } };
    bool any = false;
    for (enum usage usage = 0; usage < USAGE_COUNT; usage++) {
        record.values[2 + usage] = AS_REAL(round_to_decimals(tracker->usage[usage], 3));
        any |= tracker->usage[usage] > 0;
        tracker->usage[usage] = 0;
    }
    if (any)
        backlog_add(tracker->backlog, tracker->device->name, &record);
}

void trends_put(struct tracker *tracker, usec_t time, enum period finest)
{
    /* Until the clock is set, the usage adds up, and then counts for that minute. */
    bool dated = wall_time_is_plausible(time);
    if (dated)
        put_usage(tracker, time, finest);
    for (size_t i = 0; tracker->trends && i < tracker->sources->trend_count; i++) {
        char name[FIELD_NAME_MAX];
        size_t slot = tracker->sources->trends[i];
        struct trend *trend = &tracker->trends[i];
        if (dated && trend->samples > 0 && !tracker->device->cells[slot].hidden)
            TRACKER_ADD(tracker, ADD_TREND, AS_INTEGER(finest), AS_INTEGER(time / SECOND),
                        AS_FIELD(field_name(tracker->device->layout->slots[slot].ref, name)),
                        scaled(trend->low), scaled(trend->high), scaled(trend->sum),
                        AS_INTEGER(trend->samples));
        *trend = (struct trend){ 0 };
    }
}
