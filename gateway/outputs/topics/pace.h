/* Limits how fast waiting messages go, so that a backlog does not overflow a subscriber's queue in the
 * broker. A message that comes while the broker is connected lets one more pass, so a backlog shrinks at the
 * full rate however busy the fleet is. */
#pragma once

#include "base/base.h"

/* Start from { 0 }. */
struct pace {
    size_t allowance; /* Until refill_at. */
    usec_t refill_at;
    size_t credit; /* For live messages. */
};

/* How many may go now, without the credit. `rate` is in messages a second, and 0 is no limit. */
size_t pace_allowance(struct pace *pace, size_t rate, usec_t now);
void pace_add_credit(struct pace *pace);
/* One message went. */
void pace_spend(struct pace *pace, bool may_use_credit);
