/* One connection to a broker, from CONNECT to its end. The only place that calls Paho. */
#pragma once

#include "gateway/mqtt/connection.h"

/* Thread: the loop, before the first session. */
int session_prepare(void);

/* Connects, and carries messages until the link is lost or the connection closes. Returns how long it was
 * connected, or 0 if it never was. `error` says why it ended, unless that was our wish. Blocks. */
usec_t session_run(struct connection *connection, const struct broker_url *url, struct error *error);
