/* Where a participant looks for robots: a DDS domain, an interface and peers. */
#pragma once

#include <arpa/inet.h>

#include "gateway/config/config.h"

struct network_peer {
    char *name;
    char address[INET6_ADDRSTRLEN]; /* The last one known, so that an outage of the DNS changes nothing. */
};

struct network {
    unsigned domain;
    char *interface; /* NULL: Cyclone chooses. */
    struct network_peer *peers;
    size_t peer_count;
};

/* Copies what it needs, so it outlasts a reload. Call network_done() even after a failure. */
int network_init(struct network *network, const struct device_config *config);
void network_done(struct network *network);
bool network_serves(const struct network *network, const struct device_config *config);

/* Writes Cyclone's configuration for the network as it is now. Cyclone never looks at interfaces or names
 * again, so when this text changes, the participant must be made anew. It may block on the DNS. */
int network_look_up(struct network *network, struct buffer *xml, struct error *error);
/* The name of a peer that no lookup has found yet, or NULL. */
const char *network_unknown_peer(const struct network *network);
