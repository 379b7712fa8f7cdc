/* All that the service tells systemd: its phase, the line that `systemctl status` shows, and the watchdog's
 * pings. It never waits for systemd to read. */
#pragma once

#include "gateway/model/model.h"
#include "gateway/mqtt/broker.h"
#include "gateway/storage/store/queue.h"

struct systemd_status {
    struct observer observer;
    struct listener listener;
    struct store_listener store_listener;
    struct fleet *fleet;
    struct broker *broker;
    struct store *store;
    struct timer due;
    const char *note;
    struct error shown;
    /* What systemd waits for is owed until there is room to send it. */
    usec_t reloading_owed; /* When the reload began, or 0. */
    bool ready_owed;
    struct timer ping;
    usec_t ping_interval;
};

void systemd_status_init(struct systemd_status *systemd, struct fleet *fleet, struct broker *broker,
                         struct store *store);
void systemd_status_done(struct systemd_status *systemd);

/* Sends READY=1. `note`, which may be NULL, stays in the status until the next call. */
void systemd_status_ready(struct systemd_status *systemd, const char *note);
void systemd_status_reloading(struct systemd_status *systemd);
void systemd_status_stopping(struct systemd_status *systemd);
