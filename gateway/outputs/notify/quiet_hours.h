#pragma once

#include "gateway/config/destination.h"

/* By local time. There are none while the clock is plainly wrong. */
bool quiet_hours_hold(struct quiet_hours quiet, usec_t wall);
/* How long it is until they could next begin or end. */
usec_t until_next_minute(usec_t wall);
