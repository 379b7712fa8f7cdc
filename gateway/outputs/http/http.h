/* The HTTP side of the gateway. It holds the port of [http], and follows that across reloads. */
#pragma once

#include <arpa/inet.h>

#include "gateway/outputs/http/server.h"

struct http {
    struct loop *loop;
    struct site site;
    char endpoint[INET6_ADDRSTRLEN + 8]; /* As in a URL. Empty while HTTP is off. */
    sd_event_source *listener;
    struct server *server;
    struct timer retry;
    int failure; /* The last that was logged, so that each is told once. */
};

/* Before the first device is added. */
void http_init(struct http *http, struct loop *loop, struct fleet *fleet, struct link_status links,
               const struct mqtt_client *mqtt, const struct store *store);
/* After each fleet_configure(). It cannot fail: a port that does not open is logged, and tried again. */
void http_configure(struct http *http);
/* Before the links and the store end. */
void http_done(struct http *http);
