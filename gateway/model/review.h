/* Decides the alerts that the gateway itself raises, after a report or when a wait is over. */
#pragma once

#include "gateway/model/device.h"

/* For this folder. What returns unsigned gives bits of enum change. */
unsigned review_device(struct device *device);
/* The same once a report is merged, with the changes that it made. */
unsigned review_report(struct device *device, const struct report *report, unsigned changes);
/* Clears the alerts that are now ignored, or whose rule is gone. Hands the others to their rules. */
unsigned review_drop_unwanted(struct device *device);
/* The function of the device's `review` timer. */
void review_on_timer(struct timer *timer);

/* The rules that are for the device, one at each call, and then NULL. `*cursor` starts at 0. */
const struct rule *device_next_rule(const struct device *device, size_t *cursor);

/* For recordings. */

/* How long the condition of an alert has held. 0 if it does not hold, or the alert is the robot's own. */
usec_t device_alert_held_for(const struct device *device, const struct alert *alert);
/* For a recording that starts after a condition began to hold: if it holds now, it has for at least `held`.
 */
void device_backdate_alert(struct device *device, const char *code, usec_t held);
