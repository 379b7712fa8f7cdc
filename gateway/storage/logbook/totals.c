#include "gateway/storage/logbook/totals.h"

#include <stdio.h>

#include "base/json_write.h"

/* The totals at the last service. */
struct service_mark {
    char code[ALERT_CODE_MAX];
    double totals[TOTAL_COUNT];
};

static const enum field_id total_fields[TOTAL_COUNT] = { FIELD_TOTAL_WORKING_TIME_S, FIELD_TOTAL_DISTANCE_M,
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

static struct service_mark *find_mark(const struct tracker *tracker, const char *code)
{
    for (size_t i = 0; i < tracker->service_count; i++)
        if (same_text(tracker->services[i].code, code))
            return &tracker->services[i];
    return NULL;
}

static struct service_mark *add_mark(struct tracker *tracker, const char *code)
{
    struct service_mark *mark = find_mark(tracker, code);
    if (mark || !(mark = reallocarray(tracker->services, tracker->service_count + 1, sizeof *mark)))
        return mark;
    tracker->services = mark;
    mark += tracker->service_count++;
    *mark = (struct service_mark){ 0 };
    snprintf(mark->code, sizeof mark->code, "%s", code);
    return mark;
}

void maintenance_load(struct tracker *tracker, const struct record *answer)
{
    const char *code = datum_text(&answer->values[0]);
    struct service_mark *mark = code ? add_mark(tracker, code) : NULL;
    if (!mark)
        return;
    mark->totals[TOTAL_WORKING] = datum_number(&answer->values[1]);
    mark->totals[TOTAL_DISTANCE] = datum_number(&answer->values[2]);
    mark->totals[TOTAL_CYCLES] = datum_number(&answer->values[3]);
}

static enum total total_of(const struct maintenance *maintenance)
{
    enum total total = 0;
    while (total + 1 < TOTAL_COUNT && total_fields[total] != maintenance->total)
        total++;
    return total;
}

void maintenance_put(struct tracker *tracker)
{
    const struct config *config = tracker->device->fleet->config;
    CLEANUP(buffer_done) struct buffer codes = { 0 };
    buffer_append_char(&codes, ',');
    for (size_t i = 0; i < config->maintenance_count; i++) {
        const struct maintenance *each = &config->maintenance[i];
        if (!device_has_maintenance(tracker->device, each))
            continue;
        buffer_printf(&codes, "%s,", each->code);
        TRACKER_ADD(tracker, PUT_MAINTENANCE, AS_TEXT(each->code), AS_TEXT(total_names[total_of(each)]),
                    AS_REAL(each->every));
    }
    TRACKER_ADD(tracker, END_MAINTENANCE, AS_TEXT(buffer_text(&codes)));
}

void maintenance_review(struct tracker *tracker)
{
    const struct config *config = tracker->device->fleet->config;
    uint64_t due = 0;
    for (size_t i = 0; i < config->maintenance_count; i++) {
        const struct maintenance *each = &config->maintenance[i];
        const struct service_mark *mark = find_mark(tracker, each->code);
        enum total total = total_of(each);
        /* What is shown, since a crash could take the rest back. */
        double used =
            cell_number(device_raw_field(tracker->device, each->total)) - (mark ? mark->totals[total] : 0);
        if (used >= each->every && device_has_maintenance(tracker->device, each))
            due |= UINT64_C(1) << i;
    }
    device_set_maintenance_due(tracker->device, due);
}

int maintenance_restart(struct tracker *tracker, const char *code)
{
    struct service_mark *mark = add_mark(tracker, code);
    if (!mark)
        return -ENOMEM;
    memcpy(mark->totals, tracker->totals, sizeof mark->totals);
    TRACKER_ADD(tracker, ADD_SERVICE, AS_TEXT(code), AS_TIME(tracker_clock(tracker)->wall),
                AS_REAL(mark->totals[TOTAL_WORKING]), AS_REAL(mark->totals[TOTAL_DISTANCE]),
                AS_REAL(mark->totals[TOTAL_CYCLES]));
    return 0;
}

void maintenance_free(struct tracker *tracker)
{
    free(TAKE(tracker->services));
    tracker->service_count = 0;
}
