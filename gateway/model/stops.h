/* A robot that has stopped and needs a person has an alert that says why. Private to this folder. */
#pragma once

#include "base/json_read.h"
#include "gateway/model/device.h"

void stops_init(struct device *device);
/* Raises and clears these alerts. Returns bits of enum change. */
unsigned stops_evaluate(struct device *device);
/* Remembers whether the robot is under way, for when it goes silent. */
void stops_note_under_way(struct device *device);
/* The robot is back after a silence, which is no time of standing still. */
void stops_skip_silence(struct device *device, usec_t silence);
/* The gateway has lost or regained its way to the robot, so what it has not heard proves nothing. */
void stops_restart_waits(struct device *device);
/* Where the start of the alert's condition is kept. NULL if no stop alert has this code. */
const usec_t *stops_since(const struct device *device, const char *code);

/* For the snapshot. */
void stops_put_json(struct buffer *out, const struct device *device);
void stops_restore(struct device *device, const cJSON *snapshot);
