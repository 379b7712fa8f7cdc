#include "codecs/m20/reports.h"
#include "codecs/m20/states.h"

enum charge {
    CHARGE_IDLE,
    CHARGE_DOCKING,
    CHARGE_CHARGING,
    CHARGE_UNDOCKING,
    CHARGE_ERROR,
    CHARGE_DOCKED,
};

enum sleep {
    SLEEP_AWAKE,
    SLEEP_ASLEEP,
    SLEEP_FALLING_ASLEEP,
};

static const struct word charge_words[] = {
    { "idle", CODE(CHARGE_IDLE) },
    { "docking", CODE(CHARGE_DOCKING) },
    { "charging", CODE(CHARGE_CHARGING) },
    { "undocking", CODE(CHARGE_UNDOCKING) },
    { "error", CODE(CHARGE_ERROR) },
    { "docked", CODE(CHARGE_DOCKED) },
    { 0 },
};

static const struct word sleep_words[] = {
    { "awake", CODE(SLEEP_AWAKE) },
    { "asleep", CODE(SLEEP_ASLEEP) },
    { "falling_asleep", CODE(SLEEP_FALLING_ASLEEP) },
    { 0 },
};

static const struct word control_words[] = {
    { "regular", CODE(0) }, { "navigation", CODE(1) }, { "assist", CODE(2) }, { 0 }
};
static const struct word avoidance_words[] = {
    { "off", CODE(0) }, { "idle", CODE(1) }, { "clear", CODE(2) }, { "avoiding", CODE(3) }, { 0 }
};
static const struct word direction_words[] = { { "front", CODE(0) }, { "back", CODE(1) }, { 0 } };
static const struct word power_words[] = { { "regular", CODE(0) }, { "single_battery", CODE(1) }, { 0 } };

/* Sn is left out on purpose: the robot's licence code is derived from a serial. */
static const struct key keys[] = {
    { FIELD_ACTIVITY },
    { FIELD_MOTION_STATE, "MotionState", .words = m20_motion_state_words },
    { FIELD_GAIT, "Gait", .words = m20_gait_words },
    { FIELD_CHARGE_STATE, "Charge", .words = charge_words },
    { FIELD_HARD_EMERGENCY_STOP, "HES" },
    { FIELD_CONTROL_MODE, "ControlUsageMode", .words = control_words },
    { FIELD_FORWARD_DIRECTION, "Direction", .words = direction_words },
    { FIELD_OBSTACLE_AVOIDANCE, "OOA", .words = avoidance_words },
    { FIELD_POWER_MODE, "PowerManagement", .words = power_words },
    { FIELD_SLEEP_STATE, "Sleep", .words = sleep_words },
    { FIELD_EDITION, "Version" },
    { FIELD_MODEL, "Model" },
    { FIELD_SERIAL_NUMBER, "DeviceNum" },
    { 0 },
};

/* The first row that holds decides. With none, the motion state does. */
static const struct {
    enum field_id field;
    int value;
    enum activity activity;
} activity_rules[] = {
    { FIELD_HARD_EMERGENCY_STOP, 1, ACTIVITY_EMERGENCY_STOP },
    { FIELD_CHARGE_STATE_CODE, CHARGE_ERROR, ACTIVITY_ERROR },
    { FIELD_CHARGE_STATE_CODE, CHARGE_CHARGING, ACTIVITY_CHARGING },
    { FIELD_SLEEP_STATE_CODE, SLEEP_ASLEEP, ACTIVITY_SLEEPING },
    { FIELD_SLEEP_STATE_CODE, SLEEP_FALLING_ASLEEP, ACTIVITY_SLEEPING },
    { FIELD_CHARGE_STATE_CODE, CHARGE_DOCKING, ACTIVITY_RETURNING },
    { FIELD_CHARGE_STATE_CODE, CHARGE_DOCKED, ACTIVITY_DOCKED },
    { FIELD_CHARGE_STATE_CODE, CHARGE_UNDOCKING, ACTIVITY_WORKING },
};

static enum activity activity_of(const struct report *report)
{
    enum activity by_motion =
        m20_activity_of_motion_state(report_number(report, FIELD_MOTION_STATE_CODE, PART_WHOLE));
    if (by_motion == ACTIVITY_EMERGENCY_STOP)
        return by_motion;
    for (size_t i = 0; i < LENGTH_OF(activity_rules); i++)
        if (report_number(report, activity_rules[i].field, PART_WHOLE) == activity_rules[i].value)
            return activity_rules[i].activity;
    return by_motion;
}

static void fill(struct report *report, const struct m20_groups *groups)
{
    m20_map(report, groups->of[M20_BASIC_STATUS], keys);
    report_set_activity(report, activity_of(report));
}

const struct m20_report m20_basic = { { "basic", REPORT_PERIODIC, TABLES(keys), .complete = true }, fill };
