/* Keeps each device's snapshot in the store, and brings it back after a restart. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/storage/store/store.h"

struct device_store {
    struct observer observer;
    struct store_device_client client;
    struct fleet *fleet;
    struct store *store;
    struct snapshot_store snapshots;
    /* Publishes `offline` for a device that is not in the fleet. */
    void (*say_offline)(struct device_store *device_store, const char *name);
    void *absent; /* A tsearch() tree of the snapshots of devices that are not in the fleet. */
    bool any_unsaved;
};

/* Empties `stored`, the devices that store_open() gave. */
void device_store_init(struct device_store *device_store, struct fleet *fleet, struct store *store,
                       void (*publish_offline)(struct device_store *device_store, const char *name),
                       struct message_list *stored);
void device_store_done(struct device_store *device_store);

/* After each fleet_configure(): brings back discovered robots, and says `offline` for those that are gone. */
void device_store_sync(struct device_store *device_store);

/* Deletes what is stored of a device that is not in the fleet. Returns whether there was anything. */
bool device_store_forget(struct device_store *device_store, const char *name);
