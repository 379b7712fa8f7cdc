/* MotionStatus: what the legs are doing, and their faults. */
#include <stdio.h>

#include "codecs/cyberdog/cyberdog.h"

#define JOINTS_PER_LEG 3
#define MOTOR_COUNT (LEG_COUNT * JOINTS_PER_LEG)
#define MOTOR_FAULT_BITS 30 /* The two above them are the drive mode. */
#define FOOT_FAULT_BITS 3

enum {
    MOTION_NOT_KNOWN = -1,
    MOTION_MOTORS_OFF = 0, /* The maker calls it ESTOP, but it is also how the robot rests. */
    MOTION_LYING = 101,
    MOTION_STANDING = 111,
};

enum {
    STATE_EMERGENCY_STOP = 2,
    STATE_CHARGING = 14,
};

static const enum leg wire_legs[LEG_COUNT] = { LEG_FRONT_RIGHT, LEG_FRONT_LEFT, LEG_BACK_RIGHT,
                                               LEG_BACK_LEFT };

static const struct word state_words[] = {
    { "normal", CODE(0) },
    { "transitioning", CODE(1) },
    { "emergency_stop", CODE(STATE_EMERGENCY_STOP) },
    { "damping", CODE(3) },
    { "lifted", CODE(4) },
    { "refused", CODE(5) },
    { "refused_hot", CODE(6) },
    { "refused_low_battery", CODE(7) },
    { "attitude_error", CODE(8) },
    { "foot_position_error", CODE(9) },
    { "stand_stuck", CODE(10) },
    { "motor_overheated", CODE(11) },
    { "motor_overcurrent", CODE(12) },
    { "motor_error", CODE(13) },
    { "charging", CODE(STATE_CHARGING) },
    { 0 },
};

/* The maker's names for the states that are faults. */
static const struct word state_fault_codes[] = {
    { "ESTOP", CODE(STATE_EMERGENCY_STOP) },
    { "EDAMP", CODE(3) },
    { "LIFTED", CODE(4) },
    { "ORI_ERR", CODE(8) },
    { "FOOTPOS_ERR", CODE(9) },
    { "STAND_STUCK", CODE(10) },
    { "MOTOR_OVER_HEAT", CODE(11) },
    { "MOTOR_OVER_CURR", CODE(12) },
    { "MOTOR_ERR", CODE(13) },
    { 0 },
};

static const char TILTED[] = "The body is tilted too far; set the robot upright on level ground.";
static const char FOOT_OUT[] =
    "A foot is outside its safe range; free the leg and let the robot stand up again.";
static const char MOTOR_HOT[] = "A motor has overheated; let the robot lie down and cool.";
static const char OVERCURRENT[] = "A motor draws too much current; check that nothing blocks the legs.";
static const char OVERLOAD[] =
    "A motor is overloaded; take off any load and check that the joint moves freely.";

const struct fault cyberdog_motion_faults[] = {
    { "ESTOP", "emergency_stop", SEVERITY_ERROR,
      "The robot made an emergency stop; check that it is safe, then stand it up from the app." },
    { "EDAMP", "protective_damping", SEVERITY_ERROR,
      "The robot let its legs go soft to protect itself; check it, then stand it up from the app." },
    { "LIFTED", "lifted", SEVERITY_WARNING, "The robot has been lifted; put it down on level ground." },
    { "ORI_ERR", "body_attitude_error", SEVERITY_ERROR, TILTED },
    { "FOOTPOS_ERR", "foot_out_of_range", SEVERITY_ERROR, FOOT_OUT },
    { "STAND_STUCK", "stand_stuck", SEVERITY_ERROR,
      "The robot got stuck while standing up; clear the space round its legs and try again." },
    { "MOTOR_OVER_HEAT", "motor_overtemperature", SEVERITY_ERROR, MOTOR_HOT },
    { "MOTOR_OVER_CURR", "driver_overcurrent", SEVERITY_ERROR, OVERCURRENT },
    { "MOTOR_ERR", "motor_fault", SEVERITY_ERROR,
      "A motor has failed; restart the robot, and have it serviced if the fault returns." },
    { "ori_error", "body_attitude_error", SEVERITY_ERROR, TILTED },
    { "footpos_error", "foot_out_of_range", SEVERITY_ERROR, FOOT_OUT },
    { 0 },
};

const struct fault cyberdog_motor_faults[] = {
    { "BIT(0)", "motor_disconnected", SEVERITY_ERROR,
      "A motor does not answer; restart the robot, and have its cable checked if the fault returns." },
    { "BIT(1)", "motor_overtemperature", SEVERITY_ERROR, MOTOR_HOT },
    { "BIT(2)", "driver_fault", SEVERITY_ERROR,
      "A motor driver has failed; restart the robot, and have it serviced if the fault returns." },
    { "BIT(3)", "driver_undervoltage", SEVERITY_ERROR,
      "A motor driver's supply voltage is too low; charge the battery." },
    { "BIT(4)", "driver_overvoltage", SEVERITY_ERROR,
      "A motor driver's supply voltage is too high; restart the robot and check its power supply." },
    { "BIT(5)", "driver_overcurrent", SEVERITY_ERROR, OVERCURRENT },
    { "BIT(6)", "driver_overcurrent", SEVERITY_ERROR, OVERCURRENT },
    { "BIT(8)", "encoder_not_calibrated", SEVERITY_ERROR,
      "A motor's encoder is not calibrated; have the joint calibrated before the robot walks." },
    { "BIT(9)", "motor_overload", SEVERITY_ERROR, OVERLOAD },
    { "BIT(10)", "motor_overload", SEVERITY_ERROR, OVERLOAD },
    { "BIT(11)", "motor_overload", SEVERITY_ERROR, OVERLOAD },
    { "BIT(12)", "motor_overload", SEVERITY_ERROR, OVERLOAD },
    { "BIT(13)", "motor_overload", SEVERITY_ERROR, OVERLOAD },
    { "BIT(14)", "motor_overload", SEVERITY_ERROR, OVERLOAD },
    { "BIT(15)", "motor_overload", SEVERITY_ERROR, OVERLOAD },
    { "BIT(16)", "motor_overload", SEVERITY_ERROR, OVERLOAD },
    { "BIT(17)", "driver_overcurrent", SEVERITY_ERROR, OVERCURRENT },
    { "BIT(24)", "motor_temperature_high", SEVERITY_WARNING,
      "A motor is getting hot; give the robot a rest." },
    { 0 },
};

static const struct key state_key[] = { { FIELD_MOTION_STATE, .words = state_words }, { 0 } };

static const struct key keys[] = {
    { FIELD_ACTIVITY },
    { FIELD_MOTION_ID },
    { FIELD_FEET_ON_GROUND },
    { FIELD_MOTION_PROGRESS_PERCENT },
    { 0 },
};

const struct report_type cyberdog_motion_report = { "motion", REPORT_PERIODIC, TABLES(keys, state_key) };

static void add_motion_alert(struct report *report, const char *code, enum part part)
{
    const struct fault *fault = fault_find(cyberdog_motion_faults, code);
    if (fault)
        report_add_alert(report, fault, part_name(part));
}

static void add_motor_alerts(struct report *report, enum part joint, uint32_t bits)
{
    for (unsigned bit = 0; bit < MOTOR_FAULT_BITS; bit++) {
        if (!(bits >> bit & 1))
            continue;
        char code[ALERT_CODE_MAX];
        snprintf(code, sizeof code, "BIT(%u)", bit);
        const struct fault unknown = { code, ALERT_UNKNOWN, SEVERITY_WARNING,
                                       "A motor reports a fault that is not documented; ask the maker." };
        const struct fault *fault = fault_find(cyberdog_motor_faults, code);
        report_add_alert(report, fault ? fault : &unknown, part_name(joint));
    }
}

static void read_faults(struct cdr *cdr, struct report *report)
{
    if (cdr_i8(cdr) != 0)
        add_motion_alert(report, "ori_error", PART_WHOLE);

    unsigned feet = cdr_u16(cdr);
    for (size_t leg = 0; leg < LEG_COUNT; leg++, feet >>= FOOT_FAULT_BITS)
        if (feet & ((1u << FOOT_FAULT_BITS) - 1))
            add_motion_alert(report, "footpos_error", PART_OF_LEG(wire_legs[leg]));

    if (cdr_u32(cdr) != MOTOR_COUNT)
        cdr_fail(cdr, REFUSAL_MALFORMED, "it does not list 12 motors");
    for (size_t leg = 0; leg < LEG_COUNT; leg++)
        for (size_t joint = 0; joint < JOINTS_PER_LEG; joint++)
            add_motor_alerts(report, PART_OF_JOINT(wire_legs[leg], joint), cdr_u32(cdr));
}

static enum activity activity_of(const struct report *report, int state, int32_t motion)
{
    if (state == STATE_EMERGENCY_STOP)
        return ACTIVITY_EMERGENCY_STOP;
    for (size_t i = 0; i < report->alert_count; i++)
        if (report->alerts[i].severity >= SEVERITY_ERROR)
            return ACTIVITY_ERROR;
    if (state == STATE_CHARGING)
        return ACTIVITY_CHARGING;
    if (motion == MOTION_NOT_KNOWN)
        return ACTIVITY_UNKNOWN;
    bool resting = motion == MOTION_MOTORS_OFF || motion == MOTION_LYING || motion == MOTION_STANDING;
    return resting ? ACTIVITY_IDLE : ACTIVITY_WORKING;
}

void cyberdog_read_motion(struct cdr *cdr, struct report *report)
{
    int32_t motion = cdr_i32(cdr);
    report_set_number(report, FIELD_MOTION_ID, motion);
    report_set_number(report, FIELD_FEET_ON_GROUND, __builtin_popcount(cdr_u8(cdr) & 0xFu));
    report_set_number(report, FIELD_MOTION_PROGRESS_PERCENT, cdr_i8(cdr));
    int state = cdr_i8(cdr);
    report_set_key(report, state_key, state);

    report_covers(report, "motion");
    add_motion_alert(report, word_for_code(state_fault_codes, state), PART_WHOLE);
    read_faults(cdr, report);
    report_set_activity(report, activity_of(report, state, motion));
}
