#include "gateway/service/systemd_status.h"

#include <inttypes.h>
#include <systemd/sd-daemon.h>

#include "base/text.h"
#include "gateway/runtime/writable.h"

#define SOON (200 * MILLISECOND)

static bool can_notify(void)
{
    return mailbox_has_room(getenv("NOTIFY_SOCKET"));
}

static void describe(const struct notifier *notifier, struct buffer *out)
{
    const struct fleet *fleet = notifier->fleet;
    size_t alerts = 0;
    FOR_EACH_DEVICE(device, fleet)
        alerts += device->alert_count;
    buffer_printf(out, "%zu of %zu robots online, %zu active alert%s; ", fleet->online_count,
                  fleet->device_count, alerts, alerts == 1 ? "" : "s");

    const char *problem = broker_problem(notifier->broker);
    if (broker_outlet(notifier->broker)->connected)
        buffer_append_text(out, "broker connected");
    else
        buffer_printf(out, "%" PRIu64 " events waiting; %s", store_waiting(notifier->store, LANE_EVENTS),
                      problem ? problem : "connecting to the broker");
    const char *notes[] = { store_problem(notifier->store), notifier->note };
    for (size_t i = 0; i < LENGTH_OF(notes); i++)
        if (notes[i])
            buffer_printf(out, "; %s", notes[i]);
}

static void show_soon(struct notifier *notifier)
{
    struct clock *clock = notifier->fleet->clock;
    timer_set_by(clock, &notifier->due, clock->now + SOON);
}

static void send_reloading(struct notifier *notifier)
{
    if (!notifier->reloading_owed || !can_notify())
        return;
    sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%" PRId64, notifier->reloading_owed);
    notifier->reloading_owed = 0;
}

static void show(struct notifier *notifier)
{
    send_reloading(notifier);
    if (notifier->reloading_owed || !can_notify()) {
        show_soon(notifier);
        return;
    }
    CLEANUP(buffer_done) struct buffer text = { 0 };
    struct error status;
    describe(notifier, &text);
    text_copy_printable(status.message, sizeof status.message, text.data, text.size);
    if (notifier->ready_owed || !same_text(status.message, notifier->shown.message))
        sd_notifyf(false, "%sSTATUS=%s", notifier->ready_owed ? "READY=1\n" : "", status.message);
    notifier->ready_owed = false;
    notifier->shown = status;

    /* Trouble changes without telling us. */
    struct clock *clock = notifier->fleet->clock;
    if (!broker_outlet(notifier->broker)->connected || store_problem(notifier->store))
        timer_set_by(clock, &notifier->due, clock->now + 2 * SECOND);
}

static void on_due(struct timer *timer)
{
    show(CONTAINER_OF(timer, struct notifier, due));
}

static void on_ping(struct timer *timer)
{
    struct notifier *notifier = CONTAINER_OF(timer, struct notifier, ping);
    struct clock *clock = notifier->fleet->clock;
    if (can_notify())
        sd_notify(false, "WATCHDOG=1");
    timer_set(clock, timer, clock->now + notifier->ping_interval);
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    show_soon(CONTAINER_OF(observer, struct notifier, observer));
}

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    show_soon(CONTAINER_OF(observer, struct notifier, observer));
}

static void on_link_changed(struct listener *listener)
{
    show_soon(CONTAINER_OF(listener, struct notifier, listener));
}

void notifier_init(struct notifier *notifier, struct fleet *fleet, struct broker *broker,
                   const struct store *store)
{
    *notifier = (struct notifier){
        .observer = { .removed = on_removed, .event = on_event },
        .listener = { .connected = on_link_changed, .disconnected = on_link_changed },
        .fleet = fleet,
        .broker = broker,
        .store = store,
        .due = { on_due },
        .ping = { on_ping },
    };
    /* Not sd_event_set_watchdog(), whose pings would wait for room. */
    uint64_t patience = 0;
    if (sd_watchdog_enabled(false, &patience) > 0) {
        notifier->ping_interval = LARGER((usec_t)(patience / 3), LOOP_TICK);
        timer_set(fleet->clock, &notifier->ping, fleet->clock->now);
    }
    fleet_observe(fleet, &notifier->observer);
    outlet_listen(broker_outlet(broker), &notifier->listener);
}

void notifier_done(struct notifier *notifier)
{
    timer_stop(notifier->fleet->clock, &notifier->due);
    timer_stop(notifier->fleet->clock, &notifier->ping);
}

void notifier_ready(struct notifier *notifier, const char *note)
{
    notifier->note = note;
    notifier->ready_owed = true;
    show(notifier);
}

void notifier_reloading(struct notifier *notifier)
{
    notifier->reloading_owed = systemd_now();
    send_reloading(notifier);
}

void notifier_stopping(struct notifier *notifier)
{
    notifier->reloading_owed = 0;
    notifier->ready_owed = false;
    if (can_notify())
        sd_notify(false, "STOPPING=1");
}
