/* Making and ending a Paho client. Private to this folder. Thread: the connection's.
 *
 * This uses Paho's synchronous client, which costs a third of the asynchronous one's CPU for each message.
 *
 * While the process has one connection, Paho runs with no thread of its own: we watch its socket, so we can
 * gather writes, and nothing wakes without cause. Paho's state is global, so that works for one client only.
 * With several, Paho's own thread does the reading for all of them, and calls us back. */
#pragma once

#include <MQTTClient.h>
#include <netdb.h>

#include "gateway/mqtt/connection.h"

#define IN_FLIGHT_MAX 1024

struct paho_client {
    struct connection *connection;
    const struct broker_url *url;
    MQTTClient handle;
    bool alone;
    int fd; /* Our own copy of Paho's socket. */
    size_t write_budget;
};

/* Thread: the loop, before the first client. */
int paho_prepare(void);

/* Returns 0, or what Paho failed with. Call paho_done() in either case. */
int paho_connect(struct paho_client *client, const struct addrinfo *addresses);
/* Says the will, if there is one, and waits a moment for the broker to take it. */
void paho_publish_will(struct paho_client *client);
/* Unless it is `polite`, no DISCONNECT gets out, and the broker publishes the will. */
void paho_disconnect(struct paho_client *client, bool polite);
void paho_done(struct paho_client *client);

/* Takes over Paho's message, and adds it to `batch` if there is room. */
void paho_accept_message(struct connection *connection, char *topic, MQTTClient_message *arrived,
                         struct connection_update *batch);
/* Gives the batch to the loop. */
void paho_pass_on(struct connection *connection, struct connection_update *batch);
