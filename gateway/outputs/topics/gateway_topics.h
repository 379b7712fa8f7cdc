/* Publishes the gateway's own availability and state. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/mqtt/client.h"
#include "gateway/storage/store/queue.h"

struct notify;

struct gateway_topics {
    struct observer observer;
    struct listener listener;
    struct store_listener store_listener;
    struct fleet *fleet;
    struct mqtt_client *mqtt;
    struct store *store;         /* May be NULL. */
    const struct notify *notify; /* The owner may set this after gateway_topics_init(). */
    usec_t started_at;
    usec_t state_sent_at;
    struct timer state_due; /* Armed only once something has happened, so that an idle gateway sleeps. */
};

void gateway_topics_init(struct gateway_topics *topics, struct fleet *fleet, struct mqtt_client *mqtt,
                         struct store *store);
void gateway_topics_done(struct gateway_topics *topics);

void gateway_topics_resend(struct gateway_topics *topics);
/* Has the state sent soon. */
void gateway_topics_note_change(struct gateway_topics *topics);
