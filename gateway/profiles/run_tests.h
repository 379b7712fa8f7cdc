/* Runs a profile's own samples through the model, as the gateway would, on a clock of its own. */
#pragma once

#include "gateway/profiles/profile_file.h"

/* The profile must be one of codecs[]. Returns 0, or fails with the line and what was found instead. */
int profile_test_run(const struct profile_file *file, const struct profile_test *test, struct error *error);
