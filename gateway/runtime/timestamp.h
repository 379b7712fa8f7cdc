#pragma once

#include "base/base.h"

/* Reads a whole text as an RFC 3339 time, such as 2026-03-01T12:00:00.5+01:00. The zone is required. */
bool timestamp_parse(const char *text, usec_t *ret);
