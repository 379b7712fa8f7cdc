#include "gateway/outputs/topics/device_topics.h"

#include "gateway/model/model.h"
#include "gateway/mqtt/topic.h"

enum leaf {
    LEAF_INFO,
    LEAF_ALERTS,
    LEAF_INCIDENT,
    LEAF_STATE,
    LEAF_AVAILABILITY, /* Last, so that an old state never passes for live. */
    LEAF_COUNT
};

#define ALL_LEAVES ((1u << LEAF_COUNT) - 1)

struct attachment {
    struct device_topics *topics;
    struct device *device;
    unsigned marked;      /* Bits of enum leaf. */
    usec_t state_sent_at; /* For a state_interval after it, a change of numbers alone waits. */
    bool state_owed;      /* Even if it has no fields. */
    struct timer state_due;
    usec_t *telemetry_sent_at; /* By report, once telemetry has an interval. 0 is never. */
};

static void write_availability(struct buffer *out, const struct device *device)
{
    buffer_append_text(out, device_is_online(device) ? "online" : "offline");
}

static const struct {
    const char *name;
    int qos;
    void (*write)(struct buffer *out, const struct device *device);
} leaves[LEAF_COUNT] = {
    [LEAF_INFO] = { "info", 1, device_write_info },
    [LEAF_ALERTS] = { "alerts", 1, device_write_alerts },
    [LEAF_INCIDENT] = { "incident", 1, device_write_incident },
    [LEAF_STATE] = { "state", 0, device_write_state },
    [LEAF_AVAILABILITY] = { "availability", 1, write_availability },
};

static bool publish(struct device_topics *topics, const struct device *device, enum leaf leaf)
{
    /* With nothing to say, whatever an earlier run left on the broker stays. */
    const struct attachment *attachment = device_attachment(device, &topics->observer);
    if (leaf == LEAF_STATE && !device->state_time && !attachment->state_owed)
        return true;

    char topic[TOPIC_MAX];
    buffer_clear(&topics->payload);
    leaves[leaf].write(&topics->payload, device);
    struct message message = { .topic = topic_of_device(topic, topics->fleet->config, device->name,
                                                        leaves[leaf].name),
                               .payload = topics->payload.data,
                               .size = topics->payload.size,
                               .qos = leaves[leaf].qos,
                               .retain = true };
    return !topics->payload.failed && topics->mqtt->send(topics->mqtt, &message);
}

/* Returns whether all of it went out. */
static bool publish_marked(struct attachment *attachment)
{
    struct device_topics *topics = attachment->topics;
    if (!attachment->marked)
        return true;
    if (!topics->mqtt->has_room(topics->mqtt))
        return false;
    for (enum leaf leaf = 0; leaf < LEAF_COUNT; leaf++) {
        if ((attachment->marked >> leaf & 1) && !publish(topics, attachment->device, leaf))
            return false;
        attachment->marked &= ~(1u << leaf);
    }
    topics->backlog--;
    return true;
}

static void mark(struct attachment *attachment, unsigned marks)
{
    attachment->topics->backlog += marks && !attachment->marked;
    attachment->marked |= marks;
}

static void work_off_backlog(struct device_topics *topics)
{
    struct fleet *fleet = topics->fleet;
    for (; topics->backlog > 0; topics->next++) {
        topics->next %= fleet->device_count;
        if (!publish_marked(device_attachment(fleet->devices[topics->next], &topics->observer)))
            return;
    }
}

static void mark_state(struct attachment *attachment)
{
    struct device_topics *topics = attachment->topics;
    struct fleet *fleet = topics->fleet;
    timer_stop(fleet->clock, &attachment->state_due);
    attachment->state_sent_at = fleet->clock->now;
    mark(attachment, 1u << LEAF_STATE);
    if (fleet->config->history && attachment->device->state_time)
        outbox_put_history(topics->outbox, attachment->device);
}

static void on_state_due(struct timer *timer)
{
    struct attachment *attachment = CONTAINER_OF(timer, struct attachment, state_due);
    mark_state(attachment);
    publish_marked(attachment);
}

static void on_changed(struct observer *observer, struct device *device, unsigned changes)
{
    static const unsigned causes[LEAF_COUNT] = {
        [LEAF_INFO] = CHANGED_IDENTITY,
        [LEAF_ALERTS] = CHANGED_ALERTS,
        [LEAF_INCIDENT] = CHANGED_INCIDENT | CHANGED_MUTE | CHANGED_IDENTITY,
        [LEAF_AVAILABILITY] = CHANGED_PRESENCE,
    };
    struct attachment *attachment = device_attachment(device, observer);
    struct clock *clock = device->fleet->clock;
    for (enum leaf leaf = 0; leaf < LEAF_COUNT; leaf++)
        if (changes & causes[leaf])
            mark(attachment, 1u << leaf);

    attachment->state_owed |= (changes & (CHANGED_ALERTS | CHANGED_MUTE)) != 0;
    usec_t next_state_at = attachment->state_sent_at + device->fleet->config->state_interval;
    bool numbers_wait = (changes & CHANGED_NUMBERS) || timer_is_armed(&attachment->state_due);
    bool urgent = changes & (CHANGED_WORDS | CHANGED_SEEN | CHANGED_ALERTS | CHANGED_MUTE);
    if (urgent || (numbers_wait && ((changes & CHANGED_PRESENCE) || clock->now >= next_state_at)))
        mark_state(attachment);
    else if (numbers_wait)
        timer_set_by(clock, &attachment->state_due, next_state_at);
    publish_marked(attachment);
}

void device_topics_resend_device(struct device_topics *topics, struct device *device)
{
    struct attachment *attachment = device_attachment(device, &topics->observer);
    mark(attachment, ALL_LEAVES);
    publish_marked(attachment);
}

void device_topics_resend_incident(struct device_topics *topics, struct device *device)
{
    struct attachment *attachment = device_attachment(device, &topics->observer);
    mark(attachment, 1u << LEAF_INCIDENT);
    publish_marked(attachment);
}

void device_topics_replace_old_state(struct device_topics *topics, struct device *device)
{
    struct attachment *attachment = device_attachment(device, &topics->observer);
    if (device->state_time || attachment->state_owed)
        return;
    attachment->state_owed = true;
    mark_state(attachment);
    publish_marked(attachment);
}

static void on_recalled(struct observer *observer, struct device *device, const cJSON *snapshot,
                        bool same_robot)
{
    if (snapshot_was_muted(snapshot) || (same_robot && snapshot_showed_hidden(device, snapshot)))
        device_topics_replace_old_state(CONTAINER_OF(observer, struct device_topics, observer), device);
}

static bool take_telemetry_turn(struct attachment *attachment, const struct report *report)
{
    const struct fleet *fleet = attachment->topics->fleet;
    if (fleet->config->telemetry_interval == 0)
        return true;
    if (!attachment->telemetry_sent_at)
        attachment->telemetry_sent_at = calloc(LAYOUT_REPORTS_MAX, sizeof(usec_t));
    if (!attachment->telemetry_sent_at)
        return false;
    usec_t *sent_at =
        &attachment->telemetry_sent_at[layout_report_index(attachment->device->layout, report->type)];
    if (*sent_at && fleet->clock->now - *sent_at < fleet->config->telemetry_interval)
        return false;
    *sent_at = LARGER(fleet->clock->now, 1);
    return true;
}

static void on_report(struct observer *observer, struct device *device, const struct report *report)
{
    struct device_topics *topics = CONTAINER_OF(observer, struct device_topics, observer);
    const struct config *config = topics->fleet->config;
    if (!config->telemetry ||
        (report->value_count > 0 && report->scope_count == 0 && !report_has_fields(report)) ||
        !take_telemetry_turn(device_attachment(device, observer), report))
        return;

    char topic[TOPIC_MAX];
    buffer_clear(&topics->payload);
    device_write_telemetry(&topics->payload, device, report);
    struct message message = { .topic = topic_of_telemetry(topic, config, device->name, report->type->name),
                               .payload = topics->payload.data,
                               .size = topics->payload.size };
    if (topics->payload.failed)
        topics->mqtt->dropped++;
    else
        topics->mqtt->send_expendable(topics->mqtt, &message);
}

static void on_added(struct observer *observer, struct device *device)
{
    struct attachment *attachment = device_attachment(device, observer);
    *attachment = (struct attachment){
        .topics = CONTAINER_OF(observer, struct device_topics, observer),
        .device = device,
        .state_sent_at = EARLIER_RUN,
        .state_owed = device->alert_count > 0,
        .state_due = { on_state_due },
    };
    mark(attachment, ALL_LEAVES);
    /* A robot that is being discovered reports in this same turn, and should not be called offline first. */
    if (device->config->name)
        publish_marked(attachment);
    else
        timer_set_by(device->fleet->clock, &attachment->topics->backlog_due, device->fleet->clock->now);
}

static void on_reconfigured(struct observer *observer, struct device *device,
                            const struct device_config *before)
{
    const struct text_list *commands = &device->config->commands;
    bool same = commands->count == before->commands.count;
    for (size_t i = 0; same && i < commands->count; i++)
        same = same_text(commands->items[i], before->commands.items[i]);
    /* Also with no change, because a state that waits may be due earlier now. */
    on_changed(observer, device,
               (same ? 0 : CHANGED_IDENTITY) |
                   (same_text(device->config->label, before->label) ? 0 : CHANGED_IDENTITY | CHANGED_WORDS));
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    struct attachment *attachment = device_attachment(device, observer);
    struct device_topics *topics = attachment->topics;
    timer_stop(device->fleet->clock, &attachment->state_due);
    topics->backlog -= attachment->marked != 0;
    free(TAKE(attachment->telemetry_sent_at));
    if (why != REMOVAL_UNCONFIGURED)
        return;
    /* One that ever had an alert may have lost it just now. The outbox delivers even after an outage. */
    bool had_alerts = device->incident || attachment->state_owed;
    for (enum leaf leaf = had_alerts ? LEAF_ALERTS : LEAF_AVAILABILITY; leaf < LEAF_COUNT; leaf++) {
        buffer_clear(&topics->payload);
        leaves[leaf].write(&topics->payload, device);
        const char *payload = buffer_text(&topics->payload);
        if (!topics->payload.failed && (leaf != LEAF_STATE || device->state_time || attachment->state_owed))
            outbox_put_retained(topics->outbox, device->name, leaves[leaf].name, payload);
    }
}

void device_topics_clear(struct device_topics *topics, const char *name)
{
    for (enum leaf leaf = 0; leaf < LEAF_COUNT; leaf++)
        outbox_put_retained(topics->outbox, name, leaves[leaf].name, "");
}

void device_topics_resend(struct device_topics *topics)
{
    FOR_EACH_LOCAL_DEVICE(device, topics->fleet)
        mark(device_attachment(device, &topics->observer), ALL_LEAVES);
    work_off_backlog(topics);
}

static void on_connected(struct listener *listener)
{
    device_topics_resend(CONTAINER_OF(listener, struct device_topics, listener));
}

static void on_progressed(struct listener *listener)
{
    work_off_backlog(CONTAINER_OF(listener, struct device_topics, listener));
}

static void on_backlog_due(struct timer *timer)
{
    work_off_backlog(CONTAINER_OF(timer, struct device_topics, backlog_due));
}

void device_topics_init(struct device_topics *topics, struct fleet *fleet, struct mqtt_client *mqtt,
                        struct outbox *outbox)
{
    *topics = (struct device_topics){
        .observer = { .attachment_size = sizeof(struct attachment),
                      .added = on_added,
                      .removed = on_removed,
                      .reconfigured = on_reconfigured,
                      .report = on_report,
                      .changed = on_changed,
                      .recalled = on_recalled },
        .listener = { .connected = on_connected, .progressed = on_progressed },
        .fleet = fleet,
        .mqtt = mqtt,
        .outbox = outbox,
        .backlog_due = { on_backlog_due },
    };
    fleet_observe(fleet, &topics->observer);
    mqtt_listen(mqtt, &topics->listener);
}

void device_topics_done(struct device_topics *topics)
{
    timer_stop(topics->fleet->clock, &topics->backlog_due);
    buffer_done(&topics->payload);
}
