/* Logs to the journal with structured fields if standard error is connected to it, else as plain lines.
 * Control characters are never written. Thread: the loop only. */
#pragma once

#include <syslog.h>

#include "base/base.h"

void log_set_level(int level);
/* From now on, drops a line instead of blocking on a slow reader. The next line says that some were
 * dropped. */
void log_never_wait(void);

/* `device` is the name of the robot that the line is about, or NULL. */
void log_line(int level, const char *device, const char *format, ...) PRINTF(3, 4);

/* A field of a journal entry. A NULL name ends a list, and a NULL value is left out. */
struct log_field {
    const char *name;
    const char *value;
};

void log_fields(int level, const char *device, const struct log_field *fields, const char *format, ...)
    PRINTF(4, 5);

/* Keeps a source that can repeat from filling the log. Start from { 0 }. */
struct log_limit {
    usec_t minute_start;
    unsigned count;
};

/* Whether one more line fits into `per_minute`. */
bool log_allowed(struct log_limit *limit, usec_t now, unsigned per_minute);
