/* Tells the log of events and of refused input, at a bounded rate. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/outputs/rule_warnings.h"
#include "gateway/runtime/log.h"

struct journal {
    struct observer observer;
    struct fleet *fleet;
    /* Apart, so that junk or a flapping link cannot push an alert out of the log. */
    struct log_limit alerts, routine, refusals;
    struct log_limit unknown_devices[REFUSAL_COUNT];
    uint64_t left_out;
    struct timer summary;
    struct rule_warnings rule_warnings;
};

void journal_init(struct journal *journal, struct fleet *fleet);
void journal_done(struct journal *journal);
