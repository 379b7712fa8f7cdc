/* All that the loop can ask of the writer. Each comment lists the values, and after `->` the answer. */
#pragma once

#include "base/base.h"

enum statement {
    PICK_DEVICE, /* name. Each statement after it is about that device. */

    CLAIM_DEVICE,  /* type, robot */
    LOAD_SERVICES, /* -> a row for each maintenance: name, working time, distance, cycles */
    LOAD_DEVICE,   /* -> five totals, resume */
    SAVE_DEVICE,   /* type, last heard, five totals, resume, robot -> five totals */
    HIDE_FIELDS,   /* the names of all hidden fields, each between commas */
    FORGET_DEVICE,

    PUT_RUN,       /* start, working, distance, area, two battery levels, alerts, zone, task */
    PUT_CHARGE,    /* start, two battery levels, temperature */
    END_ENTRY,     /* kind, end, result -> kind, the entry as JSON members */
    PUT_TRACK,     /* frame, points */
    PUT_OUTLINE,   /* name, time, points */
    PUT_ALIGNMENT, /* two places in the map, the same two in degrees */
    BEGIN_GAP,     /* start, cause */
    END_GAP,       /* end */
    ADD_GAP,       /* start, end, cause */
    PUT_ALERT, /* start, code, component, name, severity, message, latitude, longitude, x, y, recording, cause
                */
    END_ALERT, /* end, code, component */
    END_ALERTS,      /* end, the "code\tcomponent" of those that stay, each between line feeds */
    ACKNOWLEDGE,     /* time */
    ADD_TREND,       /* finest period, time in seconds, field, low, high, sum, samples */
    ADD_USAGE,       /* finest period, time in seconds, the seven sums */
    ADD_SERVICE,     /* name, time, working time, distance, cycles -> name */
    PUT_MAINTENANCE, /* name, the name of the total, every */
    END_MAINTENANCE, /* the names of those that stay, each between commas */
    SHIFT_ENTRIES,   /* by, whether those that have ended move too */
    STATEMENT_COUNT
};

#define EARLIER_ENTRY_PARAMETER 20

struct statement_text {
    /* One or more statements. ?1 is the device's id, ?2 and on are the values, and ?20 is the highest id of
     * the entries that were there when this gateway opened the file. */
    const char *sql;
    bool each_period; /* It runs for its first value, and for each longer period. */
    bool erases;      /* No trace may stay of what it deletes. */
    bool is_detail;   /* The first to go when the disk cannot keep up. */
};

extern const struct statement_text statements[STATEMENT_COUNT];
