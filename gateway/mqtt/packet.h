/* The MQTT packets that we read and write without Paho: all that a broker sends, and messages of QoS 0, for
 * which Paho would take several system calls each. Pure. */
#pragma once

#include "base/buffer.h"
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

struct publish {
    const char *topic; /* With no NUL after it. */
    size_t topic_length;
    unsigned id;
    size_t payload_offset;
};

/* Reads what precedes the payload from the first `size` bytes of a PUBLISH. False if they lack some of it. */
bool packet_read_publish(const void *data, size_t size, const struct packet *packet, bool mqtt5,
                         struct publish *ret);
/* Appends a PUBLISH of QoS 0. */
void packet_write_publish(struct buffer *out, const struct message *message, bool mqtt5);

/* The size of the packet that carries the message, or a few bytes more. */
size_t packet_size_of(const struct message *message);
