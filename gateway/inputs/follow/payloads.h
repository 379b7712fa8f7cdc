/* Reads what another gateway publishes of one robot. Each function returns false for a payload of the wrong
 * shape, which then changes nothing. */
#pragma once

#include "gateway/model/model.h"

#define RUNS_REMEMBERED 4

/* What must be known of the earlier payloads. Start from { 0 }. */
struct payload_history {
    usec_t list_time, list_time_before; /* Of the last two lists of alerts, by its gateway's clock. */
    bool was_muted;
    /* An event's id is its run's id and a count. The newest run is first. */
    struct run_mark {
        uint32_t run;
        uint64_t count;
    } runs[RUNS_REMEMBERED];
};

/* `retained` marks an old one that the broker had stored. */
bool payload_take_state(struct device *device, struct payload_history *history, const cJSON *json,
                        bool retained);
bool payload_take_alerts(struct device *device, struct payload_history *history, const cJSON *json,
                         bool retained);
bool payload_take_incident(struct device *device, struct payload_history *history, const cJSON *json,
                           bool retained);
bool payload_take_event(struct device *device, struct payload_history *history, const cJSON *json,
                        bool retained);

/* For the snapshot. */
void payload_history_put(struct buffer *out, const struct payload_history *history);
void payload_history_restore(struct payload_history *history, const cJSON *snapshot);
