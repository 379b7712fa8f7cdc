/* From a URL to an accepted CONNECT, on the best terms that the broker takes. Private to this folder.
 * Thread: the connection's. */
#pragma once

#include "gateway/mqtt/paho.h"
#include "gateway/mqtt/stream.h"

/* It must not move while it is open. */
struct login {
    struct broker_stream stream;
    struct paho paho;
    struct broker_limits limits;
    usec_t keepalive;
    bool will_refused;
};

/* Blocks. After a failure there is nothing to close. */
int login_open(struct login *login, struct connection *connection, const struct broker_url *url,
               struct error *error);
/* Unless it is `polite`, no DISCONNECT gets out, and the broker publishes the will. */
void login_close(struct login *login, bool polite);

/* What a will says. */
#define WILL_PAYLOAD "offline"
