#include "gateway/storage/logbook/logbook.h"

#include <strings.h>

#include "gateway/storage/logbook/charge.h"
#include "gateway/storage/logbook/follow.h"
#include "gateway/storage/logbook/maintenance.h"
#include "gateway/storage/logbook/observer.h"
#include "gateway/storage/logbook/run.h"
#include "gateway/storage/logbook/totals.h"

static void on_written(struct backlog *backlog)
{
    readers_release(CONTAINER_OF(backlog, struct logbook, backlog)->readers);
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
        sweep_schedule(logbook);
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
            logbook_stop_device(logbook, tracker);
            totals_withdraw(tracker);
        } else if (!tracker->sources) {
            logbook_start_device(logbook, device);
        } else if (had_maintenance || logbook->has_maintenance) {
            maintenance_put(tracker);
            backlog_write_within(&logbook->backlog, 0);
        }
        if (tracker->loaded || !logbook->enabled)
            maintenance_review(tracker);
    }
    if (logbook->enabled)
        sweep_choose_detail(logbook);
}

int logbook_init(struct logbook *logbook, struct loop *loop, struct fleet *fleet, const char *folder)
{
    *logbook = (struct logbook){ .fleet = fleet, .loop = loop, .replaying = folder != NULL };
    sweep_init(logbook);
    int result =
        backlog_init(&logbook->backlog, fleet->clock, loop, folder ? folder : fleet->config->state_dir);
    if (result < 0)
        return result;
    logbook->backlog.in_a_hurry = logbook->replaying;
    logbook->backlog.wrote = on_written;
    logbook_observe_fleet(logbook);
    take_settings(logbook);
    return 0;
}

void logbook_flush(struct logbook *logbook)
{
    if (!logbook->enabled)
        return;
    /* Unlike a sweep, this cannot wait for the writer. What it adds is bounded by the fleet's size. */
    logbook->backlog.ignores_size_limit =
        !backlog_is_failing(&logbook->backlog) && logbook->backlog.batch.size < MIB;
    sweep_save_fleet(logbook);
    logbook->backlog.ignores_size_limit = false;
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
    sweep_schedule(logbook);
    FOR_EACH_DEVICE(device, logbook->fleet) {
        struct tracker *tracker = tracker_of(logbook, device);
        tracker->known_until = 0;
        if (tracker->sources)
            logbook_load_device(logbook, tracker);
    }
}

void logbook_done(struct logbook *logbook)
{
    if (!logbook->backlog.job)
        return;
    readers_free(TAKE(logbook->readers));
    logbook->enabled = false;
    FOR_EACH_DEVICE(device, logbook->fleet)
        logbook_stop_device(logbook, tracker_of(logbook, device));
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
        sweep_save_soon(logbook, tracker);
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
