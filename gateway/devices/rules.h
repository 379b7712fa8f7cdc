/* The user's [alert] rules, applied to one device. Private to this folder. */
#pragma once

#include "gateway/devices/device.h"

/* Picks the rules of the fleet's configuration that fit the device. One that stays keeps its running `for`.
 */
int rules_bind(struct device *device);
/* Returns bits of enum change. */
unsigned rules_evaluate(struct device *device);
/* Whether the alert came from a rule that the device no longer has. */
bool rules_is_orphan(const struct device *device, const struct alert *alert);
