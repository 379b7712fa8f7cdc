/* A command that was taken, on its way to a result. Private to this folder.
 *
 * Before each step we subscribe anew and wait for the answer. That shows that no backlog or stalled broker
 * lies in the way, and it brings the retained copy of a command that was published with the retain flag: MQTT
 * 3.1.1 hides that flag on a live message. Then all is checked again, and the step is sent, once. */
#pragma once

#include "gateway/commands/commands.h"
#include "gateway/commands/fact_times.h"

/* The most that a command may wait inside the gateway: to be read, and again before each step. */
#define WAIT_MAX (2 * SECOND)

enum stage {
    STAGE_ROUND_TRIP, /* Until the brokers have answered, and its id is on disk. */
    STAGE_SETTLING,   /* A moment more, for a retained copy. */
    STAGE_BETWEEN,    /* Until the robot has accepted a step, and the next is due. */
    STAGE_CONFIRMING, /* All is sent. */
    STAGE_NEEDLESS,   /* Its effect holds already, so nothing is sent. Until the next report says so too. */
};

struct pending_command {
    struct commands *commands;
    struct device *device;
    struct command_request request;
    uint64_t payload_hash;
    uint64_t connection; /* See links_connection(). */

    enum stage stage;
    usec_t deadline; /* Of the stage. */
    struct timer timer;
    uint64_t own_round_trip; /* See struct mqtt_client. */
    uint64_t link_round_trip;

    size_t steps_sent;
    usec_t sent_at; /* This and the next three are of the last step sent, or found needless. */
    int64_t request_id;
    bool accepted;
    bool shown_before;
    struct pending_command *next;
};

/* What this folder keeps of a device, from when it first allows a command or is sent one. */
struct device_commands {
    struct fact_times fact_times;
    struct pending_command *pending;
    uint32_t counter;       /* See struct dispatch. */
    uint64_t retained_hash; /* Of the retained command that was last refused, or 0. */
    struct log_limit refusals;
    /* For the rate limit: when the allowance is full again. Each command that halts has its own. */
    usec_t rate_clear_at;
    usec_t halt_rate_clear_at[COMMANDS_MAX];
};

struct commands_attachment {
    struct device_commands *own;
    struct robot_notes notes;
};

/* NULL if nothing is kept yet. */
static inline struct device_commands *device_commands_of(const struct commands *commands,
                                                         const struct device *device)
{
    return ((struct commands_attachment *)device_attachment(device, &commands->observer))->own;
}

void subscribe_to_commands(struct commands *commands);

/* Whether a step may go now. It fills in the request's switches that were left out. */
int pending_command_check(struct commands *commands, const struct device *device,
                          struct command_request *request, struct error *error);
int pending_command_start(struct commands *commands, struct device *device,
                          const struct command_request *request, uint64_t payload_hash);

/* These may free the pending command. */
void pending_command_take_report(struct pending_command *pending);
void pending_command_take_reply(struct pending_command *pending, const struct reply *reply);
/* Ends it as refused if nothing was sent, else as unconfirmed. */
void pending_command_abandon(struct pending_command *pending, const char *reason);

#define FOR_EACH_PENDING_COMMAND(each, own)                                                    \
    for (struct pending_command * (each) = (own) ? (own)->pending : NULL, *each##_next = NULL; \
         (each) && (each##_next = (each)->next, true); (each) = each##_next)
