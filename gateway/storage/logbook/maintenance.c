#include "gateway/storage/logbook/maintenance.h"

#include <stdio.h>

#include "gateway/storage/logbook/totals.h"

/* The totals at the last service. */
struct service_mark {
    char code[ALERT_CODE_MAX];
    double totals[TOTAL_COUNT];
};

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
