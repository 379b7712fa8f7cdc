/* UDP sockets: reading them, and the ports of ours that several robots send to. */
#pragma once

#include "gateway/inputs/common/link.h"
#include "gateway/runtime/address.h"

struct datagram_sender {
    struct address address;
    unsigned interface; /* The index of the one that it came in on. Only known at an inbound port, else 0. */
};

/* Reads a limited number of datagrams, so that a noisy robot cannot starve the others, and counts those that
 * the kernel dropped. Returns how many it read, or a negative errno. */
int datagrams_read(struct links *links, struct watch *watch,
                   void (*take)(void *context, const struct datagram_sender *from,
                                const struct payload *payload),
                   void *context);

/* One robot's claim on what comes to a port from its address. Embed one in its owner. */
struct inbound_claim {
    void (*take)(struct inbound_claim *claim, const struct payload *payload);
    struct address from;
    unsigned interface; /* An index, or 0 for any. */
    struct inbound_port *port;
    struct inbound_claim *next;
};

/* Opens the port for its first claim, and closes it after its last. */
int inbound_claim(struct links *links, uint16_t number, struct inbound_claim *claim);
void inbound_release(struct inbound_claim *claim);
void inbound_ports_done(struct links *links);
