/* Puts a device's values in place of each {field} of a rule's message. Private to this folder. */
#pragma once

#include "base/text.h"
#include "gateway/config/rule.h"
#include "gateway/model/device.h"

/* Returns `message`. */
const char *rule_message_fill(const struct device *device, const struct rule *rule,
                              char message[TEXT_MAX + 1]);

/* Whether a message can have come from the rule as it is now, and shows no field that is now hidden. */
bool rule_message_is_current(const struct device *device, const struct rule *rule, const char *message);
