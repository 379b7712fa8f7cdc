/* The way of a payload: through its codec, into the state, the alerts and the rules, and out to the
 * observers. */
#include "gateway/model/receive.h"

#include <stdio.h>

#include "gateway/model/alerts.h"
#include "gateway/model/call_observers.h"
#include "gateway/model/derived.h"
#include "gateway/model/event.h"
#include "gateway/model/lifecycle.h"
#include "gateway/model/presence.h"
#include "gateway/model/review.h"
#include "gateway/model/state.h"

struct reception {
    struct sink sink;
    struct fleet *fleet;
    struct device *device; /* NULL while an unknown device's payload is tried. */
    const char *serial;
    bool has_report;
};

static unsigned note_type(struct device *device, const struct report *report)
{
    const struct device_type *sender = report->type->sender;
    const struct mqtt_protocol *mqtt = device->config->codec->mqtt;
    if (!sender || sender == device->type || device->state_time || (mqtt && mqtt->type_of(device->serial)))
        return 0;
    device->type = sender;
    return CHANGED_IDENTITY;
}

static void on_report(struct sink *sink, struct report *report)
{
    struct device *device = CONTAINER_OF(sink, struct reception, sink)->device;
    if (report->gone) {
        presence_lose(device);
        return;
    }
    unsigned changes = note_type(device, report);
    changes |= state_merge(device, report);
    changes |= derived_take_report(device, report, changes);
    changes |= presence_heard(device);
    event_note_activity(device);
    changes |= alerts_take_report(device, report);
    changes |= review_report(device, report, changes);
    if (report->type->kind == REPORT_HAPPENING)
        event_emit(device, (struct event){ EVENT_HAPPENING, .report = report });
    CALL_OBSERVERS(device->fleet, changed, device, changes);
    CALL_OBSERVERS(device->fleet, report, device, report);
}

static void on_reply(struct sink *sink, const struct reply *reply)
{
    struct device *device = CONTAINER_OF(sink, struct reception, sink)->device;
    CALL_OBSERVERS(device->fleet, reply, device, reply);
}

static void on_refusal(struct sink *sink, enum refusal cause, const char *reason)
{
    struct reception *reception = CONTAINER_OF(sink, struct reception, sink);
    char named[384];
    if (!reception->device)
        snprintf(named, sizeof named, "from %s: %s", reception->serial, reason);
    fleet_refuse(reception->fleet, reception->device, cause, reception->device ? reason : named);
}

void fleet_receive(struct device *device, const struct payload *payload)
{
    struct reception reception = {
        .sink = { .report = on_report, .reply = on_reply, .refuse = on_refusal },
        .fleet = device->fleet,
        .device = device,
    };
    device->fleet->received++;
    device->received++;
    CALL_OBSERVERS(device->fleet, traffic, device, payload);
    device->fleet->decoding = payload;
    struct payload with_memory = *payload;
    with_memory.memory = device->memory;
    if (device->memory)
        state_expire_memory(device);
    codec_decode(device->config->codec, &with_memory, &device->config->settings, &reception.sink);
    device->fleet->decoding = NULL;
}

static void on_trial_report(struct sink *sink, struct report *report)
{
    CONTAINER_OF(sink, struct reception, sink)->has_report |= !report->gone;
}

void fleet_receive_from(struct fleet *fleet, const struct codec *codec, const char *serial,
                        const struct payload *payload)
{
    struct device *device = fleet_find_serial(fleet, codec, serial);
    if (device) {
        fleet_receive(device, payload);
        return;
    }
    const struct make_config *make = config_find_make(fleet->config, codec);
    if (!make || !config_owns(fleet->config, serial))
        return;
    if (!make->discover) {
        CALL_OBSERVERS(fleet, unknown_device, make, serial, payload);
        return;
    }

    struct reception trial = {
        .sink = { .report = on_trial_report, .refuse = on_refusal },
        .fleet = fleet,
        .serial = serial,
    };
    codec_decode(codec, payload, &make->discovered.settings, &trial.sink);
    int result = trial.has_report ? fleet_discover(fleet, codec, serial, &device) : 0;
    if (device) {
        fleet_receive(device, payload);
        return;
    }
    fleet->received++;
    CALL_OBSERVERS(fleet, unknown_device, make, serial, payload);
    if (result == -ENOSPC)
        on_refusal(&trial.sink, REFUSAL_TOO_MANY_DEVICES, refusal_reason(REFUSAL_TOO_MANY_DEVICES));
    else if (result == -ENOMEM)
        on_refusal(&trial.sink, REFUSAL_NO_MEMORY, refusal_reason(REFUSAL_NO_MEMORY));
    else if (result < 0)
        on_refusal(&trial.sink, REFUSAL_UNKNOWN_TOPIC,
                   "its serial is taken as a name; give it a [device] section");
}
