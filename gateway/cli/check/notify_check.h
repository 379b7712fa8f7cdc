#pragma once

#include "gateway/config/config.h"

/* Sends a test message to one [notify] section, at once and past its queue. Returns the exit status. */
int notify_check_run(const struct config *config, const char *name);
