/* One connection to a broker, from CONNECT to its end. Only this and paho.c call Paho. */
#pragma once

#include "gateway/mqtt/connection.h"

/* Connects, and carries messages until the link is lost or the connection closes. Returns how long it was
 * connected, or 0 if it never was. `error` says why it ended, unless that was our wish. Blocks. */
usec_t session_run(struct connection *connection, const struct broker_url *url, struct error *error);
