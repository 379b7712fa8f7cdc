/* Tries each URL of one broker by itself. The service would hide a bad one by failing over. */
#pragma once

#include "gateway/cli/check/connect_check.h"
#include "gateway/mqtt/broker.h"

struct url_trial {
    struct broker *broker; /* NULL once it has failed. */
    struct error problem;
};

/* Start from { 0 }. */
struct broker_trials {
    const struct broker_config *config;
    struct url_trial *urls;
    struct mqtt_client *mqtt; /* Of the first that connected, or NULL. */
    const char *mqtt_url;
};

int broker_trials_start(struct broker_trials *trials, struct loop *loop, const struct broker_config *config);
void broker_trials_done(struct broker_trials *trials);

/* Call it often while the loop runs. Returns whether each URL has connected or failed. */
bool broker_trials_advance(struct broker_trials *trials, bool out_of_time);
/* Returns how many failed. */
int broker_trials_tell(const struct broker_trials *trials, const char *subject, finding_function *tell);
