#include "gateway/service/systemd_status.h"

#include <inttypes.h>
#include <systemd/sd-daemon.h>

#include "base/text.h"
#include "gateway/runtime/writable.h"

#define SOON (200 * MILLISECOND)

static bool can_notify(void)
{
    return unix_socket_is_writable(getenv("NOTIFY_SOCKET"));
}

static void describe(const struct systemd_status *systemd, struct buffer *out)
{
    const struct fleet *fleet = systemd->fleet;
    size_t alerts = 0;
    FOR_EACH_DEVICE(device, fleet)
        alerts += device->alert_count;
    buffer_printf(out, "%zu of %zu robots online, %zu active alert%s; ", fleet->online_count,
                  fleet->device_count, alerts, alerts == 1 ? "" : "s");

    const char *problem = broker_problem(systemd->broker);
    if (broker_client(systemd->broker)->connected)
        buffer_append_text(out, "broker connected");
    else
        buffer_printf(out, "%" PRIu64 " events waiting; %s", store_waiting(systemd->store, QUEUE_EVENTS),
                      problem ? problem : "connecting to the broker");
    const char *notes[] = { store_problem(systemd->store), systemd->note };
    for (size_t i = 0; i < LENGTH_OF(notes); i++)
        if (notes[i])
            buffer_printf(out, "; %s", notes[i]);
}

static void show_soon(struct systemd_status *systemd)
{
    struct clock *clock = systemd->fleet->clock;
    timer_set_by(clock, &systemd->due, clock->now + SOON);
}

static void send_reloading(struct systemd_status *systemd)
{
    if (!systemd->reloading_owed || !can_notify())
        return;
    sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%" PRId64, systemd->reloading_owed);
    systemd->reloading_owed = 0;
}

static void show(struct systemd_status *systemd)
{
    send_reloading(systemd);
    if (systemd->reloading_owed || !can_notify()) {
        show_soon(systemd);
        return;
    }
    CLEANUP(buffer_done) struct buffer text = { 0 };
    struct error status;
    describe(systemd, &text);
    text_copy_printable(status.message, sizeof status.message, text.data, text.size);
    if (systemd->ready_owed || !same_text(status.message, systemd->shown.message))
        sd_notifyf(false, "%sSTATUS=%s", systemd->ready_owed ? "READY=1\n" : "", status.message);
    systemd->ready_owed = false;
    systemd->shown = status;

    /* Trouble changes without telling us. */
    struct clock *clock = systemd->fleet->clock;
    if (!broker_client(systemd->broker)->connected || store_problem(systemd->store))
        timer_set_by(clock, &systemd->due, clock->now + 2 * SECOND);
}

static void on_due(struct timer *timer)
{
    show(CONTAINER_OF(timer, struct systemd_status, due));
}

static void on_ping(struct timer *timer)
{
    struct systemd_status *systemd = CONTAINER_OF(timer, struct systemd_status, ping);
    struct clock *clock = systemd->fleet->clock;
    if (can_notify())
        sd_notify(false, "WATCHDOG=1");
    timer_set(clock, timer, clock->now + systemd->ping_interval);
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    show_soon(CONTAINER_OF(observer, struct systemd_status, observer));
}

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    show_soon(CONTAINER_OF(observer, struct systemd_status, observer));
}

static void on_link_changed(struct listener *listener)
{
    show_soon(CONTAINER_OF(listener, struct systemd_status, listener));
}

static void on_store_changed(struct store_listener *listener)
{
    show_soon(CONTAINER_OF(listener, struct systemd_status, store_listener));
}

void systemd_status_init(struct systemd_status *systemd, struct fleet *fleet, struct broker *broker,
                         struct store *store)
{
    *systemd = (struct systemd_status){
        .observer = { .removed = on_removed, .event = on_event },
        .listener = { .connected = on_link_changed, .disconnected = on_link_changed },
        .store_listener = { .changed = on_store_changed },
        .fleet = fleet,
        .broker = broker,
        .store = store,
        .due = { on_due },
        .ping = { on_ping },
    };
    /* Not sd_event_set_watchdog(), whose pings would wait for room. */
    uint64_t patience = 0;
    if (sd_watchdog_enabled(false, &patience) > 0) {
        systemd->ping_interval = LARGER((usec_t)(patience / 3), LOOP_TICK);
        timer_set(fleet->clock, &systemd->ping, fleet->clock->now);
    }
    fleet_observe(fleet, &systemd->observer);
    mqtt_listen(broker_client(broker), &systemd->listener);
    store_listen(store, &systemd->store_listener);
}

void systemd_status_done(struct systemd_status *systemd)
{
    timer_stop(systemd->fleet->clock, &systemd->due);
    timer_stop(systemd->fleet->clock, &systemd->ping);
}

void systemd_status_ready(struct systemd_status *systemd, const char *note)
{
    systemd->note = note;
    systemd->ready_owed = true;
    show(systemd);
}

void systemd_status_reloading(struct systemd_status *systemd)
{
    systemd->reloading_owed = systemd_now();
    send_reloading(systemd);
}

void systemd_status_stopping(struct systemd_status *systemd)
{
    systemd->reloading_owed = 0;
    systemd->ready_owed = false;
    if (can_notify())
        sd_notify(false, "STOPPING=1");
}
