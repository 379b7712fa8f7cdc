#include "gateway/inputs/follow/payloads.h"

#include <stdio.h>

#include "base/hash.h"
#include "base/json_write.h"
#include "base/text.h"
#include "gateway/runtime/timestamp.h"
#include "gateway/runtime/wall_time.h"

struct alert_texts {
    char name[ALERT_CODE_MAX];
    char component[TEXT_MAX + 1];
    char message[TEXT_MAX + 1];
};

/* 0 unless it is a time. */
static usec_t read_time(const cJSON *json, const char *key)
{
    const char *text = json_member_text(json, key);
    usec_t time = 0;
    return text && timestamp_parse(text, &time) ? LARGER(time, 0) : 0;
}

/* A gateway on a robot may have a clock that was never set. */
static usec_t believable(const struct device *device, usec_t time)
{
    usec_t wall = device->fleet->clock->wall;
    return time > 0 && time < wall && (wall_time_is_plausible(time) || !wall_time_is_plausible(wall)) ? time
                                                                                                      : wall;
}

bool payload_take_state(struct device *device, struct payload_history *history, const cJSON *json,
                        bool retained)
{
    bool fresh = !retained && device_is_online(device);
    followed_set_state(device, json, believable(device, fresh ? 0 : read_time(json, "time")));
    return true;
}

/* NULL if the member is missing or empty. */
static const char *read_text(char *to, size_t capacity, const cJSON *json, const char *key)
{
    const char *text = json_member_text(json, key);
    return text && text_copy_valid(to, capacity, text, strlen(text)) > 0 ? to : NULL;
}

static bool read_alert(const struct device *device, const cJSON *json, struct alert_texts *texts,
                       struct followed_alert *ret)
{
    *ret = (struct followed_alert){
        { .name = read_text(texts->name, sizeof texts->name, json, "name"),
          .component = read_text(texts->component, sizeof texts->component, json, "component"),
          .message = read_text(texts->message, sizeof texts->message, json, "message"),
          .severity = severity_from_name(json_member_text(json, "severity")),
          .scope = FOLLOWED_SCOPE },
        believable(device, read_time(json, "since")),
    };
    if (!ret->alert.message)
        ret->alert.message = ret->alert.name;
    return read_text(ret->alert.code, sizeof ret->alert.code, json, "code") && ret->alert.name &&
           ret->alert.severity != SEVERITY_NONE;
}

/* Keeps the worse of two that have one code and part. Returns the new count. */
static size_t add_once(struct followed_alert *alerts, size_t count, const struct followed_alert *added)
{
    size_t at = 0;
    while (at < count && !alert_is_same(&alerts[at].alert, &added->alert))
        at++;
    if (at == count || added->alert.severity > alerts[at].alert.severity)
        alerts[at] = *added;
    return count + (at == count);
}

bool payload_take_alerts(struct device *device, struct payload_history *history, const cJSON *json,
                         bool retained)
{
    const cJSON *list = json_member(json, "alerts");
    size_t size = (size_t)cJSON_GetArraySize(list);
    if (!cJSON_IsArray(list) || size > ALERTS_MAX)
        return false;
    CLEANUP(freep) struct followed_alert *alerts = calloc(size + 1, sizeof *alerts);
    CLEANUP(freep) struct alert_texts *texts = calloc(size + 1, sizeof *texts);
    if (!alerts || !texts)
        return false;
    size_t count = 0;
    struct alert_texts *unused = texts;
    const cJSON *item = NULL;
    cJSON_ArrayForEach(item, list) {
        struct followed_alert alert;
        if (!read_alert(device, item, unused++, &alert))
            return false;
        count = add_once(alerts, count, &alert);
    }

    usec_t time = read_time(json, "time");
    if (time != history->list_time) {
        history->list_time_before = history->list_time ? history->list_time : time;
        history->list_time = time;
    }
    followed_set_alerts(device, alerts, count);
    return true;
}

/* We hear a request to mute or acknowledge as its gateway does. This makes up for one that we missed, or that
 * named its gateway's incident. */
bool payload_take_incident(struct device *device, struct payload_history *history, const cJSON *json,
                           bool retained)
{
    bool muted = json_number(json_member(json, "muted")) == 1;
    usec_t left = read_time(json, "muted_until") - device->fleet->clock->wall;
    if (muted && !history->was_muted && !device_is_muted(device) && left > 0)
        device_mute(device, SMALLER(left, MUTE_MAX));
    else if (!muted && history->was_muted)
        device_mute(device, 0);
    history->was_muted = muted;

    const struct active_alert *worst = device_worst_alert(device);
    if (same_text(json_member_text(json, "status"), "open") &&
        json_number(json_member(json, "acknowledged")) == 1 && worst &&
        same_text(worst->alert.scope, FOLLOWED_SCOPE) &&
        worst->alert.severity <= severity_from_name(json_member_text(json, "severity")))
        device_acknowledge(device, NULL);
    return true;
}

/* A gateway sends its events in order, and starts again from the first that was not acknowledged. */
static bool is_new(struct payload_history *history, const char *id, const char *dash)
{
    struct run_mark mark = { hash32(HASH32_START, id, (size_t)(dash - id)), strtoull(dash + 1, NULL, 10) };
    size_t at = 0;
    while (at < RUNS_REMEMBERED - 1 && history->runs[at].run != mark.run)
        at++;
    if (history->runs[at].run == mark.run && mark.count <= history->runs[at].count)
        return false;
    memmove(history->runs + 1, history->runs, at * sizeof mark);
    history->runs[0] = mark;
    return true;
}

/* Whether an alert was raised and cleared between two lists, or since the last: its gateway was cut off. */
static bool was_in_no_list(const struct payload_history *history, const cJSON *cleared)
{
    usec_t since = read_time(cleared, "since");
    return history->list_time && since > history->list_time_before &&
           (since > history->list_time || read_time(cleared, "time") <= history->list_time);
}

bool payload_take_event(struct device *device, struct payload_history *history, const cJSON *json,
                        bool retained)
{
    const char *id = json_member_text(json, "id");
    const char *dash = id ? strrchr(id, '-') : NULL;
    if (!dash)
        return false;
    if (retained || !is_new(history, id, dash))
        return true;
    struct alert_texts texts;
    struct followed_alert past;
    if (!same_text(json_member_text(json, "event_type"), "alert_cleared"))
        followed_add_happening(device, json);
    else if (was_in_no_list(history, json) && read_alert(device, json, &texts, &past))
        followed_add_past_alert(device, &past);
    return true;
}

void payload_history_put(struct buffer *out, const struct payload_history *history)
{
    json_open(out, "follow", '{');
    json_put_bool(out, "muted", history->was_muted);
    json_open(out, "runs", '[');
    for (size_t i = 0; i < RUNS_REMEMBERED && history->runs[i].count; i++) {
        json_open(out, NULL, '{');
        json_put_integer(out, "run", history->runs[i].run);
        json_put_integer(out, "count", (int64_t)SMALLER(history->runs[i].count, UINT32_MAX));
        json_close(out, '}');
    }
    json_close(out, ']');
    json_close(out, '}');
}

static uint32_t read_count(const cJSON *json, const char *key)
{
    double number = json_number(json_member(json, key));
    return number > 0 && number <= UINT32_MAX ? (uint32_t)number : 0;
}

void payload_history_restore(struct payload_history *history, const cJSON *snapshot)
{
    const cJSON *ours = json_member(snapshot, "follow");
    history->was_muted = cJSON_IsTrue(json_member(ours, "muted"));
    for (int i = 0; i < RUNS_REMEMBERED; i++) {
        const cJSON *mark = cJSON_GetArrayItem(json_member(ours, "runs"), i);
        history->runs[i] = (struct run_mark){ read_count(mark, "run"), read_count(mark, "count") };
    }
}
