#include "gateway/outputs/homeassistant/homeassistant.h"

#include <stdio.h>

#include "gateway/outputs/homeassistant/discovery.h"
#include "gateway/outputs/homeassistant/ids.h"
#include "gateway/outputs/homeassistant/lean.h"
#include "gateway/outputs/homeassistant/maintenance.h"

/* How long changes are gathered, and the least time between two messages for one robot: Home Assistant may
 * skip entities of a message that comes while it works on the last. */
#define GATHER_TIME (1500 * MILLISECOND)
/* An event entity ignores a retained message, so it hears of an open incident only if that comes again once
 * the entity is set up. The second time is for a slow Home Assistant. */
static const usec_t incident_repeats[] = { 10 * SECOND, MINUTE };
#define BIRTH_DELAY_MIN (200 * MILLISECOND)
#define BIRTH_DELAY_SPREAD SECOND

struct attachment {
    struct homeassistant *homeassistant;
    struct device *device;
    const struct entity_set *announced;      /* All that Home Assistant may have. It is stored. */
    const struct entity_set *shown;          /* What the last message had, without its removals. */
    char *announced_buttons, *shown_buttons; /* The same two, of maintenance.h. */
    uint32_t fingerprint;                    /* Of the last message. */
    bool must_send;                          /* Even if nothing has changed. */
    bool waits_for_room;
    uint64_t ticket; /* Of the last message on this connection, or 0. */
    usec_t quiet_until;
    struct timer due;
    struct timer repeat;
    size_t repeat_count;
};

static struct attachment *attachment_of(const struct homeassistant *homeassistant,
                                        const struct device *device)
{
    return device_attachment(device, &homeassistant->observer);
}

static bool is_announced(const struct attachment *attachment)
{
    return attachment->announced != &no_entities;
}

static void set_announced(struct attachment *attachment, const struct entity_set *announced)
{
    if (entity_set_equal(attachment->announced, announced))
        return;
    entity_set_keep(&attachment->homeassistant->sets, &attachment->announced, announced);
    device_request_save_soon(attachment->device);
}

/* Takes over the list. */
static void set_announced_buttons(struct attachment *attachment, char *buttons)
{
    if (!same_text(attachment->announced_buttons, buttons))
        device_request_save_soon(attachment->device);
    free(attachment->announced_buttons);
    attachment->announced_buttons = buttons;
}

static void schedule(struct attachment *attachment, usec_t delay)
{
    struct homeassistant *homeassistant = attachment->homeassistant;
    struct clock *clock = homeassistant->fleet->clock;
    if (homeassistant->prefix[0] && homeassistant->mqtt->connected && !attachment->waits_for_room)
        timer_set_by(clock, &attachment->due, LARGER(clock->now + delay, attachment->quiet_until));
}

static bool send_payload(struct homeassistant *homeassistant, const char *device)
{
    char topic[TOPIC_MAX];
    discovery_topic(topic, homeassistant->prefix, homeassistant->fleet->config, device);
    discovery_fit(homeassistant->mqtt, topic, &homeassistant->payload, &homeassistant->told_of_lean);
    struct message message = {
        .topic = topic,
        .payload = homeassistant->payload.data,
        .size = homeassistant->payload.size,
        .qos = 1,
        .retain = true,
    };
    return !homeassistant->payload.failed && homeassistant->mqtt->send(homeassistant->mqtt, &message);
}

static void on_repeat(struct timer *timer)
{
    struct attachment *attachment = CONTAINER_OF(timer, struct attachment, repeat);
    struct clock *clock = attachment->device->fleet->clock;
    if (!incident_is_open(device_incident(attachment->device)))
        return;
    device_topics_resend_incident(attachment->homeassistant->devices, attachment->device);
    if (++attachment->repeat_count < LENGTH_OF(incident_repeats))
        timer_set(clock, timer, clock->now + incident_repeats[attachment->repeat_count]);
}

/* Entities are removed in two steps: a message that names them, and once the broker has that, one that does
 * not. */
static void announce_robot(struct attachment *attachment)
{
    struct homeassistant *homeassistant = attachment->homeassistant;
    struct device *device = attachment->device;
    struct entity_set shown = discovery_entities(device);
    uint32_t fingerprint = discovery_fingerprint(device);
    bool delivered = attachment->ticket && attachment->ticket <= homeassistant->mqtt->acknowledged;
    bool removing = !entity_set_equal(attachment->announced, attachment->shown) ||
                    !same_text(attachment->announced_buttons, attachment->shown_buttons);
    CLEANUP(freep) char *buttons = maintenance_buttons(device, NULL);

    if (attachment->must_send || (removing && delivered) || fingerprint != attachment->fingerprint ||
        !entity_set_equal(&shown, attachment->shown) || !same_text(buttons, attachment->shown_buttons)) {
        struct entity_set announced = *(delivered ? attachment->shown : attachment->announced);
        entity_set_join(&announced, &shown);
        buffer_clear(&homeassistant->payload);
        set_announced_buttons(attachment,
                              maintenance_buttons(device, delivered ? attachment->shown_buttons
                                                                    : attachment->announced_buttons));
        free(attachment->shown_buttons);
        attachment->shown_buttons = TAKE(buttons);
        discovery_write_robot(&homeassistant->payload, device, &announced, attachment->announced_buttons);
        attachment->must_send = !send_payload(homeassistant, device->name);
        attachment->ticket = attachment->must_send ? 0 : homeassistant->mqtt->sent;
        entity_set_keep(&homeassistant->sets, &attachment->shown, &shown);
        attachment->fingerprint = fingerprint;
        attachment->quiet_until = device->fleet->clock->now + GATHER_TIME;
        attachment->repeat_count = 0;
        timer_set(device->fleet->clock, &attachment->repeat, device->fleet->clock->now + incident_repeats[0]);
        if (!attachment->must_send)
            set_announced(attachment, &announced);
    }
    if (attachment->must_send || !entity_set_equal(attachment->announced, &shown) ||
        !same_text(attachment->announced_buttons, attachment->shown_buttons))
        schedule(attachment, GATHER_TIME);
}

static void set_waiting(struct attachment *attachment, bool waits)
{
    attachment->homeassistant->backlog += (size_t)(waits - attachment->waits_for_room);
    attachment->waits_for_room = waits;
}

static void on_due(struct timer *timer)
{
    struct attachment *attachment = CONTAINER_OF(timer, struct attachment, due);
    struct mqtt_client *mqtt = attachment->homeassistant->mqtt;
    if (mqtt->has_room(mqtt))
        announce_robot(attachment);
    else
        set_waiting(attachment, true);
}

static void on_progressed(struct listener *listener)
{
    struct homeassistant *homeassistant = CONTAINER_OF(listener, struct homeassistant, listener);
    struct fleet *fleet = homeassistant->fleet;
    while (homeassistant->backlog > 0 && homeassistant->mqtt->has_room(homeassistant->mqtt)) {
        homeassistant->next %= fleet->device_count;
        struct attachment *attachment = attachment_of(homeassistant, fleet->devices[homeassistant->next++]);
        if (attachment->waits_for_room) {
            set_waiting(attachment, false);
            announce_robot(attachment);
        }
    }
}

static void cancel(struct attachment *attachment)
{
    timer_stop(attachment->device->fleet->clock, &attachment->due);
    timer_stop(attachment->device->fleet->clock, &attachment->repeat);
    set_waiting(attachment, false);
    attachment->ticket = 0;
}

/* The gateway goes first, since each robot names it. */
static void announce_all(struct homeassistant *homeassistant, usec_t delay)
{
    buffer_clear(&homeassistant->payload);
    discovery_write_gateway(&homeassistant->payload, homeassistant->fleet->config);
    send_payload(homeassistant, NULL);
    FOR_EACH_LOCAL_DEVICE(device, homeassistant->fleet) {
        attachment_of(homeassistant, device)->must_send = true;
        schedule(attachment_of(homeassistant, device), delay);
    }
}

static const char *birth_topic(const struct homeassistant *homeassistant, char topic[TOPIC_MAX])
{
    snprintf(topic, TOPIC_MAX, "%s/status", homeassistant->prefix);
    return topic;
}

static void on_connected(struct listener *listener)
{
    struct homeassistant *homeassistant = CONTAINER_OF(listener, struct homeassistant, listener);
    char topic[TOPIC_MAX];
    if (!homeassistant->prefix[0])
        return;
    mqtt_subscribe(homeassistant->mqtt, birth_topic(homeassistant, topic), 1);
    announce_all(homeassistant, GATHER_TIME);
}

static void on_disconnected(struct listener *listener)
{
    struct homeassistant *homeassistant = CONTAINER_OF(listener, struct homeassistant, listener);
    timer_stop(homeassistant->fleet->clock, &homeassistant->answer_birth);
    FOR_EACH_LOCAL_DEVICE(device, homeassistant->fleet)
        cancel(attachment_of(homeassistant, device));
}

/* Home Assistant has started, and the broker may have kept nothing for it. */
static void answer_birth(struct timer *timer)
{
    struct homeassistant *homeassistant = CONTAINER_OF(timer, struct homeassistant, answer_birth);
    announce_all(homeassistant, 0);
    device_topics_resend(homeassistant->devices);
    gateway_topics_resend(homeassistant->gateway);
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct homeassistant *homeassistant = CONTAINER_OF(listener, struct homeassistant, listener);
    struct fleet *fleet = homeassistant->fleet;
    char topic[TOPIC_MAX];
    if (!homeassistant->prefix[0] || message->retain || !same_text(message->payload, "online") ||
        !same_text(message->topic, birth_topic(homeassistant, topic)))
        return;
    /* Gateways must not all answer at once. The run's id differs between them, and is fixed in a replay. */
    usec_t delay = BIRTH_DELAY_MIN + discovery_hash(0, fleet->run_id) % BIRTH_DELAY_SPREAD;
    timer_set_by(fleet->clock, &homeassistant->answer_birth, fleet->clock->now + delay);
}

/* Through the outbox, so that it arrives even if the broker is away now. */
static void withdraw(struct homeassistant *homeassistant, const char *prefix, const char *device)
{
    char topic[TOPIC_MAX];
    outbox_put(
        homeassistant->devices->outbox,
        &(struct message){ .topic = discovery_topic(topic, prefix, homeassistant->fleet->config, device),
                           .payload = "",
                           .retain = true,
                           .rank = RANK_NOTICE });
}

void homeassistant_forget(struct homeassistant *homeassistant, const char *name)
{
    if (homeassistant->prefix[0])
        withdraw(homeassistant, homeassistant->prefix, name);
}

void homeassistant_configure(struct homeassistant *homeassistant, const struct config *config)
{
    const char *prefix = config->homeassistant.enabled ? config->homeassistant.prefix : "";
    if (same_text(prefix, homeassistant->prefix))
        return;
    on_disconnected(&homeassistant->listener);
    FOR_EACH_LOCAL_DEVICE(device, homeassistant->fleet) {
        if (is_announced(attachment_of(homeassistant, device)))
            homeassistant_forget(homeassistant, device->name);
        set_announced(attachment_of(homeassistant, device), &no_entities);
    }
    homeassistant_forget(homeassistant, NULL);

    snprintf(homeassistant->prefix, sizeof homeassistant->prefix, "%s", prefix);
    if (homeassistant->mqtt->connected)
        on_connected(&homeassistant->listener);
}

static void on_remember(struct observer *observer, const struct device *device, struct buffer *json)
{
    const struct attachment *attachment = device_attachment(device, observer);
    if (!is_announced(attachment))
        return;
    json_open(json, "homeassistant", '{');
    json_put_text(json, "prefix", attachment->homeassistant->prefix);
    discovery_put_lacking(json, "lacking", device, attachment->announced);
    json_put_text(json, "buttons", attachment->announced_buttons);
    json_close(json, '}');
}

static void on_recalled(struct observer *observer, struct device *device, const cJSON *snapshot,
                        bool same_robot)
{
    struct attachment *attachment = device_attachment(device, observer);
    struct homeassistant *homeassistant = attachment->homeassistant;
    const cJSON *ours = json_member(snapshot, "homeassistant");
    const char *prefix = json_member_text(ours, "prefix");
    bool same_prefix = same_text(prefix, homeassistant->prefix);
    if (!prefix)
        return;
    if (same_robot && same_prefix) {
        struct entity_set announced = discovery_all_but(device, json_member(ours, "lacking"));
        entity_set_keep(&homeassistant->sets, &attachment->announced, &announced);
        const char *buttons = json_member_text(ours, "buttons");
        attachment->announced_buttons = buttons ? strdup(buttons) : NULL;
        return;
    }

    withdraw(homeassistant, prefix, device->name);
    if (same_prefix) /* That may overtake the new robot's message, which this has sent again. */
        outbox_put_retained(homeassistant->devices->outbox, device->name, "availability", "offline");
    else if (!homeassistant->gateway_withdrawn)
        withdraw(homeassistant, prefix, NULL);
    homeassistant->gateway_withdrawn |= !same_prefix;
    device_request_save(device);
}

static void on_added(struct observer *observer, struct device *device)
{
    struct attachment *attachment = device_attachment(device, observer);
    *attachment = (struct attachment){ CONTAINER_OF(observer, struct homeassistant, observer),
                                       device,
                                       &no_entities,
                                       &no_entities,
                                       .must_send = true,
                                       .due = { on_due },
                                       .repeat = { on_repeat } };
    schedule(attachment, GATHER_TIME);
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    cancel(device_attachment(device, observer));
}

static void on_released(struct observer *observer, struct device *device)
{
    struct attachment *attachment = device_attachment(device, observer);
    entity_set_keep(&attachment->homeassistant->sets, &attachment->announced, &no_entities);
    entity_set_keep(&attachment->homeassistant->sets, &attachment->shown, &no_entities);
    free(attachment->announced_buttons);
    free(attachment->shown_buttons);
}

static void on_reconfigured(struct observer *observer, struct device *device,
                            const struct device_config *before)
{
    schedule(device_attachment(device, observer), GATHER_TIME);
}

static void on_changed(struct observer *observer, struct device *device, unsigned changes)
{
    if (changes & (CHANGED_SEEN | CHANGED_IDENTITY))
        schedule(device_attachment(device, observer), GATHER_TIME);
}

void homeassistant_resend_device(struct homeassistant *homeassistant, struct device *device)
{
    attachment_of(homeassistant, device)->must_send = true;
    schedule(attachment_of(homeassistant, device), GATHER_TIME);
}

void homeassistant_init(struct homeassistant *homeassistant, struct device_topics *devices,
                        struct gateway_topics *gateway)
{
    *homeassistant = (struct homeassistant){
        { sizeof(struct attachment), on_added, on_removed, on_reconfigured, .changed = on_changed,
          .remember = on_remember, .recalled = on_recalled, .released = on_released },
        { on_connected, on_disconnected, on_progressed, on_received },
        devices->fleet,
        devices->mqtt,
        devices,
        gateway,
        .answer_birth = { answer_birth },
    };
    fleet_observe(homeassistant->fleet, &homeassistant->observer);
    mqtt_listen(homeassistant->mqtt, &homeassistant->listener);
    homeassistant_configure(homeassistant, homeassistant->fleet->config);
}

void homeassistant_done(struct homeassistant *homeassistant)
{
    timer_stop(homeassistant->fleet->clock, &homeassistant->answer_birth);
    buffer_done(&homeassistant->payload);
}
