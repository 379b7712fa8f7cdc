/* The reports, and the tables that several of them share. */
#pragma once

#include "base/json_read.h"
#include "codecs/codec.h"

extern const struct device_type novabot_mower;
extern const struct device_type novabot_charger;

struct novabot_report {
    struct report_type type;
    /* Runs after the tables are read, for what they cannot say. May be NULL. */
    void (*finish)(struct report *report, const cJSON *body);
    bool any_body; /* The body need not be an object. */
};

/* mower_work.c */
extern const struct novabot_report novabot_robot_report;
extern const struct novabot_report novabot_work_report;
extern const struct word novabot_work_words[];
/* The spec's own numbers for work_status come first in novabot_work_words. Real mowers use the rest. */
#define NOVABOT_REAL_WORK_WORDS (novabot_work_words + 5)
/* Real mowers do not count their work time, so 0 beside a mown area is no value. */
void novabot_drop_uncounted_time(struct report *report, enum field_id time, enum field_id area);

/* mower_sensors.c */
extern const struct novabot_report novabot_timer_report;
extern const struct novabot_report novabot_battery_report;
extern const struct novabot_report novabot_exception_report;
extern const struct novabot_report novabot_heartbeat_report;
extern const struct key novabot_health_keys[];
extern const struct key novabot_battery_state_keys[];
void novabot_read_battery_state(struct report *report, const cJSON *body);

/* mower_events.c */
extern const struct novabot_report novabot_task_result_report;
extern const struct novabot_report novabot_error_event_report;
extern const struct novabot_report novabot_error_reply_report;
extern const struct novabot_report novabot_outline_report;
extern const struct novabot_report novabot_unbind_report;

/* schedule.c */
void novabot_read_schedule(struct report *report, const cJSON *tasks);

/* charger.c */
extern const struct novabot_report novabot_charger_report;
extern const struct novabot_report novabot_version_report;

/* NULL for a name that has no table. */
const struct novabot_report *novabot_find_report(const char *name);

/* censor.c */
bool novabot_censor(const struct payload *payload, const struct settings *settings, uint8_t *copy);
