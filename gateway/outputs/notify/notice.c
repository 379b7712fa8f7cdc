#include "gateway/outputs/notify/notice.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "gateway/runtime/timestamp.h"

void notice_open(struct buffer *out, const struct notice *notice, const char *gateway, usec_t wall)
{
    json_open(out, NULL, '{');
    json_put_text(out, "id", notice->id);
    json_put_text(out, "incident", notice->incident);
    json_put_text(out, "status", notice->status);
    json_put_time(out, "time", wall);
    json_put_text(out, "gateway", gateway);
    json_put_text(out, "severity", severity_names[notice->severity]);
    json_put_text(out, "title", notice->title);
    json_put_text(out, "text", notice->text);
}

void notice_put_device(struct buffer *out, const struct device *device)
{
    json_put_text(out, "device", device->name);
    json_put_text(out, "label", device_label(device));
    device_put_last_position(out, device);
}

const char *notice_new_id(char id[NOTICE_ID_MAX], const struct fleet *fleet)
{
    static uint64_t count;
    snprintf(id, NOTICE_ID_MAX, "%s-n%" PRIu64, fleet->run_id, ++count);
    return id;
}

usec_t notice_time(const cJSON *notice)
{
    const char *text = json_member_text(notice, "time");
    usec_t time = 0;
    return text && timestamp_parse(text, &time) ? time : 0;
}

void duration_write_words(struct buffer *out, usec_t duration)
{
    int64_t seconds = (duration + SECOND / 2) / SECOND;
    int64_t minutes = (seconds + 30) / 60;
    if (seconds < 60)
        buffer_printf(out, "%" PRId64 " s", seconds);
    else if (minutes < 60)
        buffer_printf(out, "%" PRId64 " min", minutes);
    else if (minutes >= 48L * 60)
        buffer_printf(out, "%" PRId64 " days", (minutes + 12L * 60) / (24L * 60));
    else if (minutes % 60 == 0)
        buffer_printf(out, "%" PRId64 " h", minutes / 60);
    else
        buffer_printf(out, "%" PRId64 " h %" PRId64 " min", minutes / 60, minutes % 60);
}

/* Cuts a unit off the end of a key, and returns its symbol. */
static const char *take_unit(char *key)
{
    static const char *const symbols[][2] = {
        { "_s", "s" }, { "_m", "m" }, { "_m2", "m²" }, { "_percent", "%" }, { "_c", "°C" }
    };
    char *ending = strrchr(key, '_');
    for (size_t i = 0; i < LENGTH_OF(symbols); i++) {
        if (ending && same_text(ending, symbols[i][0])) {
            *ending = '\0';
            return symbols[i][1];
        }
    }
    return NULL;
}

/* A line such as "Distance: 1250 m". */
static void write_detail(struct buffer *out, const cJSON *member)
{
    static const char *const left_out[] = { "id",       "time",      "device", "device_type", "event_type",
                                            "latitude", "longitude", "x_m",    "y_m",         "kind",
                                            "start",    "end",       "since",  "recording",   "entry" };
    double number = json_number(member);
    bool shown = cJSON_IsString(member) || fabs(number) < 1e12;
    for (size_t i = 0; i < LENGTH_OF(left_out); i++)
        shown &= !same_text(member->string, left_out[i]);
    if (!shown)
        return;

    char key[FIELD_NAME_MAX];
    snprintf(key, sizeof key, "%s", member->string);
    const char *unit = cJSON_IsString(member) ? NULL : take_unit(key);
    buffer_append_text(out, out->size > 0 ? "\n" : "");
    name_write_words(out, key, true);
    buffer_append_text(out, ": ");
    if (cJSON_IsString(member)) {
        buffer_append_text(out, member->valuestring);
    } else if (same_text(unit, "s")) {
        duration_write_words(out, (usec_t)(number * SECOND));
    } else {
        json_append_number(out, number, 1);
        buffer_printf(out, "%s%s", unit ? " " : "", unit ? unit : "");
    }
}

void notice_write_event(struct buffer *out, const struct device *device, const struct event *event)
{
    CLEANUP(json_freep) cJSON *json = cJSON_Parse(event->json);
    CLEANUP(buffer_done) struct buffer title = { 0 };
    CLEANUP(buffer_done) struct buffer text = { 0 };
    buffer_printf(&title, "%s: ", device_label(device));
    name_write_words(&title, event_type_name(event), true);
    const cJSON *member = NULL;
    cJSON_ArrayForEach(member, json)
        write_detail(&text, member);

    const struct notice notice = { .id = json_member_text(json, "id"),
                                   .status = "event",
                                   .severity = SEVERITY_INFO,
                                   .title = buffer_text(&title),
                                   .text = buffer_text(text.size > 0 ? &text : &title) };
    notice_open(out, &notice, device->fleet->config->name, device->fleet->clock->wall);
    notice_put_device(out, device);
    json_put_key(out, "event");
    buffer_append_text(out, event->json);
    json_close(out, '}');
    out->failed |= !json || title.failed || text.failed;
}
