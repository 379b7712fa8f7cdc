/* Hosts, ports and brokers' URLs. */
#pragma once

#include "base/base.h"

#define HOST_MAX 253

/* A name, or an IPv4 or IPv6 address with no brackets. */
bool is_host(const char *text);

/* Cuts up HOST, HOST:PORT, [IPV6]:PORT or a bare IPv6 address in place. The host is not checked, and the port
 * is 0 if there is none. Returns false if the port or the brackets are bad. */
bool split_host_port(char *text, char **ret_host, uint16_t *ret_port);

struct url {
    const char *scheme; /* mqtt, mqtts, ws or wss */
    bool bare;          /* No scheme was written. */
    bool tls;
    bool has_path;  /* The scheme takes one. */
    char *username; /* Percent-decoded. Each may be NULL. */
    char *password;
    char *host;
    uint16_t port;
    const char *path; /* What follows the first slash, or NULL. */
};

/* Cuts the text up in place. Returns NULL, or what is wrong in words that quote none of it. */
const char *url_split(char *text, struct url *ret);
/* The same for an HTTP proxy's URL. */
const char *url_split_proxy(char *text, struct url *ret);
