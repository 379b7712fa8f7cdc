/* What the files of the CyberDog codec share. */
#pragma once

#include "codecs/ros.h"

extern const struct report_type cyberdog_motion_report;
extern const struct fault cyberdog_motion_faults[];
extern const struct fault cyberdog_motor_faults[];
void cyberdog_read_motion(struct cdr *cdr, struct report *report);

extern const struct report_type cyberdog_battery_report;
extern const struct fault cyberdog_battery_faults[];
void cyberdog_read_battery(struct cdr *cdr, struct report *report);

extern const struct report_type cyberdog_task_report;
extern const struct fault cyberdog_task_faults[];
int cyberdog_decode_task(const struct payload *payload, struct sink *sink);
bool cyberdog_censor_task(const struct payload *payload, uint8_t *copy);
