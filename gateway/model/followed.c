#include "gateway/model/followed.h"

#include <stdio.h>

#include "base/text.h"
#include "gateway/model/alerts.h"
#include "gateway/model/call_observers.h"
#include "gateway/model/event.h"
#include "gateway/model/fleet.h"
#include "gateway/model/state.h"
#include "gateway/model/stops.h"

/* Its gateway says when it is offline. This only tells the logbook that a slow state_interval is no gap. */
#define STATE_GAP_MAX HOUR
#define MEMBERS_MAX (LAYOUT_SLOTS_MAX + 64)

struct followed {
    struct device_config config;
    char gateway[DEVICE_NAME_MAX + 1];
    char label[LABEL_MAX + 1];
    enum reach reach;
};

static struct followed *followed_of(const struct device *device)
{
    return CONTAINER_OF(device->config, struct followed, config);
}

static void take_defaults(struct followed *followed, const struct config *config, const struct codec *codec)
{
    const struct device_config *defaults = config_type_defaults(config, codec);
    followed->config = (struct device_config){
        .label = followed->label[0] ? followed->label : NULL,
        .gateway = followed->gateway,
        .codec = codec,
        .offline_after = STATE_GAP_MAX,
        .silent_after = defaults->silent_after,
        .hidden = defaults->hidden,
        .hidden_count = defaults->hidden_count,
        .ignored_alerts = defaults->ignored_alerts,
    };
}

struct device_config *followed_config_new(const struct config *config, const struct codec *codec,
                                          const char *gateway)
{
    struct followed *followed = calloc(1, sizeof *followed);
    if (!followed)
        return NULL;
    snprintf(followed->gateway, sizeof followed->gateway, "%s", gateway);
    take_defaults(followed, config, codec);
    return &followed->config;
}

void followed_config_update(struct device *device)
{
    take_defaults(followed_of(device), device->fleet->config, device->config->codec);
}

static void tell(struct device *device, unsigned changes)
{
    changes |= followed_review(device);
    if (changes)
        CALL_OBSERVERS(device->fleet, changed, device, changes);
}

void followed_set_label(struct device *device, const char *label)
{
    struct followed *followed = followed_of(device);
    text_copy_printable(followed->label, sizeof followed->label, label ? label : "",
                        label ? strlen(label) : 0);
    followed->config.label = followed->label[0] ? followed->label : NULL;
}

void followed_set_identity(struct device *device, const char *gateway, const char *label,
                           const char *device_type)
{
    struct followed *followed = followed_of(device);
    const struct followed before = *followed;
    const struct device_type *type_before = device->type;
    snprintf(followed->gateway, sizeof followed->gateway, "%s", gateway);
    followed_set_label(device, label);
    for (const struct device_type *const *type = device->config->codec->device_types; *type; type++)
        if (same_text((*type)->name, device_type))
            device->type = *type;
    if (device->type == type_before && same_text(before.gateway, followed->gateway) &&
        same_text(before.label, followed->label))
        return;
    device_request_save(device);
    tell(device, CHANGED_IDENTITY);
}

enum reach followed_reach(const struct device *device)
{
    return followed_of(device)->reach;
}

bool device_is_cut_off(const struct device *device)
{
    if (!device_is_followed(device))
        return fleet_make(device->fleet, device->config->codec)->unheard;
    return followed_reach(device) == REACH_UNKNOWN || followed_reach(device) == REACH_GATEWAY_OFFLINE;
}

void followed_set_reach(struct device *device, enum reach reach)
{
    struct followed *followed = followed_of(device);
    if (followed->reach == reach)
        return;
    followed->reach = reach;
    bool online = reach == REACH_ONLINE;
    enum presence presence = online ? PRESENCE_ONLINE : PRESENCE_OFFLINE;
    if (device->presence == presence) {
        tell(device, 0);
        return;
    }
    device->fleet->online_count += (size_t)(online - device_is_online(device));
    device->presence = presence;
    if (online)
        device->heard_at = device->fleet->clock->now;
    /* Its gateway calls it offline before its first report, which is no news. */
    if (online || (!device->offline_announced && device->state_time)) {
        device->offline_announced = !online;
        event_emit(device, (struct event){ online ? EVENT_ONLINE : EVENT_OFFLINE });
    }
    tell(device, CHANGED_PRESENCE);
}

/* Fields come in the order of the slots, so the search goes on from the last one. */
static int find_slot(const struct layout *layout, const char *name, size_t *next)
{
    char known[FIELD_NAME_MAX];
    for (size_t i = 0; name && i < layout->slot_count; i++) {
        size_t slot = (*next + i) % layout->slot_count;
        if (same_text(field_name(layout->slots[slot].ref, known), name)) {
            *next = slot + 1;
            return (int)slot;
        }
    }
    return SLOT_NONE;
}

/* False if the field cannot have the value. A text is put into `text`. */
static bool read_value(const struct slot *slot, const cJSON *item, char text[TEXT_MAX + 1], struct value *ret)
{
    const char *given = cJSON_GetStringValue(item);
    enum field_type type = catalogue[slot->ref.field].type;
    *ret = (struct value){ slot->ref };
    if (!field_is_text(slot->ref.field)) {
        ret->number = field_checked(slot->ref.field, json_number(item));
        return !isnan(ret->number);
    }
    if (!given || !given[0])
        return false;
    if (type == TYPE_TEXT) {
        text_copy_valid(text, TEXT_MAX + 1, given, strlen(given));
        ret->text = text;
    } else if (!(ret->text = state_find_word(slot, given))) {
        ret->text = state_find_word(slot, "unknown"); /* A later release may know more words. */
    }
    return ret->text;
}

static unsigned take_fields(struct device *device, const cJSON *state, bool *ret_any)
{
    const struct layout *layout = device->layout;
    bool given[LAYOUT_SLOTS_MAX] = { false };
    unsigned changes = 0;
    size_t next = 0;
    const cJSON *item = state->child;
    for (size_t count = 0; item && count < MEMBERS_MAX; count++, item = item->next) {
        char text[TEXT_MAX + 1];
        struct value value;
        int slot = find_slot(layout, item->string, &next);
        if (slot == SLOT_NONE || layout->slots[slot].happening ||
            !read_value(&layout->slots[slot], item, text, &value))
            continue;
        *ret_any = given[slot] = true;
        changes |= state_set(device, (size_t)slot, value.number, value.text, SOURCE_GATEWAY);
    }
    for (size_t slot = 0; slot < layout->slot_count; slot++)
        if (!given[slot])
            changes |= state_clear(device, slot);
    return changes;
}

static void note_position(struct device *device)
{
    for (enum frame frame = 0; frame < FRAME_COUNT; frame++) {
        const struct cell *x = device_raw_field(device, frame_fields[frame][0]);
        const struct cell *y = device_raw_field(device, frame_fields[frame][1]);
        if (x && y)
            device->last_position[frame] = (struct point){ x->number, y->number };
    }
}

void followed_set_state(struct device *device, const cJSON *state, usec_t time)
{
    static const struct report_type state_report = { "state", REPORT_PERIODIC };
    bool any = false;
    unsigned changes = CHANGED_NUMBERS | take_fields(device, state, &any);
    device->received++;
    if (any)
        device->state_time = time;
    if (device_is_online(device))
        device->heard_at = device->fleet->clock->now;
    note_position(device);
    stops_note_under_way(device);
    event_note_activity(device);
    tell(device, changes);
    if (!device_is_online(device))
        return;
    struct report report;
    report_init(&report, &state_report);
    CALL_OBSERVERS(device->fleet, report, device, &report);
}

static bool is_listed(const struct alert *alert, const struct followed_alert *alerts, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (alert_is_same(&alerts[i].alert, alert))
            return alerts[i].alert.severity >= alert->severity;
    return false;
}

void followed_set_alerts(struct device *device, const struct followed_alert *alerts, size_t count)
{
    /* Its gateway has held them already. */
    for (size_t i = 0; i < device->alert_count; i++) {
        struct active_alert *active = &device->alerts[i];
        if (same_text(active->alert.scope, FOLLOWED_SCOPE) && !is_listed(&active->alert, alerts, count))
            active->clear_at = device->fleet->clock->now;
    }
    unsigned changes = alerts_clear_due(device);
    for (size_t i = 0; i < count; i++) {
        changes |= alerts_affirm_since(device, &alerts[i].alert, alerts[i].since);
        struct active_alert *active = alerts_find(device, &alerts[i].alert);
        changes |= active ? alerts_reword(device, active, &alerts[i].alert) : 0;
    }
    tell(device, changes);
}

void followed_add_past_alert(struct device *device, const struct followed_alert *past)
{
    if (alerts_find(device, &past->alert))
        return;
    unsigned changes = alerts_affirm_since(device, &past->alert, past->since);
    struct active_alert *active = alerts_find(device, &past->alert);
    if (active)
        active->clear_at = device->fleet->clock->now;
    tell(device, changes | alerts_clear_due(device));
}

void followed_add_happening(struct device *device, const cJSON *event)
{
    const struct layout *layout = device->layout;
    size_t source = 0;
    while (source < layout->report_count &&
           !same_text(layout->codec->reports[source]->name, json_member_text(event, "event_type")))
        source++;
    if (source == layout->report_count || layout->codec->reports[source]->kind != REPORT_HAPPENING)
        return;

    struct report report;
    report_init(&report, layout->codec->reports[source]);
    for (size_t i = 0; i < layout->slot_count; i++) {
        const struct slot *slot = &layout->slots[i];
        char name[FIELD_NAME_MAX];
        char text[TEXT_MAX + 1];
        struct value value;
        if (!(slot->reports >> source & 1) || device->cells[i].hidden ||
            !read_value(slot, json_member(event, field_name(slot->ref, name)), text, &value))
            continue;
        if (value.text == text)
            report_set_text(&report, slot->ref.field, slot->ref.part, text, strlen(text));
        else if (value.text)
            report_set_word(&report, slot->ref.field, slot->ref.part, value.text);
        else
            report_set_part(&report, slot->ref.field, slot->ref.part, value.number);
    }
    event_emit(device, (struct event){ EVENT_HAPPENING, .report = &report });
}

static bool is_went_silent(const struct alert *alert, const char *scope)
{
    return same_text(alert->scope, scope) && same_text(alert->name, stop_faults[STOP_WENT_SILENT].name);
}

bool followed_keeps(const struct alert *alert)
{
    return same_text(alert->scope, FOLLOWED_SCOPE) || is_went_silent(alert, STOP_SCOPE);
}

static struct active_alert *find_went_silent(struct device *device, const char *scope)
{
    for (size_t i = 0; i < device->alert_count; i++)
        if (is_went_silent(&device->alerts[i].alert, scope))
            return &device->alerts[i];
    return NULL;
}

static unsigned raise_went_silent(struct device *device)
{
    const struct fault *fault = &stop_faults[STOP_WENT_SILENT];
    char message[TEXT_MAX + 1];
    snprintf(
        message, sizeof message,
        "The robot was under way when its gateway %s was cut off; find it, and check its power and network.",
        device->config->gateway);
    struct alert alert = {
        .name = fault->name, .severity = fault->severity, .message = message, .scope = STOP_SCOPE
    };
    snprintf(alert.code, sizeof alert.code, "%s", fault->code);
    return alerts_affirm(device, &alert);
}

unsigned followed_review(struct device *device)
{
    struct clock *clock = device->fleet->clock;
    usec_t wait = device->config->silent_after;
    usec_t *since = &device->stops.since[STOP_WENT_SILENT];
    struct active_alert *ours = find_went_silent(device, STOP_SCOPE);
    /* Ours stands until the robot is heard, or its gateway tells of the silence itself. */
    bool wanted = wait > 0 && device->stops.under_way && !device_is_online(device) &&
                  !find_went_silent(device, FOLLOWED_SCOPE);
    bool cut_off = followed_reach(device) == REACH_GATEWAY_OFFLINE;
    *since = wanted && cut_off ? SMALLER(*since, clock->now) : NEVER;
    if (ours && !wanted) {
        ours->clear_at = clock->now;
        return alerts_clear_due(device);
    }
    if (ours || *since == NEVER)
        return 0;
    if (clock->now >= *since + wait)
        return raise_went_silent(device);
    timer_set_by(clock, &device->review, *since + wait);
    return 0;
}
