/* A short-lived connection to a broker, for a subcommand. It has its own loop, and a client id of its own, so
 * that it never pushes a running gateway off the broker. */
#pragma once

#include "gateway/mqtt/broker.h"

/* 23 bytes, which is all that a broker must accept, and a NUL. */
#define UNIQUE_CLIENT_ID_MAX 24

/* Makes a client id that no other connection has. */
void unique_client_id(char id[UNIQUE_CLIENT_ID_MAX]);

/* Start from { 0 }. It must not move once it is open. */
struct blocking_client {
    struct loop loop;
    struct broker *broker;
    struct mqtt_client *mqtt; /* Listen, subscribe and send here. Messages arrive only while the loop runs. */
    bool has_loop;
    struct listener listener; /* Prints what the broker refuses. */
};

/* Waits until it is connected, or until each URL has failed once: then `error` has the cause and the cure.
 * End it with blocking_client_done() either way. Like any client, it connects again if the link falls later.
 */
int blocking_client_open(struct blocking_client *client, const struct broker_config *config,
                         struct error *error);
void blocking_client_done(struct blocking_client *client);

/* Runs the loop until `finished` says so, which may be NULL to wait out the time.
 * Returns 0, -ETIMEDOUT, or -ENOTCONN as soon as the broker is lost. */
int blocking_client_wait(struct blocking_client *client, usec_t timeout, bool (*finished)(void *context),
                         void *context);
/* Waits in the same way until the broker has acknowledged all that was sent with QoS 1.
 * Returns -EACCES if it has refused any message. */
int blocking_client_flush(struct blocking_client *client, usec_t timeout);
