/* A device's active alerts: each is raised once, and cleared once. Private to this folder.
 * What returns unsigned gives bits of enum change. */
#pragma once

#include "gateway/model/event.h"

/* The scopes of the alerts that the gateway raises itself. */
#define RULE_SCOPE "rule"
#define STOP_SCOPE "stop"

static inline bool alert_is_from_robot(const struct alert *alert)
{
    return !same_text(alert->scope, RULE_SCOPE) && !same_text(alert->scope, STOP_SCOPE) &&
           !same_text(alert->scope, MAINTENANCE_SCOPE);
}

unsigned alerts_take_report(struct device *device, const struct report *report);

struct active_alert *alerts_find(struct device *device, const struct alert *alert);
/* Says that the alert holds now. */
unsigned alerts_affirm(struct device *device, const struct alert *alert);
/* The same for one that began earlier, by the wall clock. */
unsigned alerts_affirm_since(struct device *device, const struct alert *alert, usec_t since);
/* Gives a standing alert the message of `alert`, with no event. */
unsigned alerts_reword(struct device *device, struct active_alert *active, const struct alert *alert);
/* Says that it is gone. It clears if it stays gone for alert_hold. */
void alerts_deny(struct device *device, struct active_alert *active);
/* Clears those whose hold is over. With no hold, that cannot be left to the timer: the next report of a burst
 * comes first. */
unsigned alerts_clear_due(struct device *device);
/* Adds an alert of an earlier run, with no event. NULL if it is active already, or there is no room. */
struct active_alert *alerts_restore(struct device *device, const struct alert *alert, usec_t since);
void alerts_raise_again(struct device *device);
/* Clears, with no hold, those that are now ignored or that nothing would ever clear. */
unsigned alerts_drop(struct device *device,
                     bool (*is_orphan)(const struct device *device, const struct alert *alert));

void alerts_done(struct device *device);
