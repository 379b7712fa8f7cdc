/* Fills a roll from a broker's retained topics, and keeps it up to date. It publishes nothing.
 *
 * A broker may silently drop what passes its limit for a queue, even the answer to a subscription. So a round
 * has only one wildcard over the devices, the last round asks by name for whatever is missing, and the
 * gateways' own counts show whether that was enough. */
#pragma once

#include "gateway/cli/status/fleet_table.h"
#include "gateway/mqtt/retained_sync.h"
#include "gateway/runtime/clock.h"

enum survey_round {
    ROUND_AVAILABILITY,
    ROUND_STATES,
    ROUND_NAMES,
    ROUND_OVER,
};

struct survey {
    struct roll roll;
    struct listener listener;
    struct outlet *outlet;
    const struct clock *clock;
    enum survey_round round;
    struct handover handover;
};

/* It starts anew each time that the outlet connects. */
void survey_start(struct survey *survey, const struct config *config, struct outlet *outlet,
                  const struct clock *clock);
void survey_done(struct survey *survey);

/* Call it often while the loop runs. Returns whether all that the broker will give has been read. */
bool survey_advance(struct survey *survey);
/* Fails if devices are known to be missing. */
int survey_check(const struct survey *survey, struct error *error);
