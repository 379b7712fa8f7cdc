/* ROBOT2MQTT_<SECTION>_<KEY> sets a key of a section that has no name. */
#pragma once

#include "gateway/config/lines.h"

/* Adds a section for each such variable that is not empty. */
int environment_read(struct lines *lines);
