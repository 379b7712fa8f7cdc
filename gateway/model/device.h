/* What is known of one robot. Outputs read this; only this folder changes it. No make is known here by name.
 */
#pragma once

#include <math.h>

#include "codecs/command.h"
#include "codecs/layout.h"
#include "codecs/stops.h"
#include "gateway/config/config.h"
#include "gateway/runtime/clock.h"

enum presence {
    PRESENCE_AWAITED, /* No report yet, and offline_after has not passed. It counts as offline. */
    PRESENCE_ONLINE,
    PRESENCE_OFFLINE,
};

/* The source of a derived field, which no report can expire. */
#define SOURCE_GATEWAY UINT8_MAX

/* The value of one slot of the layout. Packed, since cells are a third of a large fleet's memory. */
struct __attribute__((packed, aligned(4))) cell {
    union {
        double number;
        const char *string; /* Read it with cell_text(). A TYPE_TEXT field owns it. A word is the codec's. */
    };
    uint16_t missed_at; /* When its report first came without it, in tenths of a second. Else 0. */
    uint8_t source;     /* The index of the report that set it, or SOURCE_GATEWAY. */
    bool present : 1;
    bool is_text : 1;
    bool seen : 1; /* The robot has sent it at some time, maybe before a restart. */
    bool hidden : 1;
};

/* NULL for a number, and for no cell. */
static inline const char *cell_text(const struct cell *cell)
{
    return cell && cell->is_text ? cell->string : NULL;
}

/* NAN for a text, and for no cell. */
static inline double cell_number(const struct cell *cell)
{
    return cell && !cell->is_text ? cell->number : NAN;
}

static inline struct value cell_value(const struct cell *cell, struct field_ref ref)
{
    return (struct value){ ref, cell->is_text ? 0 : cell->number, cell_text(cell) };
}

struct active_alert {
    struct alert alert; /* Its texts are in `texts`. */
    usec_t since;       /* Wall clock. */
    usec_t clear_at;    /* When the hold ends, once the robot has said that it is gone. Else NEVER. */
    char *texts;
};

#define EARLIER_RUN (-NEVER / 2)

struct report_times {
    usec_t last; /* Monotonic. 0: never. EARLIER_RUN: its fields come from the store. */
    usec_t mean_gap;
};

enum frame {
    FRAME_MAP, /* x_m and y_m */
    FRAME_GPS, /* longitude and latitude */
    FRAME_COUNT
};

extern const enum field_id frame_fields[FRAME_COUNT][2];

/* NaN if it is not known. */
struct point {
    double x, y;
};

/* What stops.c remembers. */
struct stop_watch {
    usec_t since[STOP_COUNT]; /* When each condition began to hold, or NEVER. */
    usec_t unexplained_since; /* When its activity began to be a stop with no alert for it, or NEVER. */
    struct point anchor[FRAME_COUNT];
    usec_t left_anchor_at; /* NEVER while it is near the anchor. */
    int64_t task_result;   /* How its last task ended. */
    int64_t task_failure;  /* The result that navigation_failed stands for, or 0. */
    bool task_known;
    bool task_running;
    bool task_open; /* Running or paused. */
    bool under_way; /* Its last known activity was working, returning or mapping. */
};

struct device {
    char name[DEVICE_NAME_MAX + 1];
    bool offline_announced; /* Its latest presence event was `offline`. */
    enum presence presence;
    const struct layout *layout;
    struct cell *cells;
    struct fleet *fleet;
    const struct device_config *config;
    const struct device_type *type;

    usec_t heard_at;   /* Monotonic: its last report, or when it was added. */
    usec_t state_time; /* Wall clock: its last report. 0 if there is no state. */
    struct report_times *report_times;
    struct codec_memory *memory; /* NULL unless its codec needs one. */
    const char *last_activity;   /* Outlasts the field, so that a gap hides no change. */
    unsigned untold_changes;     /* See derived.h. */
    char serial[SERIAL_MAX + 1]; /* Empty unless its transport has serials. */

    struct active_alert *alerts; /* Oldest first. */
    size_t alert_count;
    usec_t alerts_time;         /* Wall clock: their last change, or when the device was first added. */
    struct incident *incident;  /* Read it with device_incident(). */
    struct mute *mute;          /* NULL unless it is muted. */
    struct rule_watch *watches; /* See rules.h. */
    size_t watch_count;
    uint64_t *rule_bits; /* Which of the configuration's rules and zones are for it. Either may be NULL. */
    uint64_t *zone_bits;

    struct stop_watch stops;
    struct point last_position[FRAME_COUNT]; /* Outlasts the fields. Read it with device_last_position(). */

    uint64_t received;
    uint64_t refused;
    uint64_t raised[SEVERITY_COUNT];

    struct timer silence;
    struct timer review; /* For alert_hold, a rule's `for`, and the waits of the stop alerts. */
};

static inline bool device_is_online(const struct device *device)
{
    return device->presence == PRESENCE_ONLINE;
}

/* Its name for people: its `label`, else its name. */
static inline const char *device_label(const struct device *device)
{
    return device->config->label ? device->config->label : device->name;
}

/* Whether it is another gateway's robot, whose topics, commands and alerts are that gateway's. */
static inline bool device_is_followed(const struct device *device)
{
    return device->config->gateway;
}

/* A value of the state, or NULL if it is absent or hidden. An offline robot keeps its last values. */
const struct cell *device_cell(const struct device *device, size_t slot);
const struct cell *device_field(const struct device *device, enum field_id field);
/* The same, even if it is hidden. Never publish what this gives. */
const struct cell *device_raw_field(const struct device *device, enum field_id field);
/* A word or a text of the whole robot, or NULL if it is absent or hidden. */
const char *device_text(const struct device *device, enum field_id field);

/* Where it was last known to be. False if that is not known in this frame, or hidden. */
bool device_last_position(const struct device *device, enum frame frame, struct point *ret);

/* The configured serial, else the one that it reports, else NULL. */
const char *device_serial(const struct device *device);

/* The most severe, and the newest of those. NULL if there is none. */
const struct active_alert *device_worst_alert(const struct device *device);

/* Whether the device has the command, which may be NULL, and its `commands =` lists it. */
bool device_allows(const struct device *device, const struct command *command);
