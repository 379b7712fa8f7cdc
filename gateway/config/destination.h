/* [notify NAME]: a place that is told of incidents. */
#pragma once

#include "gateway/config/config.h"

#define DESTINATION_NAME_MAX 48

enum notify_type {
    NOTIFY_NTFY,
    NOTIFY_WEBHOOK,
};

extern const char *const notify_type_names[];

struct signing_key {
    const uint8_t *bytes; /* NULL: nothing is signed. */
    size_t size;
};

/* Minutes after midnight, local time. The same two: there are none. */
struct quiet_hours {
    unsigned from, to;
};

struct notify_config {
    const char *name;
    enum notify_type type;
    const char *url;   /* As secret as the token and the key. */
    const char *token; /* Each of these three may be NULL. */
    const char *ca_file;
    const char *page_url; /* With a slash at its end. */
    struct signing_key key;
    enum severity severity;
    struct text_list devices; /* Names or patterns. Empty: all. */
    struct text_list events;
    struct quiet_hours quiet;
    bool combine;
    usec_t remind; /* For each of these three, 0 is off. */
    usec_t watchdog;
    usec_t gateway_trouble_after;
};

/* NULL if there is none. */
const struct notify_config *config_find_destination(const struct config *config, const char *name);

/* NULL unless the scheme is http or https. */
const char *after_http_scheme(const char *url);
/* The last part of an ntfy URL's path. It is `length` bytes long, and a slash comes before it. */
const char *ntfy_topic(const char *url, size_t *length);
