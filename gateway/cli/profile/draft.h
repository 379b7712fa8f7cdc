#pragma once

#include "base/buffer.h"
#include "gateway/cli/profile/survey.h"

/* Writes a first profile: a line for each path that is likely a field, and a comment for every other. */
void draft_write(const struct survey *survey, struct buffer *out);
