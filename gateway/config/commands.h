#pragma once

#include "gateway/config/reader.h"

/* Checks a device's `commands =` against its codec's table, once the whole section is read. */
int commands_check(struct reader *reader, const struct section *section, const struct device_config *device);
