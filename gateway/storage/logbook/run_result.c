/* Whether a run has finished, was interrupted or has failed. */
#include "gateway/storage/logbook/run_state.h"

#define DONE_PERCENT 90

void run_note_result(struct tracker *tracker, enum activity activity)
{
    static const struct {
        const char *word;
        enum result result;
    } outcomes[] = {
        { "finished", RESULT_FINISHED },
        { "completed", RESULT_FINISHED },
        { "cancelled", RESULT_INTERRUPTED },
        { "user_recharge", RESULT_INTERRUPTED },
        { "low_battery_stop", RESULT_INTERRUPTED },
        { "time_limit_stop", RESULT_INTERRUPTED },
        { "failed", RESULT_FAILED },
    };
    struct run *run = tracker->run;
    if (activity == ACTIVITY_ERROR)
        run->result = RESULT_FAILED;
    else if (is_at_work(activity) && !is_at_work(tracker->activity))
        run->result = RESULT_NONE;
    else if (run->result == RESULT_NONE &&
             (activity == ACTIVITY_PAUSED || activity == ACTIVITY_EMERGENCY_STOP))
        run->result = RESULT_INTERRUPTED;

    /* The word lingers from the last task, so only a change counts. */
    const struct cell *cell = source_cell(tracker->sources, tracker->device, SOURCE_OUTCOME);
    if (!cell || cell_text(cell) == run->outcome)
        return;
    bool is_change = run->outcome && !same_text(run->outcome, cell_text(cell));
    run->outcome = cell_text(cell);
    if (is_change && is_at_work(activity))
        run->result = RESULT_NONE;
    for (size_t i = 0; is_change && activity != ACTIVITY_ERROR && i < LENGTH_OF(outcomes); i++)
        if (same_text(cell_text(cell), outcomes[i].word) &&
            !(run->result == RESULT_FAILED && outcomes[i].result == RESULT_INTERRUPTED))
            run->result = outcomes[i].result;
}

static bool has_own_error(const struct tracker *tracker)
{
    const struct device *device = tracker->device;
    for (size_t i = 0; i < device->alert_count; i++) {
        const struct active_alert *active = &device->alerts[i];
        if (active->alert.severity >= SEVERITY_ERROR && active->clear_at == NEVER &&
            active->since >= tracker->run->span.start)
            return true;
    }
    return false;
}

enum result run_result_now(const struct tracker *tracker)
{
    const struct run *run = tracker->run;
    if (run->result != RESULT_NONE)
        return run->result;
    if (has_own_error(tracker))
        return RESULT_FAILED;
    return run->progress_percent < DONE_PERCENT ? RESULT_INTERRUPTED : RESULT_FINISHED;
}
