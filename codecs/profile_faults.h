/* The alerts of a profile's `fault =` line. */
#pragma once

#include "base/json_read.h"
#include "codecs/profile.h"

/* Covers the line's scope and adds an alert for each code in the message. Returns how many of them are errors
 * or worse, or -1 if the message says nothing about these faults. */
int profile_add_faults(const struct profile *profile, const struct profile_line *line, const cJSON *message,
                       struct report *report);
