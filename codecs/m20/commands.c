/* Only these values can reach a robot. Others are dangerous: Charge 2 cuts the current and wipes the error
 * record. There is no velocity command, because that needs a steady stream and someone who sees the robot. */
#include "codecs/m20/commands.h"

#include "codecs/m20/faults.h"
#include "codecs/m20/options.h"
#include "codecs/m20/request.h"
#include "codecs/m20/session.h"

/* A robot that stands still reports up to 0.08 m/s, and its slowest drive is 0.2. */
#define STILL_MPS 0.12
#define STILL_DPS 10

#define MANUAL_GAIT_BASIC 1
#define MANUAL_GAIT_STAIR 14

/* A request's Type and Command in each dialect, and its items. A switch or a choice sets the item at its
 * place. */
struct wire {
    struct {
        int type;
        int command;
    } numbers[M20_WIDE + 1];
    struct m20_item items[M20_REQUEST_ITEMS_MAX];
};

static const struct wire stand = { { { 2, 22 }, { 1048577, 2097154 } }, { { "MotionParam", 1 } } };
static const struct wire sit = { { { 2, 22 }, { 1048577, 2097154 } }, { { "MotionParam", 4 } } };
static const struct wire soft_stop = { { { 2, 22 } }, { { "MotionParam", 2 } } };
static const struct wire lights = { { { 1101, 2 } }, { { "Front" }, { "Back" } } };
static const struct wire dock = { { { 2, 24 } }, { { "Charge", 1 } } };
static const struct wire undock = { { { 2, 24 } }, { { "Charge", 0 } } };
static const struct wire mode = { { { 1101, 5 }, { 1048578, 5242882 } }, { { "Mode" } } };
static const struct wire gait = { { { 2, 23 }, { 1048577, 3145730 } }, { { "GaitParam" } } };

static int encode(const struct step *step, const struct order *order, struct dispatch *dispatch)
{
    const struct wire *wire = step->wire;
    enum m20_dialect dialect = setting_number(dispatch->settings, M20_OPTION_DIALECT, M20_CLASSIC);
    struct m20_request request = { wire->numbers[dialect].type, wire->numbers[dialect].command };
    if (request.type == 0)
        return -EOPNOTSUPP;
    memcpy(request.items, wire->items, sizeof wire->items);
    for (size_t i = 0; order->command->arguments[i].name; i++)
        request.items[i].value = order->values[i];

    /* Heartbeats draw on the same ids, so their replies are never taken for this one's. Reports carry 0. */
    struct m20_session *session = dispatch->session;
    session->next_id += session->next_id == 0;
    dispatch->id = session->next_id;
    m20_append_request(&dispatch->bytes, &request, session->next_id++, dispatch->settings,
                       &dispatch->local_time);
    return dispatch->bytes.failed ? -ENOMEM : 0;
}

/* Older firmware has its own numbers for two of the gaits. The gait that it reports gives it away. */
static int encode_gait(const struct step *step, const struct order *order, struct dispatch *dispatch)
{
    static const struct {
        int newer;
        int manual;
    } codes[] = {
        { 0x1001, MANUAL_GAIT_BASIC }, { 0x1003, MANUAL_GAIT_STAIR }, { 0x3002, 0x3002 }, { 0x3003, 0x3003 }
    };
    const struct value *now = facts_find(dispatch->facts, (struct field_ref){ FIELD_GAIT_CODE, PART_WHOLE });
    if (!now)
        return -ENODATA;
    bool manual = now->number >= MANUAL_GAIT_BASIC && now->number <= MANUAL_GAIT_STAIR;
    int code = manual ? codes[order->values[0]].manual : codes[order->values[0]].newer;
    return encode(step, &(struct order){ order->command, { code } }, dispatch);
}

static const char *classic_only(const struct settings *settings)
{
    return setting_number(settings, M20_OPTION_DIALECT, M20_CLASSIC) == M20_WIDE
               ? "the wide dialect has no such command"
               : NULL;
}

#define ON_ITS_LEGS CHOICES("standing", "standard", "agile", "cart", "rl_control")
/* clang-format off */
#define STILL \
    { FIELD_SPEED_MPS, NULL, "the robot is moving", STILL_MPS }, \
    { FIELD_YAW_RATE_DPS, NULL, "the robot is turning", STILL_DPS }
/* clang-format on */

static const struct command commands[] = {
    {
        "stand",
        "Stand",
        .warning = "the robot gets up, whoever is near it",
        .needs = CRITERIA(STILL),
        .steps = { { encode, .wire = &stand } },
        .effect = CRITERIA({ FIELD_MOTION_STATE, ON_ITS_LEGS }),
        .patience = 10 * SECOND,
    },
    {
        "sit",
        "Sit",
        .warning = "the robot lies down on whatever is under it",
        .needs = CRITERIA({ FIELD_GAIT, CHOICES("none", "basic", "high_obstacle", "agile_flat"),
                            "the robot may be on stairs" },
                          STILL),
        .steps = { { encode, .wire = &sit } },
        .effect = CRITERIA({ FIELD_MOTION_STATE, CHOICES("sitting", "damped_sitting") }),
        .patience = 10 * SECOND,
    },
    {
        "lights",
        "Lights",
        .motionless = true,
        .arguments = { { "front", "Front light", { FIELD_LIGHT_ON, PART_FRONT } },
                       { "back", "Back light", { FIELD_LIGHT_ON, PART_BACK } } },
        .lacking = classic_only,
        .steps = { { encode, .wire = &lights } },
        .patience = 5 * SECOND,
    },
    {
        "dock",
        "Dock",
        .warning = "the robot walks, and must start in front of its dock",
        .role = COMMAND_ROLE_DOCK,
        .lacking = classic_only,
        .steps = { { encode, .wire = &dock } },
        .effect = CRITERIA({ FIELD_CHARGE_STATE, CHOICES("docking", "charging", "docked") }),
        .patience = 10 * SECOND,
    },
    {
        "undock",
        "Undock",
        .warning = "the robot walks off its dock",
        .lacking = classic_only,
        .steps = { { encode, .wire = &undock } },
        .effect = CRITERIA({ FIELD_CHARGE_STATE, CHOICES("undocking", "idle") }),
        .patience = 10 * SECOND,
    },
    {
        "mode",
        "Control mode",
        .motionless = true,
        .arguments = { { "mode",
                         "Control mode",
                         { FIELD_CONTROL_MODE },
                         CHOICES("regular", "navigation", "assist") } },
        .steps = { { encode, .wire = &mode } },
        .patience = 5 * SECOND,
    },
    {
        "gait",
        "Gait",
        .arguments = { { "gait",
                         "Gait",
                         { FIELD_GAIT },
                         CHOICES("basic", "stair", "agile_flat", "agile_stair") } },
        .needs = CRITERIA({ FIELD_MOTION_STATE, ON_ITS_LEGS, "the robot is not standing" }, STILL),
        .steps = { { encode_gait, .wire = &gait } },
        .patience = 5 * SECOND,
    },
    {
        "soft_stop",
        "Soft stop (the robot drops)",
        .warning = "the joints lose power and the robot drops; MQTT is no emergency stop",
        .halts = true,
        .lacking = classic_only,
        .steps = { { encode, .wire = &soft_stop } },
        .effect = CRITERIA({ FIELD_MOTION_STATE, CHOICES("soft_emergency_stop") }),
        .patience = 5 * SECOND,
    },
    { 0 },
};

/* By name, since the dialects give one number to different faults. */
static bool is_joint_fault(const struct alert *alert)
{
    for (const struct fault *fault = m20_joint_faults; fault->code; fault++)
        if (same_text(fault->name, alert->name))
            return true;
    return same_text(alert->name, "driver_fault") || same_text(alert->name, "joint_overspeed");
}

const struct command_set m20_commands = {
    commands,
    {
        { FIELD_MOTION_STATE },
        { FIELD_HARD_EMERGENCY_STOP },
        { FIELD_GAIT },
        { FIELD_GAIT_CODE },
        { FIELD_CHARGE_STATE },
        { FIELD_CONTROL_MODE },
        { FIELD_SPEED_MPS },
        { FIELD_YAW_RATE_DPS },
        { FIELD_LIGHT_ON, PART_FRONT },
        { FIELD_LIGHT_ON, PART_BACK },
    },
    .facts_last = 3 * SECOND,
    .stop_button = FIELD_HARD_EMERGENCY_STOP,
    .is_joint_fault = is_joint_fault,
};
