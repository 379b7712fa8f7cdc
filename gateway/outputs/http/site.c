#include "gateway/outputs/http/site.h"

#include "gateway/mqtt/client.h"
#include "gateway/storage/store/queue.h"

struct health site_health(const struct site *site)
{
    struct health health = { site->fleet->clock->now - site->started_at, site->mqtt->connected, true,
                             site->mqtt->dropped };
    if (site->store) {
        health.store_ok = !store_problem(site->store);
        health.events_waiting = store_waiting(site->store, QUEUE_EVENTS);
        health.events_dropped = store_dropped(site->store, QUEUE_EVENTS);
        health.history_waiting = store_waiting(site->store, QUEUE_HISTORY);
        health.history_dropped = store_dropped(site->store, QUEUE_HISTORY);
    }
    return health;
}

const char *site_problem(const struct site *site)
{
    struct health health = site_health(site);
    if (health.broker_connected)
        return health.store_ok ? NULL : "the store cannot be written";
    return health.store_ok ? "the broker is not connected"
                           : "the broker is not connected, and the store cannot be written";
}
