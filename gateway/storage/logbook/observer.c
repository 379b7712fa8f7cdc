#include "gateway/storage/logbook/observer.h"

#include "base/json_write.h"
#include "gateway/storage/logbook/alerts.h"
#include "gateway/storage/logbook/file.h"
#include "gateway/storage/logbook/follow.h"
#include "gateway/storage/logbook/maintenance.h"
#include "gateway/storage/logbook/run.h"
#include "gateway/storage/logbook/totals.h"

static struct logbook *logbook_of(struct observer *observer)
{
    return CONTAINER_OF(observer, struct logbook, observer);
}

/* In a replay, what the file has already is not counted again. */
static bool is_repeat(struct logbook *logbook, struct tracker *tracker)
{
    if (!tracker->known_until)
        return false;
    if (logbook->fleet->clock->wall <= tracker->known_until)
        return true;
    tracker->known_until = 0;
    follow_request_load(tracker);
    alert_entries_match(tracker);
    backlog_write(&logbook->backlog);
    return false;
}

static void sample_if_due(struct logbook *logbook, struct tracker *tracker, unsigned changes)
{
    bool silent = tracker->device->presence == PRESENCE_OFFLINE;
    if (!silent && !follow_wants_sample(tracker, changes))
        return;
    sweep_notice_clock_step(logbook);
    if (silent ? follow_silence(tracker) : follow_sample(tracker))
        sweep_save_soon(logbook, tracker);
}

static void on_report(struct observer *observer, struct device *device, const struct report *report)
{
    struct tracker *tracker = tracker_of(logbook_of(observer), device);
    if (tracker->sources)
        outlines_take_report(tracker, report);
}

static void on_changed(struct observer *observer, struct device *device, unsigned changes)
{
    struct logbook *logbook = logbook_of(observer);
    struct tracker *tracker = tracker_of(logbook, device);
    if (tracker->loaded)
        sample_if_due(logbook, tracker, changes);
    else if (tracker->known_until)
        logbook->repeated += is_repeat(logbook, tracker);
}

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    struct logbook *logbook = logbook_of(observer);
    struct tracker *tracker = tracker_of(logbook, device);
    bool raised = event->type == EVENT_ALERT_RAISED;
    if (!tracker->sources || !(raised || event->type == EVENT_ALERT_CLEARED) || is_repeat(logbook, tracker))
        return;
    sweep_notice_clock_step(logbook);
    if (raised)
        alert_entry_raise(tracker, event);
    else
        alert_entry_clear(tracker, event);
    backlog_write_within(&logbook->backlog, WRITE_SOON);
    if (!raised || !tracker->loaded)
        return;

    /* The minutes before an alert are wanted at once, with the values that raised it. */
    sample_if_due(logbook, tracker, CHANGED_WORDS);
    if (event->alert->since == device->fleet->clock->wall)
        run_note_alert(tracker);
    sweep_save_soon(logbook, tracker);
}

static void announce_entry(struct device *device, const struct record *answer)
{
    bool is_run = same_text(datum_text(&answer->values[0]), "run");
    event_emit(device, (struct event){ EVENT_LOGBOOK, .name = is_run ? "run_ended" : "charge_ended",
                                       .members = datum_text(&answer->values[1]) });
}

static void announce_service(struct device *device, const struct record *answer)
{
    CLEANUP(buffer_done) struct buffer members = { 0 };
    json_put_text(&members, "name", datum_text(&answer->values[0]));
    const char *text = buffer_text(&members);
    event_emit(device,
               (struct event){ EVENT_LOGBOOK, .name = "serviced", .members = members.failed ? NULL : text });
}

static void take_load(struct logbook *logbook, struct tracker *tracker, const struct record *answer)
{
    usec_t saved = logbook->replaying ? follow_saved_time(answer) : 0;
    if (saved > logbook->fleet->clock->wall) {
        tracker->known_until = saved;
        return;
    }
    sweep_notice_clock_step(logbook);
    follow_load(tracker, answer);
    totals_show(tracker, answer);
    sample_if_due(logbook, tracker, 0);
    backlog_write_within(&logbook->backlog, WRITE_SOON);
}

static void on_answer(struct backlog *backlog, const char *name, const struct record *answer)
{
    struct logbook *logbook = CONTAINER_OF(backlog, struct logbook, backlog);
    struct device *device = fleet_find(logbook->fleet, name);
    struct tracker *tracker = device ? tracker_of(logbook, device) : NULL;
    if (!tracker || !tracker->sources)
        return;
    if (answer->statement == LOAD_DEVICE && !tracker->loaded)
        take_load(logbook, tracker, answer);
    else if (answer->statement == LOAD_SERVICES)
        maintenance_load(tracker, answer);
    else if (answer->statement == END_ENTRY)
        announce_entry(device, answer);
    else if (answer->statement == ADD_SERVICE)
        announce_service(device, answer);
    else if (answer->statement == SAVE_DEVICE && tracker->loaded)
        totals_show(tracker, answer);
    if (tracker->loaded && (answer->statement == SAVE_DEVICE || answer->statement == LOAD_DEVICE))
        maintenance_review(tracker);
}

void logbook_load_device(struct logbook *logbook, struct tracker *tracker)
{
    follow_request_load(tracker);
    if (logbook->replaying)
        backlog_write(&logbook->backlog);
    if (!tracker->known_until)
        alert_entries_match(tracker);
    follow_hide(tracker);
    if (!logbook->replaying || logbook->has_maintenance)
        maintenance_put(tracker);
    backlog_write_within(&logbook->backlog, 0);
}

void logbook_start_device(struct logbook *logbook, struct device *device)
{
    struct tracker *tracker = tracker_of(logbook, device);
    tracker->device = device;
    tracker->backlog = &logbook->backlog;
    if (!logbook->enabled || tracker->sources ||
        !(tracker->sources = sources_take(&logbook->sources, device->layout)))
        return;
    logbook->trend_count += tracker->sources->trend_count;
    logbook_load_device(logbook, tracker);
}

void logbook_stop_device(struct logbook *logbook, struct tracker *tracker)
{
    if (!tracker->sources)
        return;
    follow_unload(tracker);
    maintenance_free(tracker);
    logbook->trend_count -= tracker->sources->trend_count;
    sources_release(&logbook->sources, TAKE(tracker->sources));
}

static void on_added(struct observer *observer, struct device *device)
{
    logbook_start_device(logbook_of(observer), device);
}

void logbook_forget(struct logbook *logbook, const char *name)
{
    if (!logbook->enabled && !logbook_exists(logbook->backlog.folder))
        return;
    backlog_add(&logbook->backlog, name, &(struct record){ FORGET_DEVICE });
    backlog_write_within(&logbook->backlog, 0);
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    struct logbook *logbook = logbook_of(observer);
    struct tracker *tracker = tracker_of(logbook, device);
    if (why == REMOVAL_FORGOTTEN) {
        logbook_forget(logbook, device->name);
    } else if (tracker->sources) {
        sweep_save_device(logbook, tracker);
        backlog_write_within(&logbook->backlog, 0);
    }
    logbook_stop_device(logbook, tracker);
}

static void on_reconfigured(struct observer *observer, struct device *device,
                            const struct device_config *before)
{
    struct logbook *logbook = logbook_of(observer);
    struct tracker *tracker = tracker_of(logbook, device);
    if (!tracker->sources || (before->hidden_count == 0 && device->config->hidden_count == 0))
        return;
    follow_hide(tracker);
    backlog_write_within(&logbook->backlog, 0);
}

static void on_incident(struct observer *observer, struct device *device, enum incident_change change)
{
    struct logbook *logbook = logbook_of(observer);
    struct tracker *tracker = tracker_of(logbook, device);
    if (change != INCIDENT_ACKNOWLEDGED || !tracker->sources)
        return;
    TRACKER_ADD(tracker, ACKNOWLEDGE, AS_TIME(device->fleet->clock->wall));
    backlog_write_within(&logbook->backlog, WRITE_SOON);
}

static void on_remember(struct observer *observer, const struct device *device, struct buffer *json)
{
    totals_remember(tracker_of(logbook_of(observer), device), json);
}

static void on_recalled(struct observer *observer, struct device *device, const cJSON *snapshot,
                        bool same_robot)
{
    if (same_robot)
        totals_recall(tracker_of(logbook_of(observer), device), snapshot);
}

void logbook_observe_fleet(struct logbook *logbook)
{
    logbook->observer = (struct observer){ sizeof(struct tracker),  .added = on_added,
                                           .removed = on_removed,   .reconfigured = on_reconfigured,
                                           .report = on_report,     .changed = on_changed,
                                           .event = on_event,       .incident = on_incident,
                                           .remember = on_remember, .recalled = on_recalled };
    logbook->backlog.answered = on_answer;
    fleet_observe(logbook->fleet, &logbook->observer);
}
