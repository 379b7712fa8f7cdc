/* Whether a robot is online. Private to this folder. */
#pragma once

#include "gateway/model/device.h"

/* Starts the wait for a first report. */
void presence_await(struct device *device);
/* Sets the deadline anew, after a change of offline_after. */
void presence_watch(struct device *device);
/* Returns bits of enum change. */
unsigned presence_heard(struct device *device);
void presence_stop(struct device *device);
/* Marks it offline: after its silence, or at once when its last will comes. */
void presence_lose(struct device *device);
