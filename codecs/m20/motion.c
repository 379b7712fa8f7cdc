#include <math.h>

#include "codecs/m20/reports.h"

/* Payload is marked invalid in the manual. MotionState and Gait belong to `basic`. */
static const struct key keys[] = {
    { FIELD_ROLL_DEG, "Roll", radians_to_degrees },
    { FIELD_PITCH_DEG, "Pitch", radians_to_degrees },
    { FIELD_YAW_DEG, "Yaw", radians_to_degrees },
    { FIELD_VELOCITY_X_MPS, "LinearX" },
    { FIELD_VELOCITY_Y_MPS, "LinearY" },
    { FIELD_BODY_HEIGHT_M, "Height" },
    { FIELD_REMAINING_RANGE_M, "RemainMile", .scale = 1000 },
    { FIELD_ROLL_RATE_DPS, "OmegaX", radians_to_degrees },
    { FIELD_PITCH_RATE_DPS, "OmegaY", radians_to_degrees },
    { FIELD_ACCELERATION_X_MPS2, "AccX" },
    { FIELD_ACCELERATION_Y_MPS2, "AccY" },
    { FIELD_ACCELERATION_Z_MPS2, "AccZ" },
    { 0 },
};

static const struct key computed_keys[] = {
    { FIELD_YAW_RATE_DPS },
    { FIELD_SPEED_MPS },
    { FIELD_ANGLE_DEG, .parts = PARTS_HIPS_AND_KNEES },
    { FIELD_SPEED_DPS, .parts = PARTS_WHEELS },
    { 0 },
};

static void fill_joints(struct report *report, const cJSON *motors)
{
    struct m20_joint_values radians = { "", "Joint" };
    m20_find_joints(motors, &radians, 1);
    for (size_t i = 0; i < M20_JOINTS; i++)
        report_set_part(report, i % JOINT_COUNT == JOINT_WHEEL ? FIELD_SPEED_DPS : FIELD_ANGLE_DEG,
                        PART_FIRST_JOINT + i, radians_to_degrees(m20_number(radians.of[i])));
}

static void fill(struct report *report, const struct m20_groups *groups)
{
    const cJSON *status = groups->of[M20_MOTION_STATUS];
    m20_map(report, status, keys);
    /* An M20 S sends both rates, and they differ. */
    report_set_number(report, FIELD_YAW_RATE_DPS,
                      radians_to_degrees(m20_number(m20_member_or(status, "OmegaZ", "AngularZ"))));
    report_set_number(
        report, FIELD_SPEED_MPS,
        hypot(m20_number(m20_member(status, "LinearX")), m20_number(m20_member(status, "LinearY"))));
    fill_joints(report, groups->of[M20_MOTOR_STATUS]);
}

const struct m20_report m20_motion = {
    { "motion", REPORT_PERIODIC, TABLES(keys, computed_keys), .complete = true },
    fill,
};
