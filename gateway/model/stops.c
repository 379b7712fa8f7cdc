#include "gateway/model/stops.h"

#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "base/text.h"
#include "gateway/model/alerts.h"
#include "gateway/model/fleet.h"
#include "gateway/model/position.h"

#define STILL_RADIUS_M 1.0
/* A position that jitters out of the radius for less than this is no movement. */
#define JITTER_MAX (5 * SECOND)

/* Whether a stop's condition holds. */
struct finding {
    enum {
        FINDING_UNKNOWN, /* Nothing changes. */
        FINDING_GONE,
        FINDING_HOLDS,
    } state;
    usec_t wait; /* For how long it must hold. */
    struct alert alert;
    char text[2 * TEXT_MAX];
};

static bool is_one_of(const char *word, const char *const *words)
{
    while (*words && !same_text(word, *words))
        words++;
    return *words;
}

static bool passes(const struct device *device, const struct state_test *test)
{
    const struct cell *cell = test->field ? device_raw_field(device, test->field) : NULL;
    if (!cell)
        return test->field == FIELD_NONE;
    return test->words ? is_one_of(cell_text(cell), test->words) : cell_number(cell) == test->number;
}

#define ACTIVITY_IS(device, ...) passes(device, &(struct state_test){ FIELD_ACTIVITY, CHOICES(__VA_ARGS__) })

static const struct stop_cause *find_cause(const struct device *device, enum stop stop)
{
    const struct stop_rules *rules = device->config->codec->stops;
    for (const struct stop_cause *cause = rules ? rules->causes : NULL; cause && cause->message; cause++)
        if (cause->stop == stop && passes(device, &cause->tests[0]) && passes(device, &cause->tests[1]) &&
            !(cause->unless.field && passes(device, &cause->unless)))
            return cause;
    return NULL;
}

/* NULL for a make that reports no tasks. */
static const struct task_rules *task_rules_of(const struct device *device)
{
    const struct stop_rules *rules = device->config->codec->stops;
    return rules ? rules->task : NULL;
}

/* The most severe of the robot's own faults that stand, and the newest of those. `names` may be NULL. */
static const struct alert *own_fault(const struct device *device, const char *const *names)
{
    const struct alert *worst = NULL;
    for (const struct active_alert *each = device->alerts;
         device->alert_count && each < device->alerts + device->alert_count; each++) {
        const struct alert *alert = &each->alert;
        if (each->clear_at == NEVER && alert_is_from_robot(alert) &&
            (!names || is_one_of(alert->name, names)) && (!worst || alert->severity >= worst->severity))
            worst = alert;
    }
    return worst;
}

static bool is_told_by_robot(const struct device *device, const char *const *names)
{
    const struct alert *fault = own_fault(device, names);
    return fault && fault->severity >= SEVERITY_ERROR;
}

static bool make_is_unheard(const struct device *device)
{
    return fleet_make(device->fleet, device->config->codec)->unheard;
}

static void conclude(struct finding *ret, bool holds, const struct stop_cause *cause)
{
    ret->state = holds ? FINDING_HOLDS : FINDING_GONE;
    if (cause)
        ret->alert.message = cause->message;
}

static void find_emergency(struct device *device, enum stop stop, struct finding *ret)
{
    bool holds = ACTIVITY_IS(device, "emergency_stop") &&
                 !is_told_by_robot(device, CHOICES("emergency_stop", "stop_button_pressed"));
    const struct stop_cause *cause = holds ? find_cause(device, stop) : NULL;
    conclude(ret, holds, cause);
    /* No other report is awaited where the codec knows the cause. */
    if (cause)
        ret->wait = 0;
}

static void find_named_cause(struct device *device, enum stop stop, struct finding *ret)
{
    const struct stop_cause *cause = find_cause(device, stop);
    bool applies = stop == STOP_LOCALIZATION_LOST || ACTIVITY_IS(device, "error", "emergency_stop");
    conclude(ret, cause && applies && !is_told_by_robot(device, cause->told_by), cause);
}

static void find_other(struct device *device, enum stop stop, struct finding *ret)
{
    conclude(ret,
             ACTIVITY_IS(device, "error") && !is_told_by_robot(device, NULL) &&
                 !find_cause(device, STOP_DOCKING_FAILED) && !find_cause(device, STOP_CHARGE_FAILED),
             NULL);
    const struct alert *milder = ret->state == FINDING_HOLDS ? own_fault(device, NULL) : NULL;
    if (milder) {
        snprintf(ret->text, sizeof ret->text, "The robot has stopped, and reports %s (%s): %s", milder->name,
                 milder->code, milder->message);
        ret->alert.message = ret->text;
    }
}

/* The robot repeats its last result for ever, so a failure counts when the result changes or a task ends. */
static void follow_task(struct device *device, const struct task_rules *task, int64_t result)
{
    struct stop_watch *watch = &device->stops;
    const struct stop_watch before = *watch;
    enum task_result verdict = task->judge(result, &(struct alert){ 0 });
    bool running = passes(device, &task->running);
    bool ended = passes(device, &task->ended);
    bool is_new = watch->task_known ? result != watch->task_result || (ended && watch->task_open) : !running;
    if (verdict == TASK_FAILED && is_new)
        watch->task_failure = result;
    else if (running && (!watch->task_running || verdict == TASK_NOT_FAILED))
        watch->task_failure = 0;
    if (verdict != TASK_UNAFFECTED)
        watch->task_result = result;
    watch->task_known = true;
    watch->task_running = running;
    watch->task_open = running || (watch->task_open && !ended);
    if (!before.task_known || watch->task_result != before.task_result ||
        watch->task_open != before.task_open)
        device_request_save(device);
}

static void find_failed_task(struct device *device, enum stop stop, struct finding *ret)
{
    const struct task_rules *task = task_rules_of(device);
    const struct cell *result = task ? device_raw_field(device, task->result) : NULL;
    if (result && device_is_online(device))
        follow_task(device, task, (int64_t)result->number);
    if (device->stops.task_failure && ACTIVITY_IS(device, "charging")) {
        device->stops.task_failure = 0;
        device_request_save(device);
    }
    conclude(ret, task && task->judge(device->stops.task_failure, &ret->alert) == TASK_FAILED, NULL);
}

static void find_stranded(struct device *device, enum stop stop, struct finding *ret)
{
    const struct stop_cause *cause = find_cause(device, stop);
    ret->wait = device->config->stuck_after;
    conclude(ret, cause && ret->wait > 0, cause);
}

static void find_not_moving(struct device *device, enum stop stop, struct finding *ret)
{
    struct stop_watch *watch = &device->stops;
    usec_t now = device->fleet->clock->now;
    const struct stop_cause *cause = find_cause(device, stop);
    /* A robot that has sunk down in the middle of its task is `idle`, and should move all the same. */
    bool should_move = ACTIVITY_IS(device, "returning") ||
                       (ACTIVITY_IS(device, "working") && device->type->body == BODY_MOWER) ||
                       (cause && !ACTIVITY_IS(device, "error", "emergency_stop", "docked", "charging"));
    ret->wait = device->config->stuck_after;
    conclude(ret, should_move && ret->wait > 0, cause);
    if (ret->state == FINDING_GONE)
        return;
    if (watch->since[stop] == NEVER) {
        position_set_anchor(device);
        watch->left_anchor_at = NEVER;
    }

    double distance = position_distance(device);
    if (!device_is_online(device) || (isnan(distance) && !(cause && cause->in_place))) {
        ret->state = FINDING_UNKNOWN;
    } else if (distance > STILL_RADIUS_M) {
        watch->left_anchor_at = SMALLER(watch->left_anchor_at, now);
        bool moved = now - watch->left_anchor_at >= SMALLER(JITTER_MAX, ret->wait / 20);
        ret->state = moved ? FINDING_GONE : FINDING_UNKNOWN;
    } else {
        watch->left_anchor_at = NEVER;
    }
}

static void find_silence(struct device *device, enum stop stop, struct finding *ret)
{
    ret->wait = device->config->silent_after;
    conclude(ret, !device_is_online(device) && device->stops.under_way && ret->wait > 0, NULL);
    /* The wait starts anew once the gateway listens again. */
    if (ret->state == FINDING_HOLDS && (device->presence == PRESENCE_AWAITED || make_is_unheard(device))) {
        ret->state = FINDING_UNKNOWN;
        device->stops.since[stop] = NEVER;
    }
}

static void (*const finders[STOP_COUNT])(struct device *device, enum stop stop, struct finding *ret) = {
    [STOP_EMERGENCY] = find_emergency,
    [STOP_DOCKING_FAILED] = find_named_cause,
    [STOP_CHARGE_FAILED] = find_named_cause,
    [STOP_OTHER] = find_other,
    [STOP_NAVIGATION_FAILED] = find_failed_task,
    [STOP_LOCALIZATION_LOST] = find_named_cause,
    [STOP_STRANDED] = find_stranded,
    [STOP_NOT_MOVING] = find_not_moving,
    [STOP_WENT_SILENT] = find_silence,
};

static bool is_alert_of(const struct alert *alert, enum stop stop)
{
    return same_text(alert->scope, STOP_SCOPE) && same_text(alert->name, stop_faults[stop].name);
}

/* What a robot said last still holds while it is silent, but not what an earlier run stored. */
static bool has_evidence(const struct device *device, enum stop stop)
{
    if (stop == STOP_WENT_SILENT)
        return true;
    /* With its robots' broker gone, the gateway cannot know that a mower still stands there. */
    if (stop == STOP_STRANDED && make_is_unheard(device))
        return false;
    const struct task_rules *task = task_rules_of(device);
    bool of_task = stop == STOP_NAVIGATION_FAILED || stop == STOP_LOCALIZATION_LOST ||
                   (stop == STOP_NOT_MOVING && !device_raw_field(device, FIELD_ACTIVITY));
    const struct cell *cell =
        device_raw_field(device, of_task && task ? task->running.field : FIELD_ACTIVITY);
    if (!cell)
        return stop == STOP_NAVIGATION_FAILED;
    return device->report_times[cell->source].last != EARLIER_RUN;
}

/* Whether a robot in this kind of stop is no longer working, returning or mapping. */
static bool is_halt(enum stop stop)
{
    return stop <= STOP_OTHER || stop == STOP_STRANDED;
}

static unsigned evaluate(struct device *device, enum stop stop)
{
    struct clock *clock = device->fleet->clock;
    const struct fault *fault = &stop_faults[stop];
    struct finding finding;
    finding.wait = STOP_GRACE;
    finding.alert = (struct alert){
        .name = fault->name, .severity = fault->severity, .message = fault->message, .scope = STOP_SCOPE
    };
    memccpy(finding.alert.code, fault->code, '\0', sizeof finding.alert.code - 1);
    finders[stop](device, stop, &finding);
    if (finding.state == FINDING_UNKNOWN)
        return 0;

    bool holds = finding.state == FINDING_HOLDS;
    usec_t *since = &device->stops.since[stop];
    if (is_halt(stop) && holds != (*since != NEVER))
        device_request_save(device);
    *since = holds ? SMALLER(*since, clock->now) : NEVER;
    struct active_alert *active = NULL;
    for (size_t i = 0; i < device->alert_count; i++) {
        struct active_alert *each = &device->alerts[i];
        if (!is_alert_of(&each->alert, stop))
            continue;
        if (holds && alert_is_same(&each->alert, &finding.alert))
            active = each;
        else
            alerts_deny(device, each);
    }
    if (!holds)
        return 0;
    /* A robot that moves is "still" again at each new anchor, which must not keep a fading alert up. */
    bool revives = active && (active->clear_at == NEVER || stop != STOP_NOT_MOVING);
    /* A cause that keeps changing must not put the alert off. */
    usec_t due =
        (stop <= STOP_OTHER ? SMALLER(*since, device->stops.unexplained_since) : *since) + finding.wait;
    if (!revives && clock->now < due) {
        timer_set_by(clock, &device->review, due);
        return 0;
    }
    unsigned changes = active ? alerts_reword(device, active, &finding.alert) : 0;
    return changes | alerts_affirm(device, &finding.alert);
}

void stops_note_under_way(struct device *device)
{
    const struct task_rules *task = task_rules_of(device);
    bool has_activity = device_raw_field(device, FIELD_ACTIVITY) && !ACTIVITY_IS(device, "unknown");
    if (!has_activity && !(task && device_raw_field(device, task->running.field)))
        return;
    bool under_way = has_activity ? ACTIVITY_IS(device, "working", "returning", "mapping")
                                  : passes(device, &task->running);
    if (under_way != device->stops.under_way)
        device_request_save(device);
    device->stops.under_way = under_way;
}

static bool has_error_alert(const struct device *device)
{
    const struct active_alert *worst = device_worst_alert(device);
    return worst && worst->alert.severity >= SEVERITY_ERROR;
}

static void note_unexplained(struct device *device)
{
    bool explained = !ACTIVITY_IS(device, "error", "emergency_stop") || has_error_alert(device);
    usec_t *since = &device->stops.unexplained_since;
    *since = explained ? NEVER : SMALLER(*since, device->fleet->clock->now);
}

unsigned stops_evaluate(struct device *device)
{
    unsigned changes = 0;
    if (device_is_online(device))
        stops_note_under_way(device);
    for (enum stop stop = 0; stop < STOP_COUNT; stop++)
        if (has_evidence(device, stop))
            changes |= evaluate(device, stop);
    changes |= alerts_clear_due(device);
    note_unexplained(device);
    return changes;
}

void stops_skip_silence(struct device *device, usec_t silence)
{
    usec_t *since = &device->stops.since[STOP_NOT_MOVING];
    if (*since != NEVER)
        *since = SMALLER(*since + silence, device->fleet->clock->now);
}

void stops_restart_waits(struct device *device)
{
    device->stops.since[STOP_STRANDED] = device->stops.since[STOP_WENT_SILENT] = NEVER;
    timer_set_by(device->fleet->clock, &device->review, device->fleet->clock->now);
}

const usec_t *stops_since(const struct device *device, const char *code)
{
    const struct fault *fault = fault_find(stop_faults, code);
    return fault ? &device->stops.since[fault - stop_faults] : NULL;
}

void stops_init(struct device *device)
{
    device->stops.unexplained_since = NEVER;
    for (enum stop stop = 0; stop < STOP_COUNT; stop++)
        device->stops.since[stop] = NEVER;
}

/* Whether it has halted by itself, and the wait for the alert is still running. */
static bool awaits_alert(const struct device *device)
{
    if (has_error_alert(device))
        return false;
    return ACTIVITY_IS(device, "error", "emergency_stop") ||
           (device->config->stuck_after > 0 && find_cause(device, STOP_STRANDED));
}

void stops_put_json(struct buffer *out, const struct device *device)
{
    const struct stop_watch *watch = &device->stops;
    /* A restart ends that wait. If the robot never reports again, went_silent must take its place. */
    json_put_bool(out, "under_way", watch->under_way || awaits_alert(device));
    if (!watch->task_known)
        return;
    json_open(out, "task", '{');
    json_put_integer(out, "result", watch->task_result);
    json_put_integer(out, "failure", watch->task_failure);
    json_put_bool(out, "running", watch->task_running);
    json_put_bool(out, "open", watch->task_open);
    json_close(out, '}');
}

static int64_t code_of(const cJSON *task, const char *name)
{
    double code = json_number(json_member(task, name));
    return fabs(code) < 1e15 ? (int64_t)code : 0;
}

void stops_restore(struct device *device, const cJSON *snapshot)
{
    struct stop_watch *watch = &device->stops;
    const cJSON *task = json_member(snapshot, "task");
    watch->under_way = cJSON_IsTrue(json_member(snapshot, "under_way"));
    watch->task_known = task != NULL;
    watch->task_result = code_of(task, "result");
    watch->task_failure = code_of(task, "failure");
    watch->task_running = cJSON_IsTrue(json_member(task, "running"));
    watch->task_open = cJSON_IsTrue(json_member(task, "open"));
}
