/* What `check` says of the flight recorder. */
#pragma once

#include "gateway/config/config.h"

/* Prints the rest of a line that has its label, and further lines that are indented to match. */
void print_recorder_summary(const struct config *config);
