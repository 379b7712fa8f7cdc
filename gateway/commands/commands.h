/* Takes commands from <device>/command. Only the service has this: a replay cannot move a robot.
 *
 * commands.c decides whether a request is taken, and pending_command.c sees one that was taken to its result.
 */
#pragma once

#include "gateway/commands/ids.h"
#include "gateway/commands/results.h"
#include "gateway/inputs/links.h"

struct commands {
    struct observer observer;
    struct listener listener;
    struct links *links;
    struct results results;
    struct ids ids;
    uint64_t ids_made;

    /* What was read from the broker before this may have waited long, or is from an earlier connection. */
    usec_t trusted_from;
    struct timer pulse; /* Shows that the process was held up. It runs only if some command is allowed. */
    usec_t pulsed_at;
};

/* Before the first device is added. */
void commands_init(struct commands *commands, struct links *links, struct outbox *outbox,
                   struct store *store);
/* Before the links close: takes no more commands, and gives each one that is under way its result. */
void commands_stop(struct commands *commands);
