/* The user's [alert] rules, applied to one device. Private to this folder. */
#pragma once

#include "gateway/model/device.h"

/* Picks the rules of the fleet's configuration that fit the device. One whose `when` stays the same keeps
 * its running `for`. */
int rules_bind(struct device *device);
/* Returns bits of enum change. */
unsigned rules_evaluate(struct device *device);
/* Whether the alert came from a rule that the device no longer has. */
bool rules_is_orphan(const struct device *device, const struct alert *alert);

/* The watch of the rule with this code, or NULL. */
struct rule_watch *rules_find_watch(const struct device *device, const char *code);
