/* A client of a real broker. It connects in the background, and tries again for ever. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/mqtt/client.h"
#include "gateway/runtime/loop.h"

/* All of it is copied. */
struct broker_options {
    const struct broker_config *config;
    const char *client_id; /* A broker drops the older of two connections with one id. */
    const char
        *will_topic; /* Gets a retained `offline` when the connection ends, however it ends. May be NULL. */
    bool quiet;      /* Log nothing: the caller tells of broker_problem() itself. */
    bool lossless;   /* When the loop falls behind, stop reading from the broker and drop nothing. */
    bool tries_will; /* With no will_topic: see whether the broker takes a will, on the probe topic. */
};

#define CLIENT_ID_MAX 160

/* The configured client id, else one made from the gateway's name, its prefix and `role`, which may be NULL.
 */
const char *broker_client_id(char id[CLIENT_ID_MAX], const struct config *config,
                             const struct broker_config *broker, const char *role);

struct broker;

int broker_new(struct loop *loop, const struct broker_options *options, struct broker **ret);
/* Ends the connection and makes another. The client and its listeners stay. */
int broker_reconfigure(struct broker *broker, const struct broker_options *options);
/* Sends what waits and disconnects, in the background. Blocks the loop for up to `timeout` for that. */
void broker_free(struct broker *broker, usec_t timeout);

struct mqtt_client *broker_client(struct broker *broker);
/* Why it is not connected, with the cure. NULL while it is, and before the first attempt has failed. */
const char *broker_problem(const struct broker *broker);
