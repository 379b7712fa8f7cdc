/* As much of MQTT 3.1.1 as the load needs, written bare so that the load costs far less than what it
 * measures. */
#pragma once

#include "base/buffer.h"

/* Connects to a broker on loopback, and subscribes if there is a filter. Exits on failure. */
int wire_connect(uint16_t port, const char *client_id, const char *filter);
void wire_append_publish(struct buffer *out, const char *topic, const void *payload, size_t size);
void wire_flush(int fd, struct buffer *out);
/* Reads once, and calls `take` for each whole PUBLISH. */
void wire_read(int fd, struct buffer *unread,
               void (*take)(const char *topic, const char *payload, size_t size));
