#include "codecs/parts.h"

#define LEG(leg, name)                                                                                  \
    [PART_OF_LEG(leg)] = (name), [PART_OF_JOINT(leg, JOINT_HIP_X)] = name "_hip_x",                     \
    [PART_OF_JOINT(leg, JOINT_HIP_Y)] = name "_hip_y", [PART_OF_JOINT(leg, JOINT_KNEE)] = name "_knee", \
    [PART_OF_JOINT(leg, JOINT_WHEEL)] = name "_wheel"

static const char *const names[PART_COUNT] = {
    LEG(LEG_FRONT_LEFT, "front_left"),
    LEG(LEG_FRONT_RIGHT, "front_right"),
    LEG(LEG_BACK_LEFT, "back_left"),
    LEG(LEG_BACK_RIGHT, "back_right"),
    [PART_LEFT] = "left",
    [PART_RIGHT] = "right",
    [PART_FRONT] = "front",
    [PART_BACK] = "back",
    [PART_MOTION] = "motion",
    [PART_NAVIGATION] = "navigation",
    [PART_GENERAL] = "general",
    [PART_GIMBAL] = "gimbal",
    [PART_MOWER] = "mower",
};

const char *part_name(enum part part)
{
    return names[part];
}
