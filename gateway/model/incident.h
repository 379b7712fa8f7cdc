/* An incident is one spell of trouble of one robot. It opens with an alert, holds all that join it, and
 * closes once the last has been gone for incident_hold. */
#pragma once

#include "gateway/model/observer.h"

/* How long alerts are gathered before the incident opens, or gets worse. */
#define INCIDENT_GATHERING (3 * SECOND)
#define INCIDENT_ID_MAX 48
#define ALERT_GROUPS_MAX 32

enum group_state {
    GROUP_GONE,
    GROUP_HELD, /* Cleared less than incident_hold ago. It still counts. */
    GROUP_ACTIVE,
};

/* The alerts of an incident that differ only in their part. */
struct alert_group {
    char code[ALERT_CODE_MAX];
    enum severity severity;
    char *name;
    char *message;
    char *component; /* That of the first. May be NULL. */
    unsigned count;  /* How many are active; once none is, the most that were. */
    unsigned highest_count;
    enum group_state state;
    usec_t cleared_at; /* Monotonic, or NEVER. */
};

struct incident {
    char id[INCIDENT_ID_MAX];
    unsigned revision; /* 0 until it opens, then 1, and one more each time it gets worse. */
    /* Of the groups that are not gone. It falls again, or a warning that stands for weeks would hide every
     * error but the first. SEVERITY_NONE once it is closed. */
    enum severity severity;
    enum severity highest_severity;
    /* Wall clock, or 0. Getting worse takes an acknowledgement back. */
    usec_t opened_at, worsened_at, acknowledged_at, closed_at, changed_at;
    struct point position[FRAME_COUNT]; /* At its last change while it was open. */
    struct alert_group *groups;         /* Oldest first. */
    size_t group_count;

    struct device *device;
    struct incident *previous; /* Only until this one opens. */
    usec_t gather_until;       /* Monotonic, or 0. */
    struct timer review;
};

static inline bool incident_is_open(const struct incident *incident)
{
    return incident && incident->severity != SEVERITY_NONE;
}

/* The present or last one, or NULL. */
const struct incident *device_incident(const struct device *device);

/* `id` may be NULL for whichever is open. Fails with -ENOENT if none is, or -ESTALE if another is. */
int device_acknowledge(struct device *device, const char *id);

/* For this folder. */

/* After an alert was raised or reworded. */
void incident_note_raise(struct device *device, const struct alert *alert);
void incident_note_clear(struct device *device, const struct alert *alert);
/* Gives the device an empty incident in place of a closed one or none. NULL if there is no memory. */
struct incident *incident_new(struct device *device);
/* Finds or adds the alert's group. NULL if there is no room. */
struct alert_group *incident_join(struct incident *incident, const struct alert *alert);
/* After alerts, and maybe the incident, were restored. */
void incident_resume(struct device *device);
/* For a device that is being removed: closes it at once, and tells no observer. */
void incident_abandon(struct device *device);
void incident_done(struct device *device);
