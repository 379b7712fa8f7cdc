#include "gateway/storage/logbook/totals.h"

#include "base/json_write.h"

const enum field_id total_fields[TOTAL_COUNT] = { FIELD_TOTAL_WORKING_TIME_S, FIELD_TOTAL_DISTANCE_M,
                                                  FIELD_TOTAL_AREA_M2, FIELD_TOTAL_RUNS,
                                                  FIELD_TOTAL_CHARGE_CYCLES };
static const double total_steps[TOTAL_COUNT] = { 1, 1, 1, 1, 100 }; /* To one unit. */

/* A robot that has never told its place has not gone 0 m: nobody knows. */
static bool is_counted(const struct tracker *tracker, enum total total, double value)
{
    static const enum field_id needs[TOTAL_COUNT][3] = {
        [TOTAL_WORKING] = { FIELD_ACTIVITY },
        [TOTAL_DISTANCE] = { FIELD_SPEED_MPS, FIELD_X_M, FIELD_LATITUDE },
        [TOTAL_RUNS] = { FIELD_ACTIVITY },
        [TOTAL_CYCLES] = { FIELD_BATTERY_PERCENT },
    };
    const struct device *device = tracker->device;
    int slots[3] = { tracker->sources->slots[SOURCE_AREA], SLOT_NONE, SLOT_NONE };
    for (size_t i = 0; total != TOTAL_AREA && i < LENGTH_OF(slots); i++)
        slots[i] = layout_find(device->layout, (struct field_ref){ needs[total][i] });
    bool seen = false;
    for (size_t i = 0; i < LENGTH_OF(slots); i++)
        seen |= slots[i] != SLOT_NONE && device->cells[slots[i]].seen;
    return device->type->body != BODY_STATION && (seen || value > 0);
}

void totals_show(struct tracker *tracker, const struct record *answer)
{
    struct device *device = tracker->device;
    /* A followed robot has the totals of its own gateway. */
    for (enum total total = 0; total < TOTAL_COUNT && !device_is_followed(device); total++) {
        double value =
            floor(datum_number(&answer->values[total]) * total_steps[total] + 1e-6) / total_steps[total];
        if (value >= 0 && is_counted(tracker, total, value))
            device_set_number(device, total_fields[total],
                              fmax(value, cell_number(device_raw_field(device, total_fields[total]))));
    }
}

void totals_withdraw(struct tracker *tracker)
{
    for (enum total total = 0; total < TOTAL_COUNT && !device_is_followed(tracker->device); total++)
        device_set_number(tracker->device, total_fields[total], NAN);
}

void totals_remember(const struct tracker *tracker, struct buffer *json)
{
    json_open(json, "totals", '{');
    for (enum total total = 0; total < TOTAL_COUNT; total++) {
        const struct cell *shown = device_raw_field(tracker->device, total_fields[total]);
        double value = shown ? shown->number : tracker->loaded ? 0 : tracker->totals[total];
        put_known_number(json, total_names[total], value > 0 ? value : NAN);
    }
    json_close(json, '}');
}

void totals_recall(struct tracker *tracker, const cJSON *snapshot)
{
    for (enum total total = 0; total < TOTAL_COUNT && !device_is_followed(tracker->device); total++)
        tracker->totals[total] =
            fmax(tracker->totals[total],
                 json_number(json_member(json_member(snapshot, "totals"), total_names[total])));
}
