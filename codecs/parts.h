/* The parts of a robot that a value can belong to. The part's name goes in front of the field's. */
#pragma once

#include "base/base.h"

enum leg {
    LEG_FRONT_LEFT,
    LEG_FRONT_RIGHT,
    LEG_BACK_LEFT,
    LEG_BACK_RIGHT,
    LEG_COUNT
};

enum joint {
    JOINT_HIP_X,
    JOINT_HIP_Y,
    JOINT_KNEE,
    JOINT_WHEEL,
    JOINT_COUNT
};

enum part {
    PART_WHOLE,
    PART_FIRST_JOINT,
    PART_FIRST_LEG = PART_FIRST_JOINT + LEG_COUNT * JOINT_COUNT,
    PART_LEFT = PART_FIRST_LEG + LEG_COUNT,
    PART_RIGHT,
    PART_FRONT,
    PART_BACK,
    PART_MOTION,
    PART_NAVIGATION,
    PART_GENERAL,
    PART_GIMBAL,
    PART_MOWER,
    PART_COUNT
};

#define PART_OF_JOINT(leg, joint) ((enum part)(PART_FIRST_JOINT + (leg)*JOINT_COUNT + (joint)))
#define PART_OF_LEG(leg) ((enum part)(PART_FIRST_LEG + (leg)))

/* Sets of parts. */
#define PART_BIT(part) (UINT64_C(1) << (part))
#define PARTS_JOINTS (UINT64_C(0xFFFF) << PART_FIRST_JOINT)
#define PARTS_WHEELS (UINT64_C(0x8888) << PART_FIRST_JOINT)
#define PARTS_HIPS_AND_KNEES (PARTS_JOINTS & ~PARTS_WHEELS)

#define FOR_EACH_PART(each, set)                                     \
    for (enum part each = PART_WHOLE; (each) < PART_COUNT; (each)++) \
        if ((set)&PART_BIT(each))

/* NULL for PART_WHOLE. */
const char *part_name(enum part part);
