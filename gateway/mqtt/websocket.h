/* A client's side of the WebSocket protocol (RFC 6455), on buffers. */
#pragma once

#include "base/buffer.h"

/* Start from { 0 }. */
struct websocket {
    char accept[32];    /* What the server must answer to our key. */
    uint64_t data_left; /* Of the frame that is being read. */
};

void websocket_write_request(struct websocket *websocket, const char *authority, const char *path,
                             struct buffer *out);
/* `head` is that of a reply with status 101. */
bool websocket_is_accepted(const struct websocket *websocket, const char *head);

void websocket_write_data(const void *data, size_t size, struct buffer *out);
/* Moves the data of the frames in `wire` to `data`, and answers pings into `out`.
 * Returns 0, -ECONNRESET if the server has closed the connection, or -EPROTO. */
int websocket_read(struct websocket *websocket, struct buffer *wire, struct buffer *data, struct buffer *out);
