/* The alerts of [maintenance] sections. The logbook counts, and says which are due. */
#pragma once

#include "gateway/model/device.h"

/* Whether the section is for this device. */
bool device_has_maintenance(const struct device *device, const struct maintenance *maintenance);

/* Bit n stands for the configuration's nth section. The others clear at once. Not for an observer to call. */
void device_set_maintenance_due(struct device *device, uint64_t due);
