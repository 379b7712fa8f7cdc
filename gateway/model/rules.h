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

/* How long the condition of the alert's rule has held. 0 if it does not hold, or the alert is no rule's. */
usec_t rules_held_for(const struct device *device, const struct alert *alert);
/* For a recording that starts after a rule began to hold: if it holds now, it has for at least `held`. */
void rules_backdate(struct device *device, const char *code, usec_t held);
