/* The checks of devices that need the whole file. */
#pragma once

#include "gateway/config/reader.h"

/* A device that keeps this gets the value of [gateway]. */
#define DURATION_OF_GATEWAY (-1)

void device_add_gateway_defaults(const struct config *config, struct device_config *device);

/* Also sorts the devices, and gives each the shared options of its make. */
int devices_check(struct reader *reader);
