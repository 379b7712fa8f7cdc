/* Which HTTP proxy leads to a broker, and the request for a tunnel through it. */
#pragma once

#include "base/buffer.h"
#include "gateway/config/config.h"

/* The proxy that the environment names for this URL, or NULL. Only WebSockets are the web's business, and
 * never those to loopback or to a host in no_proxy. */
const char *http_proxy_from_environment(const struct broker_url *url);

/* `list` is as in no_proxy: names, domains, addresses and networks, or `*`. */
bool http_proxy_is_excluded(const char *list, const char *host);

/* `username` and `password` may be NULL. */
void http_proxy_write_request(const char *authority, const char *username, const char *password,
                              struct buffer *out);
