/* How `robot2mqtt forget` reaches a running gateway, which alone may touch its store: by an empty file in the
 * state folder. So whoever may write there may ask, and nobody on the broker can. */
#pragma once

#include "gateway/outputs/outputs.h"
#include "gateway/storage/logbook/logbook.h"
#include "gateway/storage/store/device_store.h"

/* The device's name follows each. The gateway deletes a request that it has carried out, and renames one for
 * a device that it does not know. */
#define FORGET_REQUEST "forget."
#define FORGET_UNKNOWN "unknown."

struct forget_requests {
    struct device_store *device_store;
    struct outputs *outputs;
    struct logbook *logbook;
    struct loop *loop;
    sd_event_source *source;
    struct store_listener listener;
};

/* Once the fleet is configured. A folder that cannot be watched is no reason to stop, and is only logged. */
void forget_requests_init(struct forget_requests *requests, struct loop *loop,
                          struct device_store *device_store, struct outputs *outputs,
                          struct logbook *logbook);
void forget_requests_done(struct forget_requests *requests);
