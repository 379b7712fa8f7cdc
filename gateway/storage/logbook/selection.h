/* The part of the logbook that somebody asks for, and the ways to write a time. */
#pragma once

#include "base/error.h"
#include "gateway/config/config.h"

/* What a command or a request asks for. */
struct logbook_selection {
    char device[DEVICE_NAME_MAX + 1]; /* Empty: all. */
    const char *kind;                 /* One of entry_kinds, or NULL for all. */
    usec_t since;
    usec_t until; /* NEVER if it was not given. */
    usec_t now;
};

/* Each text may be NULL. Without `since`, the selection starts `length` before its end, or with 0 at the
 * start. */
int logbook_selection_parse(const char *device, const char *kind, const char *since, const char *until,
                            usec_t now, usec_t length, struct logbook_selection *ret, struct error *error);
