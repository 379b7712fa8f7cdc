/* The two battery bays, a part of the `device` report. */
#pragma once

#include "codecs/m20/body.h"

extern const struct key m20_battery_keys[];

/* `status` is BatteryStatus and `list` is BatteryList. Either may be NULL. */
void m20_fill_batteries(struct report *report, const cJSON *status, const cJSON *list);
