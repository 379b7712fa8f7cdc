#include "gateway/storage/logbook/sweep.h"

#include "gateway/runtime/log.h"
#include "gateway/runtime/wall_time.h"
#include "gateway/storage/logbook/follow.h"
#include "gateway/storage/logbook/trends.h"

#define WRITE_INTERVAL (5 * MINUTE)
#define SMALL_FLEET_MAX 8
#define SWEEP_PAUSE (20 * MILLISECOND)
#define CLOCK_STEP_MIN (5 * SECOND)
/* What a row of trend_sums takes in the file. */
#define TREND_ROW_BYTES 32

static enum period finest_period(const struct logbook *logbook)
{
    return logbook->backlog.rules.no_minutes ? PERIOD_HOUR : PERIOD_MINUTE;
}

/* The wall time that the sums count for: the middle of their minute, since a sweep is never exactly on time.
 */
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

void sweep_save_device(struct logbook *logbook, struct tracker *tracker)
{
    if (tracker->loaded)
        put_sums(logbook, tracker);
    follow_save(tracker);
}

void sweep_save_fleet(struct logbook *logbook)
{
    FOR_EACH_DEVICE(device, logbook->fleet)
        sweep_save_device(logbook, tracker_of(logbook, device));
    logbook->saved_at = logbook->fleet->clock->now;
}

/* In a small fleet it is the number of writes that wears the disk, so all is saved now, and the next sweep
 * need not write. */
void sweep_save_soon(struct logbook *logbook, struct tracker *tracker)
{
    if (logbook->fleet->device_count <= SMALL_FLEET_MAX && !backlog_is_failing(&logbook->backlog))
        sweep_save_fleet(logbook);
    else if (backlog_is_long(&logbook->backlog))
        follow_save(tracker); /* Its sums wait for the sweep, which keeps pace with the disk. */
    else
        sweep_save_device(logbook, tracker);
    backlog_write_within(&logbook->backlog, WRITE_SOON);
}

void sweep_schedule(struct logbook *logbook)
{
    struct clock *clock = logbook->fleet->clock;
    usec_t interval = logbook->backlog.rules.no_minutes ? WRITE_INTERVAL : MINUTE;
    usec_t left = interval - LARGER(clock->wall, 0) % interval;
    timer_set(clock, &logbook->sweep, clock->now + (left < SECOND ? left + interval : left));
}

void sweep_notice_clock_step(struct logbook *logbook)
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
            follow_clock_step(tracker, step, was_unset);
    }
    logbook->save_all = true;
    timer_set(clock, &logbook->sweep, clock->now);
}

void sweep_choose_detail(struct logbook *logbook)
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
    sweep_notice_clock_step(logbook);
    if (!logbook->swept[0]) {
        sweep_choose_detail(logbook);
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
    sweep_schedule(logbook);
}

void sweep_init(struct logbook *logbook)
{
    logbook->sweep.fire = on_sweep;
}
