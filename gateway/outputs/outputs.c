#include "gateway/outputs/outputs.h"

static void resend_device(struct outbox *outbox, struct device *device)
{
    struct outputs *outputs = CONTAINER_OF(outbox, struct outputs, outbox);
    if (device_is_followed(device))
        return;
    device_topics_resend_device(&outputs->devices, device);
    homeassistant_resend_device(&outputs->homeassistant, device);
}

static void replace_old_state(struct outbox *outbox, struct device *device)
{
    if (!device_is_followed(device))
        device_topics_replace_old_state(&CONTAINER_OF(outbox, struct outputs, outbox)->devices, device);
}

static bool retained_topics_wait(struct outbox *outbox)
{
    return CONTAINER_OF(outbox, struct outputs, outbox)->devices.backlog > 0;
}

void outputs_init(struct outputs *outputs, struct fleet *fleet, struct mqtt_client *mqtt, struct store *store)
{
    outbox_init(&outputs->outbox, fleet, mqtt, store);
    outputs->outbox.sent_stale_availability = resend_device;
    outputs->outbox.sent_alert = replace_old_state;
    outputs->outbox.retained_topics_wait = retained_topics_wait;
    incident_requests_init(&outputs->requests, fleet, mqtt);
    /* Devices before the gateway: after a crash the broker may still call a dead robot online, and that holds
     * again as soon as the gateway says `online`. */
    device_topics_init(&outputs->devices, fleet, mqtt, &outputs->outbox);
    gateway_topics_init(&outputs->gateway, fleet, mqtt, store);
    homeassistant_init(&outputs->homeassistant, &outputs->devices, &outputs->gateway);
    /* A followed robot's topics are its own gateway's. */
    outputs->outbox.observer.own_only = outputs->devices.observer.own_only =
        outputs->homeassistant.observer.own_only = true;
}

void outputs_done(struct outputs *outputs)
{
    homeassistant_done(&outputs->homeassistant);
    gateway_topics_done(&outputs->gateway);
    device_topics_done(&outputs->devices);
    outbox_done(&outputs->outbox);
}
