/* The bytes to and from a broker: over TCP, through an HTTP proxy, in TLS, and in WebSocket frames, as its
 * URL asks. Private to this folder. Thread: the connection's. */
#pragma once

#include "gateway/mqtt/tcp.h"
#include "gateway/mqtt/tls.h"
#include "gateway/mqtt/websocket.h"

/* The way to one URL, for the several streams of one attempt. Start from { url }. */
struct route {
    const struct broker_url *url;
    struct tcp_peer broker;
    struct tcp_peer proxy;
    bool avoids_proxy; /* The environment's has failed. */
};

void route_done(struct route *route);

struct broker_stream {
    struct buffer in;  /* What has come. Take from its front. */
    struct buffer out; /* Append to it, and call stream_flush(). */

    int fd;
    SSL *tls;
    bool framed;
    struct websocket websocket;
    struct buffer frames_in;
    struct buffer frames_out;
};

/* Blocks. Call stream_close() either way. */
int stream_open(struct broker_stream *stream, struct connection *connection, struct route *route,
                struct error *error);
void stream_close(struct broker_stream *stream);

/* These do what they can without blocking. They return 0, -ECONNRESET if the peer has hung up, or another
 * negative errno. `error` is set with each. */
int stream_flush(struct broker_stream *stream, struct error *error);
int stream_read(struct broker_stream *stream, struct error *error);

static inline bool stream_is_flushed(const struct broker_stream *stream)
{
    return stream->out.size == 0 && stream->frames_out.size == 0;
}

/* Whether the kernel has sent all that it was given, and little waits to be flushed. */
bool stream_is_idle(const struct broker_stream *stream);

/* Flushes, waits until the socket is ready, and reads. May also return -ETIMEDOUT, with no `error`. */
int stream_exchange(struct broker_stream *stream, struct connection *connection, usec_t deadline,
                    struct error *error);
/* Gives back the memory of the buffers that are empty. */
void stream_trim(struct broker_stream *stream);
