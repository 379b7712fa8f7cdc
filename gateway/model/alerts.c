#include "gateway/model/alerts.h"

#include <strings.h>

#include "gateway/model/event.h"
#include "gateway/model/fleet.h"
#include "gateway/model/incident.h"

/* An alert outlives the report, the configuration or the stored text that it came from. */
static int keep(struct active_alert *active, const struct alert *alert)
{
    struct alert copy = *alert;
    const char **texts[] = { &copy.component, &copy.name, &copy.message, &copy.scope };
    size_t size = 1;
    for (size_t i = 0; i < LENGTH_OF(texts); i++)
        size += *texts[i] ? strlen(*texts[i]) + 1 : 0;
    char *kept = malloc(size);
    if (!kept)
        return -ENOMEM;

    char *at = kept;
    for (size_t i = 0; i < LENGTH_OF(texts); i++) {
        if (!*texts[i])
            continue;
        char *end = stpcpy(at, *texts[i]);
        *texts[i] = at;
        at = end + 1;
    }
    free(active->texts);
    active->texts = kept;
    active->alert = copy;
    return 0;
}

static struct active_alert *append(struct device *device, const struct alert *alert, usec_t since)
{
    struct active_alert *alerts = reallocarray(device->alerts, device->alert_count + 1, sizeof *alerts);
    if (!alerts)
        return NULL;
    device->alerts = alerts;
    struct active_alert *active = &alerts[device->alert_count];
    *active = (struct active_alert){ .since = since, .clear_at = NEVER };
    if (keep(active, alert) < 0)
        return NULL;
    device->alert_count++;
    return active;
}

static unsigned tell(struct device *device, enum event_type type, const struct active_alert *active)
{
    device->alerts_time = device->fleet->clock->wall;
    device->raised[active->alert.severity] += type == EVENT_ALERT_RAISED;
    if (type == EVENT_ALERT_RAISED)
        incident_note_raise(device, &active->alert);
    else
        incident_note_clear(device, &active->alert);
    event_emit(device, (struct event){ .type = type, .alert = active });
    return CHANGED_ALERTS;
}

static unsigned clear(struct device *device, size_t index)
{
    struct active_alert cleared = device->alerts[index];
    device->alert_count--;
    memmove(device->alerts + index, device->alerts + index + 1,
            (device->alert_count - index) * sizeof cleared);
    unsigned changes = tell(device, EVENT_ALERT_CLEARED, &cleared);
    free(cleared.texts);
    return changes;
}

static bool is_ignored(const struct device *device, const struct alert *alert)
{
    const struct text_list *ignored = &device->config->ignored_alerts;
    for (size_t i = 0; i < ignored->count; i++)
        if (code_stands_for(ignored->items[i], alert->code) ||
            strcasecmp(ignored->items[i], alert->name) == 0)
            return true;
    return false;
}

struct active_alert *alerts_find(struct device *device, const struct alert *alert)
{
    for (size_t i = 0; i < device->alert_count; i++)
        if (alert_is_same(&device->alerts[i].alert, alert) &&
            same_text(device->alerts[i].alert.scope, alert->scope))
            return &device->alerts[i];
    return NULL;
}

/* A full list gives up an alert that is only waiting out its hold, or else a less severe one. */
static unsigned make_room(struct device *device, enum severity severity)
{
    size_t least = 0;
    for (size_t i = 0; i < device->alert_count; i++) {
        if (device->alerts[i].clear_at != NEVER)
            return clear(device, i);
        if (device->alerts[i].alert.severity <= device->alerts[least].alert.severity)
            least = i;
    }
    fleet_refuse(device->fleet, device, REFUSAL_TOO_MANY_ALERTS, refusal_reason(REFUSAL_TOO_MANY_ALERTS));
    return device->alerts[least].alert.severity < severity ? clear(device, least) : 0;
}

unsigned alerts_affirm(struct device *device, const struct alert *alert)
{
    return alerts_affirm_since(device, alert, device->fleet->clock->wall);
}

unsigned alerts_affirm_since(struct device *device, const struct alert *alert, usec_t since)
{
    struct active_alert *active = alerts_find(device, alert);
    if (active) {
        active->clear_at = NEVER;
        /* One that grows worse is raised again, or whoever only watches for errors would never hear of it. */
        bool worse = alert->severity > active->alert.severity;
        return worse && keep(active, alert) == 0 ? tell(device, EVENT_ALERT_RAISED, active) : 0;
    }
    if (is_ignored(device, alert))
        return 0;

    unsigned changes = device->alert_count == ALERTS_MAX ? make_room(device, alert->severity) : 0;
    if (device->alert_count == ALERTS_MAX)
        return changes;
    active = append(device, alert, since);
    if (active)
        return tell(device, EVENT_ALERT_RAISED, active);
    fleet_refuse(device->fleet, device, REFUSAL_NO_MEMORY, refusal_reason(REFUSAL_NO_MEMORY));
    return changes;
}

unsigned alerts_reword(struct device *device, struct active_alert *active, const struct alert *alert)
{
    if (same_text(active->alert.message, alert->message) || keep(active, alert) < 0)
        return 0;
    device->alerts_time = device->fleet->clock->wall;
    incident_note_raise(device, &active->alert);
    device_request_save(device);
    return CHANGED_ALERTS;
}

void alerts_deny(struct device *device, struct active_alert *active)
{
    if (active->clear_at != NEVER)
        return;
    active->clear_at = device->fleet->clock->now + device->fleet->config->alert_hold;
    timer_set_by(device->fleet->clock, &device->review, active->clear_at);
}

unsigned alerts_clear_due(struct device *device)
{
    unsigned changes = 0;
    for (size_t i = 0; i < device->alert_count;) {
        if (device->alerts[i].clear_at <= device->fleet->clock->now)
            changes |= clear(device, i);
        else
            i++;
    }
    return changes;
}

static bool report_denies(const struct report *report, const struct alert *alert)
{
    bool covered = false;
    for (size_t i = 0; i < report->scope_count; i++)
        covered |= same_text(report->scopes[i], alert->scope);
    for (size_t i = 0; covered && i < report->alert_count; i++)
        if (alert_is_same(&report->alerts[i], alert))
            return false;
    return covered;
}

unsigned alerts_take_report(struct device *device, const struct report *report)
{
    for (size_t i = 0; report->scope_count > 0 && i < device->alert_count; i++)
        if (report_denies(report, &device->alerts[i].alert))
            alerts_deny(device, &device->alerts[i]);

    unsigned changes = alerts_clear_due(device);
    for (const struct alert *alert = report->alerts; alert < report->alerts + report->alert_count; alert++) {
        /* One that has become milder clears after its hold, and a later report raises it as it now is. */
        struct active_alert *active =
            device->config->codec->describes_faults ? alerts_find(device, alert) : NULL;
        if (active && alert->severity < active->alert.severity)
            alerts_deny(device, active);
        else
            changes |= alerts_affirm(device, alert);
    }
    return changes;
}

unsigned alerts_drop(struct device *device,
                     bool (*is_orphan)(const struct device *device, const struct alert *alert))
{
    unsigned changes = 0;
    for (size_t i = 0; i < device->alert_count;) {
        const struct alert *alert = &device->alerts[i].alert;
        if (is_ignored(device, alert) || is_orphan(device, alert))
            changes |= clear(device, i);
        else
            i++;
    }
    return changes;
}

struct active_alert *alerts_restore(struct device *device, const struct alert *alert, usec_t since)
{
    return device->alert_count < ALERTS_MAX && !alerts_find(device, alert) ? append(device, alert, since)
                                                                           : NULL;
}

void alerts_raise_again(struct device *device)
{
    for (size_t i = 0; i < device->alert_count; i++)
        tell(device, EVENT_ALERT_RAISED, &device->alerts[i]);
}

void alerts_done(struct device *device)
{
    for (size_t i = 0; i < device->alert_count; i++)
        free(device->alerts[i].texts);
    free(device->alerts);
}
