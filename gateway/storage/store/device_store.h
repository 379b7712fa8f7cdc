/* Keeps each device's memory in the store, and brings it back after a restart. */
#pragma once

#include "gateway/model/fleet.h"
#include "gateway/outputs/topics/outbox.h"

struct roster {
    struct observer observer;
    struct store_device_client client;
    struct fleet *fleet;
    struct store *store;
    struct outbox *outbox;
    void *absent; /* A tsearch() tree of the memories of devices that are not in the fleet. */
    bool any_unsaved;
};

/* Empties `stored`, the devices that store_open() gave. */
void roster_init(struct roster *roster, struct fleet *fleet, struct store *store, struct outbox *outbox,
                 struct message_list *stored);
void roster_done(struct roster *roster);

/* After each fleet_configure(): brings back discovered robots, and says `offline` for those that are gone. */
void roster_settle(struct roster *roster);

/* Deletes what is stored of a device that is not in the fleet. Returns whether there was anything. */
bool roster_forget(struct roster *roster, const char *name);
