/* What a robot can be told to do. A codec declares each command in a table: its arguments, what must hold
 * before it is sent, how it is encoded, and what confirms it. gateway/commands/ does the rest.
 *
 * On <device>/command, a command is its bare name, or a JSON object:
 *
 *   {"command":"dock"}
 *   {"command":"mode","mode":"navigation"}     a choice is one of its words
 *   {"command":"mode","value":"navigation"}    `value` stands for a command's only argument
 *   {"command":"lights","front":1,"back":0}    a switch is 1, 0, true, false, "on" or "off"
 *   {"command":"lights","front":"on"}          a switch that is left out stays as last reported
 *   {"command":"start","maps":[0,2]}           a setting that is left out is as configured
 *
 * It may also have `id` (text or a number) and `expires` (RFC 3339). Any other key gets it refused.
 *
 * To list what a device offers: for each name in its configuration's `commands`, call command_find(), and
 * skip one that is not command_is_for() the device's type. */
#pragma once

#include "codecs/codec.h"

#define COMMANDS_MAX 12
#define ARGUMENTS_MAX 2
#define STEPS_MAX 2
#define FACTS_MAX 12

/* For a mower's one start button. It is no command itself, and needs no permission of its own. It stands for
 * COMMAND_ROLE_RESUME while the robot is paused or can_resume(), and else for COMMAND_ROLE_START. */
#define COMMAND_START_OR_RESUME "start_mowing"

/* Which of a mower's usual controls a command is. */
enum command_role {
    COMMAND_ROLE_NONE,
    COMMAND_ROLE_START,
    COMMAND_ROLE_PAUSE,
    COMMAND_ROLE_RESUME,
    COMMAND_ROLE_DOCK,
};

/* A NULL name ends a list. */
struct argument {
    const char *name; /* Its key in the JSON. */
    const char *label;
    /* The field with its present value: a flag for a switch, else a word. That may be a word that is not
     * among the choices, and the field may be hidden. */
    struct field_ref shown_by;
    const char *const *choices; /* NULL ends the list. With no list, it is an on/off switch. */
    /* In place of those two: the OPTION_INTEGER or OPTION_SET that it replaces for this one command. */
    const struct option_spec *setting;
};

/* Whether it is a switch or a choice, which a report shows and which must be given. */
static inline bool argument_is_shown(const struct argument *argument)
{
    return argument->name && !argument->setting;
}

/* What a robot has said lately, hidden fields too. What is absent or old is not here. */
struct facts {
    struct value values[FACTS_MAX];
    bool hidden[FACTS_MAX]; /* For each value: no reason may give it. */
    size_t count;
    /* Since it was last seen neither paused nor in trouble. NEVER if it was not. */
    usec_t halted_for;
    bool encrypted;     /* How its last report came. */
    const char *danger; /* The name of a standing alert for which alert_forbids_moving(), or NULL. */
};

/* A test of a field of the whole robot. An absent field fails it. FIELD_NONE ends a list. */
struct criterion {
    enum field_id field;
    const char *const *words; /* It is one of these. With NULL, it is a number within `limit` of 0. */
    const char *otherwise;    /* Why the command is refused. */
    double limit;
};

#define CRITERIA(...) ((const struct criterion[]){ __VA_ARGS__, { 0 } })

#define ARGUMENT_ABSENT (-1)

/* A command with its arguments: 0 or 1 for a switch, an index for a choice, a setting's `number`. */
struct order {
    const struct command *command;
    int values[ARGUMENTS_MAX];
};

/* What an encoder is given, and what it makes. */
struct dispatch {
    const struct settings *settings;
    const struct facts *facts;
    const char *serial;
    void *session; /* Of a socket protocol. */
    struct tm local_time;
    uint32_t *counter; /* One for each robot. It starts from the clock, and an encoder may count it on. */

    struct buffer bytes;
    char topic[64 + SERIAL_MAX]; /* For an MQTT protocol. */
    int64_t id;                  /* What the reply will carry, where the protocol has numbers. */
};

/* One message to the robot. The next is sent only once the robot has accepted this one. */
struct step {
    /* Returns 0 or a negative errno. NULL ends a list. */
    int (*encode)(const struct step *step, const struct order *order, struct dispatch *dispatch);
    const char *request; /* What the reply will carry, where the protocol has names. */
    const void *wire;    /* For the encoder. */
    usec_t delay;        /* The least time after the step before. */
};

/* A NULL name ends a table. */
struct command {
    const char *name;
    const char *label;
    const char *warning;                   /* What anyone who allows it must know, or NULL. */
    const struct device_type *device_type; /* NULL: all of the codec's. */
    enum command_role role;
    bool halts; /* It cuts in on other commands, and their rate limit does not hold it back. */
    /* It moves nothing. Any other command but a halt is refused while the robot is unsafe to move. */
    bool motionless;
    struct argument arguments[ARGUMENTS_MAX + 1];

    uint32_t options; /* Bit n: it needs the codec's option n. */
    /* Why a robot with these settings has no such command, or NULL. May itself be NULL. */
    const char *(*lacking)(const struct settings *settings);

    const struct criterion *needs; /* Tested before each step. May be NULL. */
    /* For what criteria cannot say, and tested before them. Fails with -EPERM. May be NULL. */
    int (*check)(const struct facts *facts, struct error *error);
    struct step steps[STEPS_MAX + 1];

    /* It is done once a report shows this, which may be NULL, and the value of each argument. */
    const struct criterion *effect;
    usec_t patience; /* How long that may take after the last step. */
};

struct command_set {
    const struct command *commands;
    struct field_ref facts[FACTS_MAX + 1]; /* Each field that the commands read. FIELD_NONE ends the list. */
    usec_t facts_last;                     /* An older value counts as absent. */
    /* Among the facts: a flag that is 1 while the stop button is down. For a robot that has none, every
     * emergency stop counts as the button. */
    enum field_id stop_button;
    /* Knows a joint's fault where the alert names no joint. May be NULL. */
    bool (*is_joint_fault)(const struct alert *alert);
    /* Knows a task that waits to go on, though the robot is not `paused`. May be NULL. */
    bool (*can_resume)(const struct facts *facts);
};

/* These return NULL if the codec has none. */
const struct command *command_find(const struct codec *codec, const char *name);
const struct command *command_with_role(const struct codec *codec, enum command_role role);

static inline bool command_is_for(const struct command *command, const struct device_type *type)
{
    return !command->device_type || command->device_type == type;
}

/* NULL if it is absent. */
const struct value *facts_find(const struct facts *facts, struct field_ref ref);

/* Whether it is a critical alert, a joint's error, or the stop button's. */
bool alert_forbids_moving(const struct command_set *set, const struct alert *alert);
/* Fails with -EPERM if the command would move a robot that is unsafe to move. */
int command_check_safety(const struct command_set *set, const struct command *command,
                         const struct facts *facts, struct error *error);

/* Tests the preconditions, and fills in the switches that were left out. Fails with -EPERM. */
int order_prepare(struct order *order, const struct facts *facts, struct error *error);
/* Whether the facts show the effect. A switch that is left out may be either way. */
bool order_is_shown(const struct order *order, const struct facts *facts);
/* Whether it replaces a setting. No report shows that, so it may differ from what the robot does now. */
bool order_has_settings(const struct order *order);
/* Appends it in words: "lights front=on back=off". */
void order_describe(const struct order *order, struct buffer *out);
