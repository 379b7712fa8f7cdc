/* Describes the result of trying a robot. It does no input or output. */
#pragma once

#include "gateway/cli/check/robot_trials.h"

/* The configured way, and the codec's alternatives as far as they were tried. */
struct trials {
    struct trial configured;
    struct trial others[ALTERNATIVES_MAX];
    size_t other_count;
};

/* Whether the result is final. */
bool trials_are_conclusive(const struct trials *trials);

/* These write a finding, and return whether it is good. `url` is the broker that the make was awaited on. */
bool judge_robot(const struct trials *trials, const struct robot_trials *group, const char *url,
                 struct buffer *out);
/* For the robots of a make that have no section. */
bool judge_discovery(const struct robot_trials *group, const char *url, struct buffer *out);
