/* The mower's commands. All of this is from other owners' notes: no command was ever captured. */
#include "codecs/novabot/commands.h"

#include <stdio.h>

#include "base/json_write.h"
#include "codecs/novabot/cipher.h"
#include "codecs/novabot/message.h"
#include "codecs/novabot/options.h"
#include "codecs/novabot/preconditions.h"
#include "codecs/novabot/reports.h"

#define LOWEST_CUT_CM 2
/* The mower asks for a place, and does not use it. */
#define NO_PLACE 200

struct wire {
    void (*put_members)(const struct order *order, struct dispatch *dispatch);
};

static void put_nothing(const struct order *order, struct dispatch *dispatch)
{
}

/* The mower ignores a command that has the same number as the one before. */
static void put_number(const struct order *order, struct dispatch *dispatch)
{
    *dispatch->counter = *dispatch->counter % INT32_MAX + 1;
    json_put_integer(&dispatch->bytes, "cmd_num", *dispatch->counter);
}

static void put_charger(const struct order *order, struct dispatch *dispatch)
{
    put_number(order, dispatch);
    json_open(&dispatch->bytes, "chargerpile", '{');
    json_put_integer(&dispatch->bytes, "latitude", NO_PLACE);
    json_put_integer(&dispatch->bytes, "longitude", NO_PLACE);
    json_close(&dispatch->bytes, '}');
}

/* The mower forgets these when it reconnects, and takes one that is left out as 0. */
static void put_parameters(const struct order *order, struct dispatch *dispatch)
{
    for (size_t option = NOVABOT_HEADLIGHT; option <= NOVABOT_MANUAL_CONTROLLER_W; option++)
        json_put_integer(&dispatch->bytes, novabot_options[option].key,
                         dispatch->settings->of[option].number);
}

/* The arguments of `start`. */
enum {
    START_MAPS,
    START_HEIGHT,
};

static int64_t given_or(int value, const struct setting *configured)
{
    return value == ARGUMENT_ABSENT ? configured->number : value;
}

static void put_task(const struct order *order, struct dispatch *dispatch)
{
    const struct setting *of = dispatch->settings->of;
    int64_t maps = given_or(order->values[START_MAPS], &of[NOVABOT_MAPS]);
    int64_t height_cm = given_or(order->values[START_HEIGHT], &of[NOVABOT_CUTTING_HEIGHT_CM]);
    /* A decimal digit for each map, with map 0 the lowest. */
    int64_t area = 0;
    for (int map = NOVABOT_MAP_COUNT - 1; map >= 0; map--)
        area = area * 10 + (maps >> map & 1);
    json_put_text(&dispatch->bytes, "mapName", "test");
    json_put_integer(&dispatch->bytes, "cutterhigh", height_cm - LOWEST_CUT_CM);
    json_put_integer(&dispatch->bytes, "area", area);
    put_number(order, dispatch);
}

static const struct wire empty = { put_nothing };
static const struct wire numbered = { put_number };
static const struct wire charger = { put_charger };
static const struct wire parameters = { put_parameters };
static const struct wire task = { put_task };

static int encode(const struct step *step, const struct order *order, struct dispatch *dispatch)
{
    struct buffer *out = &dispatch->bytes;
    snprintf(dispatch->topic, sizeof dispatch->topic, NOVABOT_COMMAND_TOPIC "%s", dispatch->serial);
    json_open(out, NULL, '{');
    json_open(out, step->request, '{');
    ((const struct wire *)step->wire)->put_members(order, dispatch);
    json_close(out, '}');
    json_close(out, '}');
    /* It drops the wrong kind in silence. */
    if (dispatch->facts->encrypted)
        return novabot_seal(dispatch->settings, dispatch->serial, out);
    return out->failed ? -ENOMEM : 0;
}

/* It reports every 2 to 5 s. */
#define PATIENCE (15 * SECOND)

static const struct command commands[] = {
    {
        "pause",
        "Pause",
        .device_type = &novabot_mower,
        .role = COMMAND_ROLE_PAUSE,
        .halts = true,
        .steps = { { encode, "pause_navigation", &numbered } },
        .effect = CRITERIA({ FIELD_ACTIVITY, CHOICES("paused") }),
        .patience = PATIENCE,
    },
    {
        "resume",
        "Resume",
        .warning = "the mower drives on, with its blades turning",
        .device_type = &novabot_mower,
        .role = COMMAND_ROLE_RESUME,
        .needs = CRITERIA(
            { FIELD_ACTIVITY, CHOICES("paused", "error", "docked", "charging"), "the mower is not paused" }),
        .check = novabot_check_resume,
        .steps = { { encode, "resume_navigation", &numbered } },
        .effect = CRITERIA({ FIELD_ACTIVITY, CHOICES("working", "returning") }),
        .patience = PATIENCE,
    },
    {
        "stop",
        "Stop",
        .device_type = &novabot_mower,
        .halts = true,
        .steps = { { encode, "stop_navigation", &numbered } },
        .effect =
            CRITERIA({ FIELD_ACTIVITY, CHOICES("idle", "docked", "charging", "error") },
                     { FIELD_WORK_STATUS, CHOICES("idle", "cancelled", "finished", "failed", "charging") }),
        .patience = PATIENCE,
    },
    {
        "dock",
        "Dock",
        .warning = "the mower drives home, whoever is on the lawn",
        .device_type = &novabot_mower,
        .role = COMMAND_ROLE_DOCK,
        .steps = { { encode, "go_pile", &empty }, { encode, "go_to_charge", &charger } },
        .effect = CRITERIA({ FIELD_ACTIVITY, CHOICES("returning", "docked", "charging") }),
        .patience = PATIENCE,
    },
    {
        "start",
        "Start mowing",
        .warning = "the mower sets out with its blades turning, whoever is on the lawn",
        .device_type = &novabot_mower,
        .role = COMMAND_ROLE_START,
        .arguments = {
            [START_MAPS] = { "maps", .setting = &novabot_options[NOVABOT_MAPS] },
            [START_HEIGHT] = { "cutting_height_cm", .setting = &novabot_options[NOVABOT_CUTTING_HEIGHT_CM] },
        },
        .options = (2U << NOVABOT_MAPS) - (1U << NOVABOT_HEADLIGHT),
        .needs = CRITERIA(
            { FIELD_ACTIVITY, CHOICES("idle", "docked", "error"), "the mower is neither idle nor docked" }),
        .check = novabot_check_start,
        .steps = { { encode, "set_para_info", &parameters },
                   { encode, "start_navigation", &task, 1500 * MILLISECOND } },
        .effect = CRITERIA({ FIELD_ACTIVITY, CHOICES("working") }),
        .patience = PATIENCE,
    },
    { 0 },
};

/* Their advice has a person's hands at the wheels or the blades. */
static bool is_motor_fault(const struct alert *alert)
{
    return after_prefix(alert->name, "wheel_motor_") || after_prefix(alert->name, "blade_motor_");
}

const struct command_set novabot_commands = {
    commands,
    { { FIELD_ACTIVITY },
      { FIELD_WORK_STATUS },
      { FIELD_WORK_STATUS_CODE },
      { FIELD_RECHARGE_STATUS },
      { FIELD_ERROR_CODE } },
    .facts_last = 15 * SECOND,
    .can_resume = novabot_can_resume,
    .is_joint_fault = is_motor_fault,
};
