/* How a codec describes the way to its robots. The gateway's links do the input and output. */
#pragma once

#include <time.h>

#include "base/buffer.h"
#include "codecs/settings.h"

struct payload;

/* A robot that serves UDP or TCP at the configured `host`. */

enum channel_kind {
    CHANNEL_TCP,
    CHANNEL_UDP,
    /* The robot sends to this port of ours. Robots share the socket and are told apart by their address. */
    CHANNEL_UDP_INBOUND,
};

struct channel {
    enum channel_kind kind;
    uint16_t port;
};

#define CHANNELS_MAX 3
#define ALTERNATIVES_MAX 4

struct moment {
    usec_t monotonic;
    struct tm local;
};

/* A session is the codec's memory of one connection: `session_size` bytes, zeroed on each connect. */
struct socket_protocol {
    size_t session_size;

    /* Returns how many channels there are. All are open before speak() is called, and they close together. */
    size_t (*channels)(const struct settings *settings, struct channel channels[CHANNELS_MAX]);

    /* Appends what is due to be sent on channel 0, if anything, to keep the reports coming. Returns the
     * monotonic time at which to ask again. It is also asked after each read from a TCP channel. */
    usec_t (*speak)(void *session, const struct settings *settings, const struct moment *now,
                    struct buffer *out);

    /* Cuts the first payload from a TCP channel's unread bytes. Returns how many are used up, or 0 to wait
     * for more. With a payload size of 0 they are dropped. A datagram is one payload, with no topic. */
    size_t (*cut)(void *session, size_t channel, const uint8_t *data, size_t size, struct payload *ret);
    /* The most bytes that cut() may need to see at once. */
    size_t stream_max;

    /* How long a TCP connection may stay silent before it is made anew. */
    usec_t silence_max;
    /* The first delay before connecting again. It doubles while attempts fail. */
    usec_t reconnect_delay;

    /* A second client would disturb the first, so `check --connect` keeps off a robot that a gateway has. */
    bool exclusive;
    /* Lists other settings that `check --connect` may try on the same host, likeliest first, when no report
     * comes. They differ only in numbers and choices. Returns their count. May be NULL. */
    size_t (*alternatives)(const struct settings *settings, struct settings list[ALTERNATIVES_MAX]);
};

/* A robot that publishes to a broker, on topics that hold its serial. */

#define SERIAL_MAX 64

struct mqtt_protocol {
    const char *const *topics; /* Patterns: see mqtt_topics.h. NULL ends the list. */
    /* Bit n: on topics[n], a message that the broker had stored counts as a report. It may be old, and it
     * shows the robot online until offline_after has passed. For a robot that publishes only what changes. */
    uint32_t takes_retained;
    const char *serial_form; /* In words, for an error message. */
    bool (*is_serial)(const char *text);
    /* NULL if the serial does not tell: then the first report's sender does. */
    const struct device_type *(*type_of)(const char *serial);
};

/* A robot that runs ROS 2. A payload is one serialized sample, and its topic is the ROS topic. */

struct dds_topic {
    const char *name; /* Without namespace or leading slash. NULL ends a table. */
    const char *type; /* The DDS type name. */
    bool reliable; /* Each sample counts: read reliably and keep the last 16. Else best effort, the last 1. */
    bool rare;     /* Its writer may be missing from a healthy robot. */
    bool (*wanted)(const struct settings *settings); /* NULL: always. */
    /* Turns the head of a sample that is too big to keep into a whole one that decodes to the same, and
     * returns its size; or 0, to have it refused. May be NULL. */
    size_t (*abridge)(uint8_t *head, size_t head_size, size_t whole_size);
    /* The one of the codec's options that renames the topic, or NULL. Payloads still come under `name`, so
     * that a recording decodes without the setting. */
    const struct option_spec *option;
};

struct dds_protocol {
    unsigned domain; /* The default. */
    const struct dds_topic *topics;
};
