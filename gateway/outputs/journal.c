#include "gateway/outputs/journal.h"

#include <inttypes.h>

#define ALERT_LINES_PER_MINUTE 60
#define ROUTINE_LINES_PER_MINUTE 30
#define REFUSAL_LINES_PER_MINUTE 30

struct attachment {
    struct log_limit *refusals; /* One for each cause, from the first refusal on. */
};

static void on_summary(struct timer *timer)
{
    struct journal *journal = CONTAINER_OF(timer, struct journal, summary);
    log_line(LOG_NOTICE, NULL,
             "%" PRIu64 " more events and refusals were left out of the log in the last minute; "
             "all are published or counted",
             journal->left_out);
    journal->left_out = 0;
}

static bool allowed(struct journal *journal, struct log_limit *limit, unsigned per_minute)
{
    struct clock *clock = journal->fleet->clock;
    if (log_allowed(limit, clock->now, per_minute))
        return true;
    journal->left_out++;
    timer_set_by(clock, &journal->summary, clock->now + MINUTE);
    return false;
}

static void log_alert(const struct device *device, const struct event *event)
{
    static const int levels[SEVERITY_COUNT] = { LOG_INFO, LOG_INFO, LOG_WARNING, LOG_ERR, LOG_CRIT };
    const struct alert *alert = &event->alert->alert;
    const struct log_field fields[] = {
        { "EVENT_TYPE", event_type_name(event) },
        { "ALERT_CODE", alert->code },
        { "ALERT_NAME", alert->name },
        { "ALERT_SEVERITY", severity_names[alert->severity] },
        { "ALERT_COMPONENT", alert->component },
        { 0 },
    };
    bool raised = event->type == EVENT_ALERT_RAISED;
    log_fields(raised ? levels[alert->severity] : LOG_INFO, device->name, fields, "alert %s: %s (%s%s%s)%s%s",
               raised ? "raised" : "cleared", alert->name, alert->code, alert->component ? ", " : "",
               alert->component ? alert->component : "", raised ? ": " : "", raised ? alert->message : "");
}

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    struct journal *journal = CONTAINER_OF(observer, struct journal, observer);
    if (event->alert ? !allowed(journal, &journal->alerts, ALERT_LINES_PER_MINUTE)
                     : !allowed(journal, &journal->routine, ROUTINE_LINES_PER_MINUTE))
        return;

    const struct log_field fields[] = { { "EVENT_TYPE", event_type_name(event) }, { 0 } };
    if (event->alert)
        log_alert(device, event);
    else if (event->type == EVENT_ACTIVITY_CHANGED)
        log_fields(LOG_INFO, device->name, fields, "%s, was %s", event->to, event->from);
    else if (event->type == EVENT_OFFLINE && device_is_followed(device))
        log_fields(LOG_WARNING, device->name, fields,
                   device_is_cut_off(device) ? "offline: gateway %s cannot be heard"
                                             : "offline, says gateway %s",
                   device_gateway(device));
    else if (event->type == EVENT_OFFLINE)
        log_fields(LOG_WARNING, device->name, fields, "offline: no report for %g s",
                   (double)device->config->offline_after / SECOND);
    else
        log_fields(LOG_INFO, device->name, fields, "%s", event_type_name(event));
}

static void on_incident(struct observer *observer, struct device *device, enum incident_change change)
{
    struct journal *journal = CONTAINER_OF(observer, struct journal, observer);
    if (change == INCIDENT_ACKNOWLEDGED && allowed(journal, &journal->routine, ROUTINE_LINES_PER_MINUTE))
        log_line(LOG_INFO, device->name, "the incident was acknowledged");
}

static void on_changed(struct observer *observer, struct device *device, unsigned changes)
{
    struct journal *journal = CONTAINER_OF(observer, struct journal, observer);
    if ((changes & CHANGED_MUTE) && allowed(journal, &journal->routine, ROUTINE_LINES_PER_MINUTE))
        log_line(LOG_INFO, device->name, "%s", device_is_muted(device) ? "muted" : "no longer muted");
}

static void on_refused(struct observer *observer, struct device *device, enum refusal cause,
                       const char *reason)
{
    struct journal *journal = CONTAINER_OF(observer, struct journal, observer);
    struct attachment *attachment = device ? device_attachment(device, observer) : NULL;
    if (attachment && !attachment->refusals)
        attachment->refusals = calloc(REFUSAL_COUNT, sizeof *attachment->refusals);
    struct log_limit *own =
        attachment && attachment->refusals ? attachment->refusals : journal->unknown_devices;
    if (allowed(journal, &own[cause], 2) && allowed(journal, &journal->refusals, REFUSAL_LINES_PER_MINUTE))
        log_fields(LOG_WARNING, device ? device->name : NULL,
                   (const struct log_field[]){ { "REFUSAL_CAUSE", refusal_name(cause) }, { 0 } },
                   "input refused (%s): %s", refusal_name(cause), reason);
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    free(((struct attachment *)device_attachment(device, observer))->refusals);
}

void journal_init(struct journal *journal, struct fleet *fleet)
{
    *journal = (struct journal){
        .observer = { .attachment_size = sizeof(struct attachment),
                      .removed = on_removed,
                      .refused = on_refused,
                      .changed = on_changed,
                      .event = on_event,
                      .incident = on_incident },
        .fleet = fleet,
        .summary = { on_summary },
    };
    fleet_observe(fleet, &journal->observer);
    rule_warnings_init(&journal->rule_warnings, fleet);
}

void journal_done(struct journal *journal)
{
    timer_stop(journal->fleet->clock, &journal->summary);
    rule_warnings_done(&journal->rule_warnings);
}
