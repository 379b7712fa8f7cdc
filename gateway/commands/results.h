/* Tells <device>/command/result and the journal what became of a command. */
#pragma once

#include "gateway/commands/request.h"
#include "gateway/outputs/topics/outbox.h"

struct results {
    struct fleet *fleet;
    struct mqtt_client *mqtt;
    struct outbox *outbox;
    struct log_limit log_limit;
    uint64_t left_out;
    struct timer summary;
};

void results_init(struct results *results, struct fleet *fleet, struct mqtt_client *mqtt,
                  struct outbox *outbox);
void results_done(struct results *results);

void results_log_sent(const struct device *device, const struct command_request *request, size_t step);
/* For a command that was taken, of which there are few. Its result outlasts an outage or a restart. */
void results_tell(struct results *results, const struct device *device, const struct command_request *request,
                  enum outcome outcome, const char *reason);

/* For one that was refused on arrival, of which there may be a flood. `limit` is the device's. */
void results_refuse(struct results *results, const struct device *device, struct log_limit *limit,
                    const struct command_request *request, const char *reason);
