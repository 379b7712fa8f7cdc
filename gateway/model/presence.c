#include "gateway/model/presence.h"

#include "gateway/model/call_observers.h"
#include "gateway/model/event.h"
#include "gateway/model/fleet.h"
#include "gateway/model/review.h"
#include "gateway/model/stops.h"

static void set_presence(struct device *device, enum presence presence)
{
    device->fleet->online_count -= device_is_online(device);
    device->presence = presence;
    device->fleet->online_count += device_is_online(device);
}

/* A report does not move the timer, which would cost more than this check does. */
static void on_silence(struct timer *timer)
{
    struct device *device = CONTAINER_OF(timer, struct device, silence);
    if (device->heard_at + device->config->offline_after > device->fleet->clock->now) {
        presence_watch(device);
        return;
    }
    presence_lose(device);
}

void presence_lose(struct device *device)
{
    if (device->presence == PRESENCE_OFFLINE)
        return;
    timer_stop(device->fleet->clock, &device->silence);
    set_presence(device, PRESENCE_OFFLINE);
    if (!device->offline_announced) {
        device->offline_announced = true;
        event_emit(device, (struct event){ EVENT_OFFLINE });
    }
    unsigned changes = CHANGED_PRESENCE | review_device(device);
    CALL_OBSERVERS(device->fleet, changed, device, changes);
}

void presence_watch(struct device *device)
{
    if (device->presence != PRESENCE_OFFLINE && !device_is_followed(device))
        timer_set(device->fleet->clock, &device->silence, device->heard_at + device->config->offline_after);
}

void presence_await(struct device *device)
{
    device->silence.fire = on_silence;
    device->heard_at = device->fleet->clock->now;
    presence_watch(device);
}

unsigned presence_heard(struct device *device)
{
    usec_t silence = device->fleet->clock->now - device->heard_at;
    device->heard_at = device->fleet->clock->now;
    if (device_is_online(device))
        return 0;
    stops_skip_silence(device, silence);
    set_presence(device, PRESENCE_ONLINE);
    presence_watch(device);
    device->offline_announced = false;
    event_emit(device, (struct event){ EVENT_ONLINE });
    return CHANGED_PRESENCE;
}

void presence_stop(struct device *device)
{
    timer_stop(device->fleet->clock, &device->silence);
    timer_stop(device->fleet->clock, &device->review);
    if (!device_is_online(device))
        return;
    set_presence(device, PRESENCE_AWAITED);
    CALL_OBSERVERS(device->fleet, changed, device, CHANGED_PRESENCE);
}
