/* Paho cannot be handed a socket. So it connects to this listener on loopback, which lives for a moment,
 * says yes to it, and tells which descriptor is Paho's. Private to paho.c. */
#pragma once

#include "gateway/runtime/address.h"
#include "gateway/runtime/loop.h"

struct paho_listener {
    uint16_t port;
    /* Paho before 1.3.14 obeys http_proxy, even for loopback, unless it is given another proxy. */
    bool is_proxy;

    bool mqtt5;
    int fd;
    pthread_t thread;
    int accepted; /* Or a negative errno. */
    int paho_fd;
};

int paho_listener_start(struct paho_listener *listener, bool mqtt5);
/* Returns the accepted socket, which holds Paho's CONNECT, or a negative errno. */
int paho_listener_finish(struct paho_listener *listener, int *ret_paho_fd);
