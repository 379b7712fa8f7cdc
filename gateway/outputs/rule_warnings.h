/* Warns once of a rule that cannot fire, because a robot reports without ever sending one of its fields. */
#pragma once

#include "gateway/model/model.h"

struct rule_warnings {
    struct observer observer;
    void *told; /* A tsearch() tree of "RULE FIELD". */
};

void rule_warnings_init(struct rule_warnings *warnings, struct fleet *fleet);
void rule_warnings_done(struct rule_warnings *warnings);
