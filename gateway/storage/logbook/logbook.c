#include "gateway/storage/logbook/logbook.h"

#include <strings.h>

#include "base/json_write.h"
#include "gateway/runtime/log.h"
#include "gateway/runtime/wall_time.h"
#include "gateway/storage/logbook/alerts.h"
#include "gateway/storage/logbook/charge.h"
#include "gateway/storage/logbook/file.h"
#include "gateway/storage/logbook/follow.h"
#include "gateway/storage/logbook/run.h"
#include "gateway/storage/logbook/totals.h"
#include "gateway/storage/logbook/trends.h"

#define WRITE_INTERVAL (5 * MINUTE)
#define SMALL_FLEET_MAX 8
#define SWEEP_PAUSE (20 * MILLISECOND)
#define CLOCK_STEP_MIN (5 * SECOND)
/* What a row of trend_sums takes in the file. */
#define TREND_ROW_BYTES 32

static struct logbook *logbook_of(struct observer *observer)
{
    return CONTAINER_OF(observer, struct logbook, observer);
}

static struct tracker *tracker_of(const struct logbook *logbook, const struct device *device)
{
    return device_attachment(device, &logbook->observer);
}

static enum period finest_period(const struct logbook *logbook)
{
    return logbook->backlog.rules.no_minutes ? PERIOD_HOUR : PERIOD_MINUTE;
}

/* The middle, since a sweep is never exactly on the minute. */
static usec_t time_of_sums(const struct logbook *logbook, usec_t start, usec_t end)
{
    const struct clock *clock = logbook->fleet->clock;
    return clock->wall - (clock->now - (start + SMALLER(end - start, MINUTE) / 2));
}

static void put_sums(struct logbook *logbook, struct tracker *tracker)
{
    trends_put(tracker, time_of_sums(logbook, logbook->period_start, logbook->fleet->clock->now),
               finest_period(logbook));
}

static void save_all_of(struct logbook *logbook, struct tracker *tracker)
{
    if (tracker->loaded)
        put_sums(logbook, tracker);
    follow_save(tracker);
}

static void save_fleet(struct logbook *logbook)
{
    FOR_EACH_DEVICE(device, logbook->fleet)
        save_all_of(logbook, tracker_of(logbook, device));
    logbook->saved_at = logbook->fleet->clock->now;
}

/* In a small fleet it is the number of writes that wears the disk, so this one stands for the next sweep's.
 */
static void save_soon(struct logbook *logbook, struct tracker *tracker)
{
    if (logbook->fleet->device_count <= SMALL_FLEET_MAX && !backlog_is_failing(&logbook->backlog))
        save_fleet(logbook);
    else if (backlog_is_long(&logbook->backlog))
        follow_save(tracker); /* Its sums wait for the sweep, which keeps pace with the disk. */
    else
        save_all_of(logbook, tracker);
    backlog_write_within(&logbook->backlog, WRITE_SOON);
}

static void schedule_sweep(struct logbook *logbook)
{
    struct clock *clock = logbook->fleet->clock;
    usec_t interval = logbook->backlog.rules.no_minutes ? WRITE_INTERVAL : MINUTE;
    usec_t left = interval - LARGER(clock->wall, 0) % interval;
    timer_set(clock, &logbook->sweep, clock->now + (left < SECOND ? left + interval : left));
}

static void notice_clock_step(struct logbook *logbook)
{
    struct clock *clock = logbook->fleet->clock;
    usec_t step = clock->wall - clock->now - logbook->clock_offset;
    logbook->clock_offset += step;
    if (llabs(step) < CLOCK_STEP_MIN)
        return;
    bool was_unset = !wall_time_is_plausible(clock->wall - step) && wall_time_is_plausible(clock->wall);
    /* A clock that is wrong by years must not take the whole past for too old. */
    if (step > DAY && !was_unset && !logbook->replaying)
        logbook->backlog.aging_due = clock->now + DAY;
    BACKLOG_ADD(&logbook->backlog, NULL, SHIFT_ENTRIES, AS_TIME(step), AS_INTEGER(was_unset));
    FOR_EACH_DEVICE(device, logbook->fleet) {
        struct tracker *tracker = tracker_of(logbook, device);
        if (tracker->loaded)
            follow_clock(tracker, step, was_unset);
    }
    logbook->save_all = true;
    timer_set(clock, &logbook->sweep, clock->now);
}

static void choose_detail(struct logbook *logbook)
{
    struct trim_rules *rules = &logbook->backlog.rules;
    uint64_t day_of_minutes = (uint64_t)logbook->trend_count * TREND_ROW_BYTES * (DAY / MINUTE);
    bool no_minutes = day_of_minutes > rules->limit / 2;
    if (no_minutes && !rules->no_minutes)
        log_line(LOG_NOTICE, NULL,
                 "the fleet is too large for the logbook's limit, so its trends are kept by the hour only; "
                 "`limit = %lluMiB` in [logbook] would keep a day of minutes",
                 2ULL * day_of_minutes / MIB + 1);
    rules->no_minutes = no_minutes;
}

/* A large fleet is swept in slices, each of which is written before the next is taken. */
static void on_sweep(struct timer *timer)
{
    struct logbook *logbook = CONTAINER_OF(timer, struct logbook, sweep);
    struct fleet *fleet = logbook->fleet;
    struct clock *clock = fleet->clock;
    struct backlog *backlog = &logbook->backlog;
    notice_clock_step(logbook);
    if (!logbook->swept[0]) {
        choose_detail(logbook);
        logbook->swept_time = time_of_sums(logbook, logbook->period_start, clock->now);
        logbook->period_start = clock->now;
        logbook->sweep_saves = logbook->save_all || logbook->backlog.rules.no_minutes ||
                               clock->now + MINUTE - logbook->saved_at > WRITE_INTERVAL + SECOND;
        logbook->save_all = false;
    }
    for (size_t at = fleet_place_after(fleet, logbook->swept); at < fleet->device_count; at++) {
        if (backlog_is_long(backlog) && !backlog_is_failing(backlog) && logbook->swept[0]) {
            timer_set(clock, timer, clock->now + SWEEP_PAUSE);
            return;
        }
        struct tracker *tracker = tracker_of(logbook, fleet->devices[at]);
        memcpy(logbook->swept, fleet->devices[at]->name, sizeof logbook->swept);
        if (tracker->loaded)
            trends_put(tracker, logbook->swept_time, finest_period(logbook));
        if (logbook->sweep_saves && !backlog_is_failing(backlog))
            follow_save(tracker);
    }
    logbook->swept[0] = '\0';
    if (logbook->sweep_saves) {
        logbook->saved_at = clock->now;
        backlog_write_within(backlog, 0);
    }
    schedule_sweep(logbook);
}

/* In a replay, what the file has already is not counted again. */
static bool is_repeat(struct logbook *logbook, struct tracker *tracker)
{
    if (!tracker->known_until)
        return false;
    if (logbook->fleet->clock->wall <= tracker->known_until)
        return true;
    tracker->known_until = 0;
    follow_ask(tracker);
    alert_entries_match(tracker);
    backlog_write(&logbook->backlog);
    return false;
}

static void follow(struct logbook *logbook, struct tracker *tracker, unsigned changes)
{
    bool silent = tracker->device->presence == PRESENCE_OFFLINE;
    if (!silent && !follow_wants_sample(tracker, changes))
        return;
    notice_clock_step(logbook);
    if (silent ? follow_silence(tracker) : follow_sample(tracker))
        save_soon(logbook, tracker);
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
        follow(logbook, tracker, changes);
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
    notice_clock_step(logbook);
    if (raised)
        alert_entry_raise(tracker, event);
    else
        alert_entry_clear(tracker, event);
    backlog_write_within(&logbook->backlog, WRITE_SOON);
    if (!raised || !tracker->loaded)
        return;

    /* The minutes before an alert are wanted at once, with the values that raised it. */
    follow(logbook, tracker, CHANGED_WORDS);
    if (event->alert->since == device->fleet->clock->wall)
        run_note_alert(tracker);
    save_soon(logbook, tracker);
}

static void announce(struct device *device, const struct record *answer)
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
    notice_clock_step(logbook);
    follow_load(tracker, answer);
    totals_show(tracker, answer);
    follow(logbook, tracker, 0);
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
        announce(device, answer);
    else if (answer->statement == ADD_SERVICE)
        announce_service(device, answer);
    else if (answer->statement == SAVE_DEVICE && tracker->loaded)
        totals_show(tracker, answer);
    if (tracker->loaded && (answer->statement == SAVE_DEVICE || answer->statement == LOAD_DEVICE))
        maintenance_review(tracker);
}

static void on_written(struct backlog *backlog)
{
    readers_release(CONTAINER_OF(backlog, struct logbook, backlog)->readers);
}

static void load(struct logbook *logbook, struct tracker *tracker)
{
    follow_ask(tracker);
    if (logbook->replaying)
        backlog_write(&logbook->backlog);
    if (!tracker->known_until)
        alert_entries_match(tracker);
    follow_hide(tracker);
    if (!logbook->replaying || logbook->has_maintenance)
        maintenance_put(tracker);
    backlog_write_within(&logbook->backlog, 0);
}

static void start(struct logbook *logbook, struct device *device)
{
    struct tracker *tracker = tracker_of(logbook, device);
    tracker->device = device;
    tracker->backlog = &logbook->backlog;
    if (!logbook->enabled || tracker->sources ||
        !(tracker->sources = sources_take(&logbook->sources, device->layout)))
        return;
    logbook->trend_count += tracker->sources->trend_count;
    load(logbook, tracker);
}

static void stop(struct logbook *logbook, struct tracker *tracker)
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
    start(logbook_of(observer), device);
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
        save_all_of(logbook, tracker);
        backlog_write_within(&logbook->backlog, 0);
    }
    stop(logbook, tracker);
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

static void take_settings(struct logbook *logbook)
{
    const struct config *config = logbook->fleet->config;
    struct clock *clock = logbook->fleet->clock;
    bool was_enabled = logbook->enabled;
    logbook->enabled = config->logbook.enabled || logbook->replaying;
    logbook->has_maintenance = config->maintenance_count > 0;
    if (config->logbook.keep != logbook->backlog.rules.keep)
        logbook->backlog.aging_due = 0;
    logbook->backlog.rules.keep = config->logbook.keep;
    logbook->backlog.rules.limit = config->logbook.limit;
    if (!logbook->enabled) {
        timer_stop(clock, &logbook->sweep);
    } else if (!was_enabled) {
        logbook->clock_offset = clock->wall - clock->now;
        logbook->period_start = logbook->saved_at = clock->now;
        schedule_sweep(logbook);
    }
}

void logbook_configure(struct logbook *logbook)
{
    if (logbook->enabled && !logbook->fleet->config->logbook.enabled)
        logbook_flush(logbook);
    bool had_maintenance = logbook->has_maintenance;
    take_settings(logbook);
    FOR_EACH_DEVICE(device, logbook->fleet) {
        struct tracker *tracker = tracker_of(logbook, device);
        if (!logbook->enabled) {
            stop(logbook, tracker);
            totals_withdraw(tracker);
        } else if (!tracker->sources) {
            start(logbook, device);
        } else if (had_maintenance || logbook->has_maintenance) {
            maintenance_put(tracker);
            backlog_write_within(&logbook->backlog, 0);
        }
        if (tracker->loaded || !logbook->enabled)
            maintenance_review(tracker);
    }
    if (logbook->enabled)
        choose_detail(logbook);
}

int logbook_init(struct logbook *logbook, struct loop *loop, struct fleet *fleet, const char *folder)
{
    *logbook = (struct logbook){ { sizeof(struct tracker), .added = on_added, .removed = on_removed,
                                   .reconfigured = on_reconfigured, .report = on_report,
                                   .changed = on_changed, .event = on_event, .incident = on_incident,
                                   .remember = on_remember, .recalled = on_recalled },
                                 fleet,
                                 loop,
                                 .replaying = folder != NULL,
                                 .sweep = { on_sweep } };
    int result =
        backlog_init(&logbook->backlog, fleet->clock, loop, folder ? folder : fleet->config->state_dir);
    if (result < 0)
        return result;
    logbook->backlog.in_a_hurry = logbook->replaying;
    logbook->backlog.answered = on_answer;
    logbook->backlog.wrote = on_written;
    fleet_observe(fleet, &logbook->observer);
    take_settings(logbook);
    return 0;
}

void logbook_flush(struct logbook *logbook)
{
    if (!logbook->enabled)
        return;
    /* This cannot wait for the writer as a sweep does, and the fleet's size bounds it. */
    logbook->backlog.takes_all = !backlog_is_failing(&logbook->backlog) && logbook->backlog.batch.size < MIB;
    save_fleet(logbook);
    logbook->backlog.takes_all = false;
    backlog_write(&logbook->backlog);
}

bool logbook_is_written(const struct logbook *logbook)
{
    return !logbook->backlog.job || backlog_is_empty(&logbook->backlog) ||
           backlog_is_failing(&logbook->backlog);
}

void logbook_interrupt(struct logbook *logbook)
{
    FOR_EACH_DEVICE(device, logbook->fleet) {
        run_pause(tracker_of(logbook, device));
        charge_pause(tracker_of(logbook, device));
    }
    logbook_flush(logbook);
    FOR_EACH_DEVICE(device, logbook->fleet)
        follow_unload(tracker_of(logbook, device));
}

void logbook_resume(struct logbook *logbook)
{
    struct clock *clock = logbook->fleet->clock;
    logbook->clock_offset = clock->wall - clock->now;
    logbook->period_start = clock->now;
    schedule_sweep(logbook);
    FOR_EACH_DEVICE(device, logbook->fleet) {
        struct tracker *tracker = tracker_of(logbook, device);
        tracker->known_until = 0;
        if (tracker->sources)
            load(logbook, tracker);
    }
}

void logbook_done(struct logbook *logbook)
{
    if (!logbook->backlog.job)
        return;
    readers_free(TAKE(logbook->readers));
    logbook->enabled = false;
    FOR_EACH_DEVICE(device, logbook->fleet)
        stop(logbook, tracker_of(logbook, device));
    timer_stop(logbook->fleet->clock, &logbook->sweep);
    backlog_done(&logbook->backlog);
}

int logbook_note_service(struct logbook *logbook, struct device *device, const char *name)
{
    const struct config *config = logbook->fleet->config;
    struct tracker *tracker = tracker_of(logbook, device);
    for (size_t i = 0; i < config->maintenance_count; i++) {
        const struct maintenance *each = &config->maintenance[i];
        if (strcasecmp(each->code, name) != 0 || !device_has_maintenance(device, each))
            continue;
        if (!tracker->loaded || backlog_is_failing(&logbook->backlog))
            return -EIO;
        int result = maintenance_restart(tracker, each->code);
        save_soon(logbook, tracker);
        return result;
    }
    return -ENOENT;
}

int logbook_read(struct logbook *logbook, struct logbook_query *query)
{
    struct backlog *backlog = &logbook->backlog;
    struct clock *clock = logbook->fleet->clock;
    int result = logbook->readers ? 0 : readers_new(logbook->loop, backlog, &logbook->readers);
    if (result < 0)
        return result;
    /* A page that asks every second must not wear the disk out. */
    bool is_stale = logbook->enabled && clock->now - logbook->saved_at >= MINUTE &&
                    !backlog->rules.no_minutes && !backlog_is_failing(backlog);
    if (is_stale)
        logbook_flush(logbook);
    return readers_submit(logbook->readers, query);
}

const char *logbook_problem(const struct logbook *logbook)
{
    return backlog_is_failing(&logbook->backlog) ? logbook->backlog.problem.message : NULL;
}
