/* Paho writes our CONNECT and SUBSCRIBE packets and the messages that are acknowledged, but it never
 * touches the network: its socket is one end of a socket pair, and we carry the bytes (see stream.h).
 *
 * Paho's state is global, and its synchronous client waits for answers with its locks held. So every call
 * here takes one lock and returns at once: where Paho would wait, it finds a made-up answer, and the caller
 * reads the real one (see packet.h). No broker can hold up another's connection, and Paho needs no thread.
 *
 * Private to this folder. Thread: the connection's. */
#pragma once

#include "base/buffer.h"
#include "gateway/config/config.h"
#include "gateway/mqtt/message.h"

struct paho {
    void *handle;
    bool mqtt5;
    int fd;             /* Our end of the pair. */
    int paho_fd;        /* Paho's end, which it closes. */
    size_t packet_max;  /* Paho would block on a larger one. */
    size_t pair_used;   /* What uncollected packets may take of the pair's buffer. */
    struct buffer *out; /* Gets what Paho writes, at the latest in paho_collect(). */
};

/* Writes a CONNECT to `out`. `will` may be NULL. Returns 0 or a negative errno. Call paho_done() either way.
 */
int paho_open(struct paho *paho, const struct broker_config *config, bool mqtt5, const struct message *will,
              struct buffer *out);
void paho_done(struct paho *paho);

/* These return the packet's id, or a negative errno. The message's QoS is 1 or 2. */
int paho_publish(struct paho *paho, const struct message *message);
int paho_subscribe(struct paho *paho, const char *filter, int qos);
void paho_collect(struct paho *paho);

/* Gives Paho whole PUBACK packets, so that it lets go of their messages and ids. */
int paho_read_pubacks(struct paho *paho, const char *packets, size_t size);
