#include "gateway/outputs/notify/robot_notices.h"

#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "base/text.h"
#include "gateway/config/device_filter.h"
#include "gateway/outputs/notify/notice.h"
#include "gateway/outputs/notify/quiet_hours.h"

/* What one destination was told last of one robot. */
struct told {
    struct told *next;
    char destination[DESTINATION_NAME_MAX + 1];
    char incident[INCIDENT_ID_MAX];
    char title[160];
    enum severity severity; /* It falls with the incident's. SEVERITY_NONE once `closed` is told. */
    enum severity highest_severity;
    bool acknowledged;
    unsigned count; /* Of the notices of this incident. */
    usec_t told_at; /* Monotonic. */
};

/* One destination and one robot. */
struct pair {
    struct robot_notices *notices;
    const struct notify_config *destination;
    struct device *device;
    struct told *told;
};

static struct robot_notices *notices_of(struct observer *observer)
{
    return CONTAINER_OF(observer, struct robot_notices, observer);
}

static struct told **list_of(const struct robot_notices *notices, const struct device *device)
{
    return device_attachment(device, &notices->observer);
}

static struct told *find_told(struct told *list, const char *destination)
{
    while (list && !same_text(list->destination, destination))
        list = list->next;
    return list;
}

static struct told *add_told(struct told **list, const char *destination)
{
    struct told *told = malloc(sizeof *told);
    if (!told)
        return NULL;
    *told = (struct told){ *list };
    snprintf(told->destination, sizeof told->destination, "%s", destination);
    return *list = told;
}

/* Whether the destination has heard of an incident, and not of its end. */
static bool is_told_open(struct pair pair)
{
    return pair.told && pair.told->severity != SEVERITY_NONE;
}

static void copy_text(char *to, size_t capacity, const char *from)
{
    text_copy_valid(to, capacity, from, strlen(from));
}

/* `incident` is NULL if the one that was told is no longer known. */
static void tell(struct pair pair, const struct incident *incident, const char *status, const char *remark,
                 const char *text)
{
    struct told *told = pair.told;
    struct fleet *fleet = pair.notices->fleet;
    char id[NOTICE_ID_MAX];
    snprintf(id, sizeof id, "%s-%u-%s", told->incident, ++told->count, status);
    CLEANUP(buffer_done) struct buffer title = { 0 };
    buffer_printf(&title, "%s: %s%s", device_label(pair.device), told->title, remark);

    CLEANUP(buffer_done) struct buffer json = { 0 };
    enum severity severity = told->severity ? told->severity : told->highest_severity;
    notice_open(&json, &(struct notice){ id, told->incident, status, severity, buffer_text(&title), text },
                fleet->config->name, fleet->clock->wall);
    notice_put_device(&json, pair.device);
    if (incident) {
        json_put_time(&json, "opened_at", incident->opened_at);
        incident_put_alerts(&json, incident);
    } else {
        json_open(&json, "alerts", '[');
        json_close(&json, ']');
    }
    json_close(&json, '}');
    const char *payload = buffer_text(&json);
    if (!json.failed)
        pair.notices->put(pair.notices, pair.destination, pair.device->name, status, payload);
    told->told_at = fleet->clock->now;
    device_request_save(pair.device);
}

static void tell_open(struct pair pair, const struct incident *incident, const char *status,
                      const char *remark)
{
    CLEANUP(buffer_done) struct buffer words = { 0 };
    incident_write_title(&words, incident);
    copy_text(pair.told->title, sizeof pair.told->title, buffer_text(&words));
    pair.told->severity = incident->severity;
    pair.told->highest_severity = LARGER(pair.told->highest_severity, incident->severity);
    pair.told->acknowledged = incident->acknowledged_at != 0;
    buffer_clear(&words);
    incident_write_text(&words, incident);
    tell(pair, incident, status, remark, buffer_text(&words));
}

static void tell_opened(struct pair pair, const struct incident *incident)
{
    if (!same_text(pair.told->incident, incident->id))
        pair.told->count = 0;
    memcpy(pair.told->incident, incident->id, sizeof pair.told->incident);
    pair.told->highest_severity = SEVERITY_NONE;
    tell_open(pair, incident, "opened", "");
}

static void tell_closed(struct pair pair, const struct incident *incident)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    buffer_append_text(&text, "It is over.");
    if (incident_is_open(incident)) {
        buffer_append_text(&text, " What remains: ");
        incident_write_title(&text, incident);
        buffer_append_char(&text, '.');
    }
    pair.told->severity = SEVERITY_NONE;
    tell(pair, incident, "closed", " (over)", buffer_text(&text));
}

/* For a robot that the destination will hear no more of. */
static void tell_left(struct pair pair)
{
    if (!is_told_open(pair))
        return;
    pair.told->severity = SEVERITY_NONE;
    tell(pair, NULL, "closed", " (no longer watched)", "The robot has left this gateway's notifications.");
}

static bool may_tell(struct pair pair, enum severity severity)
{
    struct clock *clock = pair.notices->fleet->clock;
    if (device_is_muted(pair.device))
        return false;
    if (severity == SEVERITY_CRITICAL || !quiet_hours_hold(pair.destination->quiet, clock->wall))
        return true;
    /* Each minute, since the wall clock may be set, and summer time may begin. */
    timer_set_by(clock, &pair.notices->review, clock->now + until_next_minute(clock->wall));
    return false;
}

static void follow_up(struct pair pair, const struct incident *incident)
{
    struct clock *clock = pair.notices->fleet->clock;
    struct told *told = pair.told;
    usec_t remind = incident->acknowledged_at ? 0 : pair.destination->remind;
    told->severity = SMALLER(told->severity, incident->severity);
    told->acknowledged &= incident->acknowledged_at != 0;

    bool worse = incident->severity > told->severity;
    bool acknowledged = incident->acknowledged_at && !told->acknowledged;
    bool still_active = false;
    for (size_t i = 0; i < incident->group_count; i++)
        still_active |= incident->groups[i].state == GROUP_ACTIVE &&
                        incident->groups[i].severity >= pair.destination->severity;
    bool overdue = remind && still_active && clock->now >= told->told_at + remind;
    if ((worse || acknowledged || overdue) && !may_tell(pair, incident->severity))
        return;
    if (worse)
        tell_open(pair, incident, "worsened", " (worse)");
    else if (acknowledged)
        tell_open(pair, incident, "acknowledged", " (acknowledged)");
    else if (overdue)
        tell_open(pair, incident, "reminder", " (still open)");
}

static void review_pair(struct pair pair)
{
    const struct incident *incident = device_incident(pair.device);
    bool stands = incident_is_open(incident) && incident->severity >= pair.destination->severity;
    bool same = pair.told && incident && same_text(pair.told->incident, incident->id);
    if (is_told_open(pair) && !(stands && same)) {
        if (!may_tell(pair, stands ? LARGER(incident->severity, pair.told->highest_severity)
                                   : pair.told->highest_severity))
            return;
        tell_closed(pair, same ? incident : NULL);
    }
    if (!stands)
        return;

    if (is_told_open(pair)) {
        follow_up(pair, incident);
    } else if (may_tell(pair, incident->severity)) {
        if (!pair.told)
            pair.told = add_told(list_of(pair.notices, pair.device), pair.destination->name);
        if (pair.told)
            tell_opened(pair, incident);
    }

    /* One that is overdue waits for the end of a mute or of quiet hours, or for an alert to come back. */
    struct clock *clock = pair.notices->fleet->clock;
    usec_t remind_at = pair.told ? pair.told->told_at + pair.destination->remind : 0;
    if (pair.destination->remind && !incident->acknowledged_at && remind_at > clock->now)
        timer_set_by(clock, &pair.notices->review, remind_at);
}

static struct pair pair_of(struct robot_notices *notices, struct device *device, size_t index)
{
    const struct notify_config *destination = &notices->fleet->config->destinations[index];
    return (struct pair){ notices, destination, device,
                          find_told(*list_of(notices, device), destination->name) };
}

static void review_device_notices(struct robot_notices *notices, struct device *device)
{
    const struct config *config = notices->fleet->config;
    for (struct told **at = list_of(notices, device), *told; (told = *at);) {
        if (config_find_destination(config, told->destination)) {
            at = &told->next;
        } else {
            *at = told->next;
            free(told);
        }
    }
    if (!*list_of(notices, device) && !incident_is_open(device_incident(device)))
        return;
    for (size_t i = 0; i < config->destination_count; i++) {
        if (device_list_has(&config->destinations[i].devices, device->name))
            review_pair(pair_of(notices, device, i));
        else
            tell_left(pair_of(notices, device, i));
    }
}

static void on_review(struct timer *timer)
{
    struct robot_notices *notices = CONTAINER_OF(timer, struct robot_notices, review);
    FOR_EACH_DEVICE(device, notices->fleet)
        review_device_notices(notices, device);
}

static void on_changed(struct observer *observer, struct device *device, unsigned changes)
{
    if (changes & (CHANGED_INCIDENT | CHANGED_MUTE))
        review_device_notices(notices_of(observer), device);
}

static void on_reconfigured(struct observer *observer, struct device *device,
                            const struct device_config *before)
{
    review_device_notices(notices_of(observer), device);
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    struct robot_notices *notices = notices_of(observer);
    for (size_t i = 0; why != REMOVAL_SHUTDOWN && i < notices->fleet->config->destination_count; i++)
        tell_left(pair_of(notices, device, i));
    for (struct told **list = list_of(notices, device), *told; (told = *list); free(told))
        *list = told->next;
}

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    struct robot_notices *notices = notices_of(observer);
    const struct config *config = notices->fleet->config;
    for (size_t i = 0; i < config->destination_count; i++) {
        const struct notify_config *destination = &config->destinations[i];
        if (!text_list_has(&destination->events, event_type_name(event)) || device_is_muted(device) ||
            !device_list_has(&destination->devices, device->name) ||
            quiet_hours_hold(destination->quiet, notices->fleet->clock->wall))
            continue;
        CLEANUP(buffer_done) struct buffer json = { 0 };
        notice_write_event(&json, device, event);
        const char *payload = buffer_text(&json);
        if (!json.failed)
            notices->put(notices, destination, device->name, "event", payload);
    }
}

static void remember(struct observer *observer, const struct device *device, struct buffer *json)
{
    const struct clock *clock = device->fleet->clock;
    const struct told *told = *list_of(notices_of(observer), device);
    if (!told)
        return;
    json_open(json, "told", '[');
    for (; told; told = told->next) {
        json_open(json, NULL, '{');
        json_put_text(json, "destination", told->destination);
        json_put_text(json, "incident", told->incident);
        json_put_text(json, "title", told->title);
        json_put_text(json, "severity", severity_names[told->severity]);
        json_put_text(json, "highest_severity", severity_names[told->highest_severity]);
        json_put_bool(json, "acknowledged", told->acknowledged);
        json_put_integer(json, "count", told->count);
        json_put_integer(json, "told_ms", (clock->wall - (clock->now - told->told_at)) / MILLISECOND);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void recall_told(struct told **list, const cJSON *item, const struct clock *clock)
{
    const char *destination = json_member_text(item, "destination");
    const char *incident = json_member_text(item, "incident");
    const char *title = json_member_text(item, "title");
    struct told *told = destination && incident && title ? add_told(list, destination) : NULL;
    if (!told)
        return;
    copy_text(told->incident, sizeof told->incident, incident);
    copy_text(told->title, sizeof told->title, title);
    told->severity = severity_from_name(json_member_text(item, "severity"));
    told->highest_severity = severity_from_name(json_member_text(item, "highest_severity"));
    told->acknowledged = cJSON_IsTrue(json_member(item, "acknowledged"));
    told->count = (unsigned)fmin(fmax(json_number(json_member(item, "count")), 0), INT32_MAX);
    double age = (double)clock->wall - json_number(json_member(item, "told_ms")) * MILLISECOND;
    told->told_at = clock->now - (usec_t)fmin(fmax(age, 0), 1e15);
}

static void on_recalled(struct observer *observer, struct device *device, const cJSON *snapshot,
                        bool same_robot)
{
    struct robot_notices *notices = notices_of(observer);
    struct clock *clock = device->fleet->clock;
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, json_member(snapshot, "told"))
        recall_told(list_of(notices, device), item, clock);
    /* The robot gets a moment to say that its trouble has ended meanwhile. */
    if (device_incident(device))
        timer_set_by(clock, &notices->review, clock->now + INCIDENT_GATHERING);
}

void robot_notices_init(struct robot_notices *notices, struct fleet *fleet,
                        void (*put)(struct robot_notices *notices, const struct notify_config *destination,
                                    const char *device, const char *status, const char *json))
{
    *notices = (struct robot_notices){
        .observer = { .attachment_size = sizeof(struct told *),
                      .removed = on_removed,
                      .reconfigured = on_reconfigured,
                      .changed = on_changed,
                      .event = on_event,
                      .remember = remember,
                      .recalled = on_recalled },
        .fleet = fleet,
        .put = put,
        .review = { on_review },
    };
    fleet_observe(fleet, &notices->observer);
}

void robot_notices_done(struct robot_notices *notices)
{
    timer_stop(notices->fleet->clock, &notices->review);
}
