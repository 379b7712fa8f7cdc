#include "gateway/service/notifier.h"

#include <inttypes.h>
#include <systemd/sd-daemon.h>

#include "codecs/text.h"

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

static void show(struct notifier *notifier, const char *first_line)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    struct error status;
    describe(notifier, &text);
    text_copy_printable(status.message, sizeof status.message, text.data, text.size);
    if (*first_line || !same_text(status.message, notifier->shown.message))
        sd_notifyf(false, "%sSTATUS=%s", first_line, status.message);
    notifier->shown = status;

    /* Trouble changes without telling us. */
    struct clock *clock = notifier->fleet->clock;
    if (!broker_outlet(notifier->broker)->connected || store_problem(notifier->store))
        timer_set_by(clock, &notifier->due, clock->now + 2 * SECOND);
}

static void on_due(struct timer *timer)
{
    show(CONTAINER_OF(timer, struct notifier, due), "");
}

static void show_soon(struct notifier *notifier)
{
    struct clock *clock = notifier->fleet->clock;
    timer_set_by(clock, &notifier->due, clock->now + 200 * MILLISECOND);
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
        { .event = on_event }, { on_link_changed, on_link_changed }, fleet, broker, store, { on_due }
    };
    fleet_observe(fleet, &notifier->observer);
    outlet_listen(broker_outlet(broker), &notifier->listener);
}

void notifier_done(struct notifier *notifier)
{
    timer_stop(notifier->fleet->clock, &notifier->due);
}

void notifier_ready(struct notifier *notifier, const char *note)
{
    notifier->note = note;
    show(notifier, "READY=1\n");
}

void notifier_reloading(struct notifier *notifier)
{
    sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%" PRId64, monotonic_now());
}

void notifier_stopping(struct notifier *notifier)
{
    sd_notify(false, "STOPPING=1");
}
