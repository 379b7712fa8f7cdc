/* What an M20's state numbers mean. They are the same over its own protocol and over ROS 2. */
#pragma once

#include "codecs/codec.h"

extern const struct device_type m20_device_type;

extern const struct word m20_motion_state_words[];
extern const struct word m20_gait_words[];

/* The activity that the motion state alone implies. ACTIVITY_UNKNOWN for NaN, and for a state that does not
 * tell. */
enum activity m20_activity_of_motion_state(double motion_state);
