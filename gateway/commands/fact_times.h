/* Notes when a robot last reported each field that its commands read. The state alone does not tell: it keeps
 * a value after the robot has stopped saying it, and over a restart. */
#pragma once

#include "codecs/command.h"
#include "gateway/model/model.h"

/* Start from { 0 }. Times are monotonic, and 0 is never. */
struct fact_times {
    usec_t heard_at[FACTS_MAX];
    usec_t unhalted_at;
    bool encrypted;
    char serial[SERIAL_MAX + 1]; /* As the robot spells it, which its topic and key go by. */
    struct buffer unsafe_scopes; /* A uint64_t hash of each scope in which an ignored alert forbids moving. */
};

/* Forgets all but how the robot wants to be answered. */
void fact_times_clear(struct fact_times *fact_times);

/* For each report, once it is merged. */
void fact_times_update(struct fact_times *fact_times, const struct device *device,
                       const struct report *report);

/* What the robot has reported lately, and later than `after`. It lasts until the next report. */
struct facts fact_times_facts(const struct fact_times *fact_times, const struct device *device, usec_t after);
