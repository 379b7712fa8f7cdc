/* Sums a period up for each robot. Thread: any, with a database of its own. */
#pragma once

#include "base/buffer.h"
#include "gateway/storage/logbook/selection.h"
#include "gateway/storage/logbook/tables.h"

#define REPORT_LENGTH (7 * DAY) /* If no start is given. */

struct fault_count {
    char name[ALERT_CODE_MAX];
    unsigned count;
    usec_t last_start;
};

struct maintenance_state {
    char name[ALERT_CODE_MAX];
    enum total total;
    double every;
    double used;        /* Since it was last serviced. */
    usec_t serviced_at; /* 0: never. */
};

enum figure {
    FIGURE_WORKING,
    FIGURE_CHARGING,
    FIGURE_STOPPED,
    FIGURE_UNHEARD,
    FIGURE_RUNS,
    FIGURE_CHARGES,
    FIGURE_DISTANCE,
    FIGURE_AREA,
    FIGURE_CYCLES,
    FIGURE_FAULTS,
    FIGURE_HOURS_BETWEEN_FAULTS,
    FIGURE_CHARGE_PER_HOUR,
    FIGURE_PREVIOUS_CHARGE_PER_HOUR,
    FIGURE_PREVIOUS_WORKING,
    FIGURE_PREVIOUS_DISTANCE,
    FIGURE_COUNT
};

extern const struct figure_name {
    const char *key;
    unsigned decimals;
} figure_names[FIGURE_COUNT];

struct robot_report {
    int64_t id;
    char name[DEVICE_NAME_MAX + 1];
    double figures[FIGURE_COUNT]; /* NaN where there is nothing to divide by. */
    double usage[2][USAGE_COUNT]; /* Of this period, and of the one before. */
    struct fault_count *faults;   /* The most frequent first. */
    size_t fault_name_count;
    struct maintenance_state *maintenance;
    size_t maintenance_count;
};

struct fleet_report {
    usec_t since, until; /* As far as the logbook's detail lets it follow what was asked. */
    struct kept kept;
    struct robot_report *robots; /* By name. Only those that were ever heard. */
    size_t count;
};

/* `device` is an id, or 0 for all. Call fleet_report_done() even after a failure. */
int fleet_report_read(sqlite3 *db, const struct logbook_selection *selection, int64_t device,
                      struct fleet_report *ret);
void fleet_report_done(struct fleet_report *report);

/* These write members into an open JSON object. */
void robot_report_put_json(struct buffer *out, const struct fleet_report *report,
                           const struct robot_report *robot);
/* `cut_for_limit`, if the limit has taken anything: from when each such detail is kept. */
void kept_put_json(struct buffer *out, const struct kept *kept);
