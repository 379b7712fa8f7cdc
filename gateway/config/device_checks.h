/* The checks of devices that need the whole file. */
#pragma once

#include "gateway/config/reader.h"

/* Also sorts the devices, and gives each the shared options of its make. */
int devices_check(struct reader *reader);
