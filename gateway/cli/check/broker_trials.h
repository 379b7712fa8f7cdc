/* Tries each URL of one broker by itself. The service would hide a bad one by failing over. */
#pragma once

#include "gateway/cli/check/connect_check.h"
#include "gateway/cli/check/rehearsal.h"
#include "gateway/mqtt/broker.h"

struct url_trial {
    struct broker *broker; /* NULL once it has failed. */
    struct rehearsal rehearsal;
    uint64_t steps; /* The rehearsal's, when they last grew. */
    usec_t stepped_at;
    struct error last_loss; /* Why the connection last fell. */
    struct error problem;
};

/* Start from { 0 }. */
struct broker_trials {
    const struct broker_config *config;
    const struct clock *clock;
    struct url_trial *urls;
    struct mqtt_client *mqtt; /* Of the first that got through its rehearsal, or NULL. */
    const char *mqtt_url;
};

/* Tries the make's own broker, or with NULL that of [mqtt]. */
int broker_trials_start(struct broker_trials *trials, struct loop *loop, const struct config *config,
                        const struct make_config *make);
void broker_trials_done(struct broker_trials *trials);

/* Call it often while the loop runs. Returns whether each URL has its result. */
bool broker_trials_advance(struct broker_trials *trials, bool out_of_time);
/* Returns how many findings were bad. */
int broker_trials_tell(const struct broker_trials *trials, const char *subject, finding_function *tell);
