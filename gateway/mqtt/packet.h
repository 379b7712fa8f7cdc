/* What we must know of MQTT packets beside Paho: where one ends, and what a broker's answer says. Pure. */
#pragma once

#include "gateway/mqtt/client.h"

enum packet_type {
    PACKET_CONNACK = 2,
    PACKET_PUBLISH = 3,
    PACKET_PUBACK = 4,
    PACKET_PUBREC = 5,
    PACKET_SUBACK = 9,
    PACKET_PINGRESP = 13,
    PACKET_DISCONNECT = 14,
};

struct packet {
    enum packet_type type;
    int qos;
    bool retain;
    size_t header_size;
    size_t size; /* With the header. */
};

/* Reads the fixed header. Returns 1, 0 if more bytes are needed, or -EPROTO. */
int packet_read_header(const void *data, size_t size, struct packet *ret);

/* A CONNACK, PUBACK, PUBREC, SUBACK, PINGRESP or DISCONNECT. */
struct broker_answer {
    unsigned id;
    unsigned reason;             /* As MQTT 5 numbers it. From 0x80, it is a refusal. */
    struct broker_limits limits; /* Of a CONNACK. */
    usec_t keepalive;            /* What a CONNACK demands, or 0. */
};

/* `data` is the whole packet. Returns false if it is malformed, or no answer. */
bool packet_read_answer(const void *data, const struct packet *packet, bool mqtt5, struct broker_answer *ret);

/* Finds the topic and id in the first `size` bytes of a PUBLISH. Returns false if more are needed. */
bool packet_read_topic(const void *data, size_t size, const struct packet *packet, const char **ret_topic,
                       size_t *ret_length, unsigned *ret_id);

/* The size of the packet that carries the message, or a few bytes more. */
size_t packet_size_of(const struct message *message);
