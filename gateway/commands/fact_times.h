/* Notes when a robot last reported each field that its commands read. The state alone does not tell: it keeps
 * a value after the robot has stopped saying it, and over a restart. */
#pragma once

#include "codecs/command.h"
#include "gateway/model/model.h"

/* What is noted of every robot, since the state cannot tell it later. Times are monotonic, and 0 is never. */
struct robot_notes {
    usec_t unhalted_at;
    usec_t relinked_at; /* What came before may have been another robot's. */
    bool encrypted;
};

/* For each report, once it is merged. */
void robot_notes_update(struct robot_notes *notes, const struct device *device, const struct report *report);

struct fact_times {
    const struct robot_notes *notes;
    usec_t heard_at[FACTS_MAX];
    char serial[SERIAL_MAX + 1]; /* As the robot spells it, which its topic and key go by. */
    struct buffer unsafe_scopes; /* A uint64_t hash of each scope in which an ignored alert forbids moving. */
};

/* Begins with what the robot's last periodic reports held. */
void fact_times_init(struct fact_times *fact_times, const struct robot_notes *notes,
                     const struct device *device);
void fact_times_done(struct fact_times *fact_times);
/* For each report, once it is merged. */
void fact_times_update(struct fact_times *fact_times, const struct device *device,
                       const struct report *report);

/* What the robot has reported lately, and later than `after`. It lasts until the next report. */
struct facts fact_times_facts(const struct fact_times *fact_times, const struct device *device, usec_t after);
