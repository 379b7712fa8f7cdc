/* The user's [alert] rules, applied to one device. Private to this folder. What returns unsigned gives bits
 * of enum change. */
#pragma once

#include "gateway/model/device.h"

/* A device has one only for a rule whose `when` holds or whose alert stands, in the order of the rules. */
struct rule_watch {
    const struct rule *rule;
    usec_t true_since; /* NEVER while `when` does not hold. */
};

/* Picks the rules of the fleet's configuration that fit the device. One whose `when` stays the same keeps
 * its running `for`. */
int rules_bind(struct device *device);
/* Takes charge of the alerts that stand from before a reload or a restart, and updates their messages. */
unsigned rules_adopt_alerts(struct device *device);
unsigned rules_evaluate(struct device *device);
/* Whether the alert came from a rule that the device no longer has. */
bool rules_is_orphan(const struct device *device, const struct alert *alert);

/* The watch of the rule with this code, or NULL. */
struct rule_watch *rules_find_watch(const struct device *device, const char *code);
/* See device_next_rule(). */
const struct rule *rules_next(const struct device *device, size_t *cursor);
