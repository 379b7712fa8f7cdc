/* What the M20's error codes mean. */
#pragma once

#include "codecs/alert.h"

/* The classic dialect, by what an entry's component mask names. The maker gives no severities: these are
 * ours. */
extern const struct fault m20_joint_faults[];
extern const struct fault m20_battery_faults[];
extern const struct fault m20_other_faults[];

/* The wide dialect. An entry brings its own severity; the table has the one for an entry that does not. */
extern const struct fault m20_wide_faults[];
