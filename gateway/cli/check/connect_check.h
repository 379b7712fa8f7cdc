/* `check --connect`: tries every broker and robot at once, through the service's own links.
 * It has no store, leaves nothing on a broker (see rehearsal.h), and has client ids of its own. */
#pragma once

#include "gateway/config/config.h"

/* The text says what is wrong and how to mend it. It is not yet fit for a terminal. */
typedef void finding_function(bool good, const char *subject, const char *text);

/* Gives each robot `wait` to report. Returns how many findings were bad, or a negative errno. */
int connect_check_run(const struct config *config, usec_t wait, finding_function *tell);
