#include "gateway/storage/logbook/follow.h"

#include <stdio.h>

#include "base/json_write.h"
#include "gateway/runtime/wall_time.h"
#include "gateway/storage/logbook/charge.h"
#include "gateway/storage/logbook/run.h"
#include "gateway/storage/logbook/trends.h"

/* A little under a second, so that each report of a robot that sends one a second is taken. */
#define SAMPLE_INTERVAL (950 * MILLISECOND)
#define ROBOT_NAME_MAX 160

static enum activity activity_of(const struct device *device)
{
    const char *text = device_text(device, FIELD_ACTIVITY);
    for (const struct word *word = activity_words; text && word->word; word++)
        if (same_text(word->word, text))
            return (enum activity)word->first;
    return ACTIVITY_UNKNOWN;
}

static bool is_stopped(const struct tracker *tracker, enum activity activity)
{
    if (activity == ACTIVITY_ERROR || activity == ACTIVITY_EMERGENCY_STOP)
        return true;
    const struct active_alert *worst = device_worst_alert(tracker->device);
    return (activity == ACTIVITY_PAUSED || activity == ACTIVITY_IDLE) && worst &&
           worst->alert.severity >= SEVERITY_ERROR && worst->clear_at == NEVER;
}

bool follow_wants_sample(const struct tracker *tracker, unsigned changes)
{
    const struct device *device = tracker->device;
    if (device->heard_at >= tracker->next_sample_at)
        return device_is_online(device);
    return (changes & CHANGED_WORDS) && tracker->listening && activity_of(device) != tracker->activity;
}

static bool lose_track(struct tracker *tracker)
{
    tracker->lost_at = tracker->sampled_at + SAMPLE_INTERVAL;
    tracker->listening = false;
    tracker->next_sample_at = 0;
    bool changed = run_pause(tracker);
    changed |= charge_pause(tracker);
    tracker->activity = ACTIVITY_UNKNOWN;
    return changed;
}

static void add_gateway_gap(struct tracker *tracker, usec_t start, usec_t end)
{
    if (end > start)
        TRACKER_ADD(tracker, ADD_GAP, AS_TIME(start), AS_TIME(end), AS_TEXT("gateway_down"));
}

bool follow_sample(struct tracker *tracker)
{
    const struct device *device = tracker->device;
    usec_t now = device->heard_at;
    bool changed = tracker->in_gap || !tracker->last_heard;
    /* The computer slept, and a report came before the robot was found to be offline. */
    if (tracker->listening && now - tracker->sampled_at > device->config->offline_after + 2 * SECOND) {
        add_gateway_gap(tracker, tracker_wall_time(tracker, tracker->sampled_at),
                        tracker_wall_time(tracker, now));
        lose_track(tracker);
        changed = true;
    }
    if (!tracker->listening)
        tracker->back_at = now;
    struct sample sample = { now, tracker->listening ? now - tracker->sampled_at : 0, activity_of(device),
                             tracker_number(tracker, FIELD_BATTERY_PERCENT) };
    tracker->last_heard = LARGER(tracker_wall_time(tracker, now), 1);
    if (tracker->in_gap)
        TRACKER_ADD(tracker, END_GAP, AS_TIME(tracker->last_heard));
    if (tracker->stopped)
        tracker_count(tracker, USAGE_STOPPED, to_seconds(sample.elapsed));
    changed |= run_follow(tracker, &sample);
    changed |= charge_follow(tracker, &sample);
    trends_sample(tracker);

    tracker->stopped = is_stopped(tracker, sample.activity);
    tracker->activity = sample.activity;
    tracker->in_gap = false;
    tracker->listening = true;
    tracker->sampled_at = now;
    tracker->next_sample_at = now + SAMPLE_INTERVAL;
    return changed;
}

bool follow_silence(struct tracker *tracker)
{
    const struct device *device = tracker->device;
    if (tracker->in_gap || !tracker->last_heard)
        return false;
    usec_t since = tracker->listening ? device->heard_at : tracker->loaded_at;
    bool cut_off = device_is_cut_off(device);
    lose_track(tracker);
    tracker->in_gap = true;
    TRACKER_ADD(tracker, BEGIN_GAP, AS_TIME(tracker_wall_time(tracker, since)),
                AS_TEXT(cut_off ? "gateway_down" : "robot_offline"));
    return true;
}

/* What tells this robot from another of the same name. */
static const char *robot_name(const struct device *device, char name[ROBOT_NAME_MAX])
{
    snprintf(name, ROBOT_NAME_MAX, "%s %s", device->config->codec->name, device->serial);
    return name;
}

void follow_save(struct tracker *tracker)
{
    if (!tracker->loaded || !tracker->last_heard)
        return;
    run_expire(tracker);
    charge_expire(tracker);
    char name[ROBOT_NAME_MAX];
    CLEANUP(buffer_done) struct buffer resume = { 0 };
    json_open(&resume, NULL, '{');
    json_put_integer(&resume, "saved_ms", tracker_clock(tracker)->wall / MILLISECOND);
    json_put_integer(&resume, "heard_ms", tracker->last_heard / MILLISECOND);
    run_save(tracker, &resume);
    charge_save(tracker, &resume);
    json_close(&resume, '}');
    const double *totals = tracker->totals;
    TRACKER_ADD(tracker, SAVE_DEVICE, AS_TEXT(tracker->device->type->name), AS_TIME(tracker->last_heard),
                AS_REAL(totals[0]), AS_REAL(totals[1]), AS_REAL(totals[2]), AS_REAL(totals[3]),
                AS_REAL(totals[4]), AS_TEXT(buffer_text(&resume)),
                AS_TEXT(robot_name(tracker->device, name)));
}

void follow_request_load(struct tracker *tracker)
{
    char name[ROBOT_NAME_MAX];
    TRACKER_ADD(tracker, CLAIM_DEVICE, AS_TEXT(tracker->device->type->name),
                AS_TEXT(robot_name(tracker->device, name)));
    backlog_add(tracker->backlog, tracker->device->name, &(struct record){ LOAD_SERVICES });
    backlog_add(tracker->backlog, tracker->device->name, &(struct record){ LOAD_DEVICE });
}

static cJSON *parse_resume(const struct record *answer)
{
    const char *text = datum_text(&answer->values[TOTAL_COUNT]);
    cJSON *json = NULL;
    return text && json_parse(text, strlen(text), &json) == REFUSAL_NONE ? json : NULL;
}

usec_t follow_saved_time(const struct record *answer)
{
    CLEANUP(json_freep) cJSON *resume = parse_resume(answer);
    return member_time(resume, "saved_ms", 0);
}

void follow_load(struct tracker *tracker, const struct record *answer)
{
    const struct clock *clock = tracker_clock(tracker);
    CLEANUP(json_freep) cJSON *resume = parse_resume(answer);
    for (enum total total = 0; total < TOTAL_COUNT; total++)
        tracker->totals[total] = fmax(tracker->totals[total], datum_number(&answer->values[total]));
    tracker->loaded = true;
    tracker->loaded_at = clock->now;
    tracker->activity = ACTIVITY_UNKNOWN;
    tracker->last_heard = member_time(resume, "heard_ms", 0);
    if (!tracker->last_heard)
        return;

    usec_t saved = member_time(resume, "saved_ms", 0);
    bool is_known =
        wall_time_is_plausible(saved) && wall_time_is_plausible(clock->wall) && clock->wall >= saved;
    TRACKER_ADD(tracker, END_GAP, AS_TIME(saved));
    if (is_known)
        add_gateway_gap(tracker, saved, clock->wall);
    tracker->down_since = !is_known && wall_time_is_plausible(saved) ? saved : 0;
    run_restore(tracker, resume, is_known ? clock->wall - saved : -1);
    charge_restore(tracker, resume, is_known ? clock->wall - saved : -1);
    /* At once, or a crash in the next minutes would give the same gap again. */
    follow_save(tracker);
}

void follow_unload(struct tracker *tracker)
{
    run_free(tracker);
    free(TAKE(tracker->charge));
    free(TAKE(tracker->trends));
    memset(tracker->usage, 0, sizeof tracker->usage);
    tracker->loaded = tracker->listening = tracker->in_gap = tracker->stopped = false;
    tracker->next_sample_at = 0;
}

void follow_clock_step(struct tracker *tracker, usec_t step, bool was_unset)
{
    struct span *spans[] = { run_span(tracker), charge_span(tracker) };
    for (size_t i = 0; i < LENGTH_OF(spans); i++)
        if (spans[i])
            span_follow_clock(spans[i], step, was_unset);
    if (tracker->listening)
        tracker->last_heard += step;
    usec_t up_since = tracker_wall_time(tracker, tracker->loaded_at);
    if (tracker->down_since && wall_time_is_plausible(up_since) && up_since > tracker->down_since) {
        add_gateway_gap(tracker, tracker->down_since, up_since);
        tracker->down_since = 0;
    }
}

void follow_hide(struct tracker *tracker)
{
    const struct device_config *config = tracker->device->config;
    CLEANUP(buffer_done) struct buffer names = { 0 };
    char name[FIELD_NAME_MAX];
    buffer_append_char(&names, ',');
    for (size_t i = 0; i < config->hidden_count; i++)
        buffer_printf(&names, "%s,", field_name(config->hidden[i], name));
    run_hide(tracker);
    charge_hide(tracker);
    if (config->hidden_count > 0)
        follow_save(tracker);
    TRACKER_ADD(tracker, HIDE_FIELDS, AS_TEXT(buffer_text(&names)));
}
