/* From a topic and a payload to a name and a body. */
#pragma once

#include "base/json_read.h"
#include "codecs/codec.h"

#define NOVABOT_COMMAND_TOPIC "Dart/Send_mqtt/"
#define NOVABOT_REPLY_SUFFIX "_respond"

struct novabot_message {
    cJSON *root;       /* Owns the rest. */
    const char *name;  /* NULL for a command on its way to a device, which is not read. */
    const cJSON *body; /* Of any type, or NULL. */
    bool typed;        /* {"type": name, "message": body}, as in the spec. Real reports are {name: body}. */
    bool encrypted;
    bool is_reply; /* Then the body is {"result", "value"}. */
};

extern const struct mqtt_protocol novabot_mqtt;

/* Fills in a zeroed message, or tells the sink why not. End it with novabot_message_done() either way. */
int novabot_message_read(struct novabot_message *message, const struct payload *payload,
                         const struct settings *settings, struct sink *sink);
void novabot_message_done(struct novabot_message *message);
