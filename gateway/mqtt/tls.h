/* TLS to a broker, with each failure in words. Thread: the connection's. */
#pragma once

#include <openssl/types.h>

#include "gateway/mqtt/connection.h"

/* Blocks for the handshake. Returns -EKEYREJECTED if the peer does speak TLS, but one side refuses the other.
 * Free *ret with tls_free() either way. */
int tls_connect(struct connection *connection, const struct broker_url *url, int fd, SSL **ret,
                struct error *error);
void tls_free(SSL *tls);

/* These return a size, -EAGAIN, -ECONNRESET if the peer has hung up, or another errno with `error` set. */
ssize_t tls_read(SSL *tls, void *data, size_t size, struct error *error);
ssize_t tls_write(SSL *tls, const void *data, size_t size, struct error *error);
