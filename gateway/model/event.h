#pragma once

#include "gateway/model/device.h"

/* The scope of the alerts of [maintenance] sections. */
#define MAINTENANCE_SCOPE "maintenance"

enum event_type {
    EVENT_ALERT_RAISED,
    EVENT_ALERT_CLEARED,
    EVENT_ONLINE,
    EVENT_OFFLINE,
    EVENT_ACTIVITY_CHANGED,
    EVENT_HAPPENING, /* Its event_type is the report's name. */
    EVENT_LOGBOOK,   /* run_ended, charge_ended or serviced */
};

struct event {
    enum event_type type;
    const struct active_alert *alert; /* For the two alert events. */
    const char *from, *to;            /* For a change of activity. */
    const struct report *report;      /* For a happening. */
    const char *name, *members;       /* For the logbook: its event_type, and JSON members with no braces. */
    const char *json;                 /* As it is published. */
};

const char *event_type_name(const struct event *event);

/* Opens an event's object, with a new id and the time. */
void event_open_json(struct fleet *fleet, struct buffer *out);

/* Writes the event's JSON and tells the observers. */
void event_emit(struct device *device, struct event event);

/* Emits activity_changed if it has. */
void event_note_activity(struct device *device);

/* What became of a command. */
enum outcome {
    OUTCOME_DONE,
    OUTCOME_FAILED,
    OUTCOME_UNCONFIRMED,
    OUTCOME_REFUSED, /* Nothing was sent. */
};

/* By enum outcome, and then a NULL. */
extern const char *const outcome_names[];
