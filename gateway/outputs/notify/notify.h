/* Tells people of incidents, by ntfy and webhooks. It needs no broker.
 *
 *   robot_notices, gateway_notices   decide what to tell, and when
 *   destination                      keeps it in a queue in the store
 *   delivery                         takes it from there: batch picks one notice or many, and formats
 *                                    makes ntfy's request or a webhook's
 *   sender                           sends that with http_client, on a thread, and retries
 *   watchdog                         sends signs of life in the same way
 */
#pragma once

#include "gateway/outputs/notify/gateway_notices.h"
#include "gateway/outputs/notify/robot_notices.h"

struct notify_entry;

struct notify {
    struct destination_context context;
    struct robot_notices robots;
    struct gateway_troubles troubles;
    struct listener listener;
    struct store_listener store_listener;
    struct mqtt_client *mqtt;
    struct notify_entry *entries; /* In the order in which they came. */
    struct notify_entry *retired; /* Gone from the configuration, with a request still running. */
    struct timer review;
    /* The owner may set this after notify_init(). */
    void (*health_changed)(struct notify *notify);
};

/* Loads what the configuration's destinations need. */
int notify_prepare(const struct config *config, struct error *error);

/* Before the store begins to observe the fleet. */
void notify_init(struct notify *notify, struct loop *loop, struct fleet *fleet, struct mqtt_client *mqtt,
                 struct store *store);
/* Before each fleet_configure(), and after every other queue is open. */
int notify_configure(struct notify *notify, const struct config *config);
/* Before the store is closed. Blocks for up to two seconds while a request runs. */
void notify_done(struct notify *notify);

/* Returns false past the last. `notify` may be NULL. */
bool notify_health(const struct notify *notify, size_t index, struct destination_health *ret);
