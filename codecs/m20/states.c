#include "codecs/m20/states.h"

const struct device_type m20_device_type = { "m20", "DEEP Robotics", "Lynx M20", BODY_LEGGED };

const struct word m20_motion_state_words[] = {
    { "idle", CODE(0) },
    { "standing", CODE(1) },
    { "soft_emergency_stop", CODE(2) },
    { "damping", CODE(3) },
    { "sitting", CODE(4) },
    { "zeroing", CODE(5) },
    { "standard", CODE(6) },
    { "agile", CODE(8) },
    { "cart", CODE(16) },
    { "rl_control", CODE(17) },
    { "damped_sitting", CODE(4097) },
    { "starting", CODE(-1) },
    { "soft_emergency_stop", CODE(-2) },
    { 0 },
};

const struct word m20_gait_words[] = {
    { "none", CODE(0) },
    { "basic", CODE(1) },
    { "stair", CODE(14) },
    { "basic", CODE(0x1001) },
    { "high_obstacle", CODE(0x1002) },
    { "stair", CODE(0x1003) },
    { "agile_flat", CODE(0x3002) },
    { "agile_stair", CODE(0x3003) },
    { "agile_flat", CODE(12) },
    { "agile_stair", CODE(13) },
    { 0 },
};

enum activity m20_activity_of_motion_state(double motion_state)
{
    if (!is_whole_number(motion_state))
        return ACTIVITY_UNKNOWN;
    switch ((int64_t)motion_state) {
    case 2:
    case -2:
        return ACTIVITY_EMERGENCY_STOP;
    case 1:
    case 6:
    case 8:
    case 16:
    case 17:
        return ACTIVITY_WORKING;
    case 0:
    case 3:
    case 4:
    case 5:
    case 4097:
        return ACTIVITY_IDLE;
    default:
        return ACTIVITY_UNKNOWN;
    }
}
