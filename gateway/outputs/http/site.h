/* The data that the HTTP answers are made from. Only changes.h changes any of it. */
#pragma once

#include "gateway/model/model.h"

/* What the answers tell of the gateway itself. */
struct health {
    usec_t uptime;
    bool broker_connected;
    bool store_ok;
    uint64_t dropped;
    uint64_t events_waiting, events_dropped;
    uint64_t history_waiting, history_dropped;
};

/* Tells why a robot cannot be reached, or NULL. The function itself may be NULL. */
struct link_status {
    const char *(*problem)(const void *context, const struct device *device);
    const void *context;
};

struct site {
    const struct fleet *fleet;
    struct link_status links;
    const struct mqtt_client *mqtt;
    const struct store *store; /* May be NULL. */
    usec_t started_at;
    struct logbook *logbook;     /* May be NULL. */
    const struct notify *notify; /* May be NULL. */
};

struct health site_health(const struct site *site);
/* Why the gateway is not healthy, or NULL. Anyone may ask, so it names no address and no file. */
const char *site_problem(const struct site *site);
