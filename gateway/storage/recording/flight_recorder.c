#include "gateway/storage/recording/flight_recorder.h"

#include <limits.h>
#include <stdio.h>

#include "base/json_write.h"
#include "base/text.h"
#include "gateway/storage/recording/ring.h"
#include "gateway/storage/recording/writer.h"

#define TIME_AFTER (5 * SECOND)
#define FLUSH_INTERVAL SECOND
#define FLUSH_SIZE (32 * KIB)
/* Less than this would not hold one report of each kind, even of a mower. */
#define SHARE_MIN KIB

/* Each further alert extends the open file, up to these limits. */
#define FILE_DURATION_MAX MINUTE
#define FILE_SIZE_MAX (2 * MIB)

/* `burst` new files at once, and then one for each `interval`. */
struct ration {
    unsigned burst;
    usec_t interval;
};

static const struct ration DEVICE_RATION = { 5, 5 * MINUTE };
static const struct ration FLEET_RATION = { 20, MINUTE };

/* A file that is still being written. */
struct capture {
    struct flight_recorder *recorder;
    struct device *device;
    char name[FOLDER_NAME_MAX];
    struct writer writer;
    size_t flushed_size;
    usec_t began_at;
    usec_t ends_at;
    struct timer due;
};

struct attachment {
    struct ring ring;
    bool ring_has_latest;
    bool latest_changed_state;
    usec_t rationed_till;
    struct capture *capture;
};

static struct attachment *attachment_of(const struct flight_recorder *recorder, const struct device *device)
{
    return device_attachment(device, &recorder->observer);
}

static bool is_on(const struct flight_recorder *recorder)
{
    return !recorder->stopped && recorder->fleet->config->flight_recorder;
}

static int flush(struct capture *capture)
{
    struct buffer *lines = &capture->writer.lines;
    bool create = capture->flushed_size == 0;
    capture->flushed_size += lines->size;
    return lines->size > 0 || lines->failed
               ? archive_write(&capture->recorder->archive, capture->name, create, lines)
               : 0;
}

static void discard(struct capture *capture)
{
    timer_stop(capture->recorder->fleet->clock, &capture->due);
    attachment_of(capture->recorder, capture->device)->capture = NULL;
    buffer_done(&capture->writer.lines);
    free(capture);
}

static void finish(struct capture *capture)
{
    if (!capture)
        return;
    writer_put_end(&capture->writer, stamp_now(capture->recorder->fleet->clock));
    if (!capture->recorder->archive.failing)
        flush(capture);
    discard(capture);
}

static void on_due(struct timer *timer)
{
    struct capture *capture = CONTAINER_OF(timer, struct capture, due);
    struct clock *clock = capture->recorder->fleet->clock;
    if (clock->now >= capture->ends_at || capture->recorder->archive.failing)
        finish(capture);
    else if (flush(capture) < 0)
        discard(capture);
    else
        timer_set(clock, timer, SMALLER(clock->now + FLUSH_INTERVAL, capture->ends_at));
}

static void put_start(struct capture *capture, struct stamp stamp)
{
    writer_put_header(&capture->writer, stamp, capture->recorder->fleet->config);
    writer_put_device(&capture->writer, stamp, capture->device);
}

/* For a robot that has fallen silent, what matters is the time before its last report. */
static void put_past(struct capture *capture)
{
    const struct device *device = capture->device;
    const struct attachment *attachment = attachment_of(capture->recorder, device);
    const struct payload *cause = device->fleet->decoding;
    struct stamp now = stamp_now(device->fleet->clock);
    bool started = false;

    struct ring_cursor entry = { 0 };
    while (ring_next(&attachment->ring, &entry)) {
        bool is_cause = cause && attachment->ring_has_latest && entry.offset == attachment->ring.used;
        if (is_cause || entry.stamp.monotonic < device->heard_at - RING_SPAN)
            continue;
        if (!started)
            put_start(capture, entry.stamp);
        started = true;
        writer_put_unless_hidden(&capture->writer, entry.stamp, sender_of(device), &entry.payload);
    }
    if (!started)
        put_start(capture, (struct stamp){ device->heard_at, now.wall - (now.monotonic - device->heard_at) });
    /* Not from the ring, which may be too small for it. */
    if (cause)
        writer_put_unless_hidden(&capture->writer, now, sender_of(device), cause);
}

static bool ration_allows(const struct ration *ration, usec_t rationed_till, usec_t now)
{
    return rationed_till - now <= (ration->burst - 1) * ration->interval;
}

static bool take_ration(struct flight_recorder *recorder, struct attachment *attachment)
{
    usec_t now = recorder->fleet->clock->now;
    if (!ration_allows(&DEVICE_RATION, attachment->rationed_till, now) ||
        !ration_allows(&FLEET_RATION, recorder->rationed_till, now))
        return false;
    attachment->rationed_till = LARGER(attachment->rationed_till, now) + DEVICE_RATION.interval;
    recorder->rationed_till = LARGER(recorder->rationed_till, now) + FLEET_RATION.interval;
    return true;
}

/* NULL if no file will be written. */
static struct capture *begin(struct flight_recorder *recorder, struct device *device)
{
    struct attachment *attachment = attachment_of(recorder, device);
    struct clock *clock = recorder->fleet->clock;
    if (!archive_takes_files(&recorder->archive) || !take_ration(recorder, attachment)) {
        if (!recorder->archive.failing && log_allowed(&recorder->log_limit, clock->now, 1))
            log_line(LOG_NOTICE, device->name, "no flight recording of this alert: there were many of late");
        return NULL;
    }
    struct capture *capture = attachment->capture = malloc(sizeof *capture);
    if (!capture)
        return NULL;
    *capture = (struct capture){ recorder, device, .began_at = clock->now, .due = { on_due } };
    folder_name_file(capture->name, clock->wall, device->name);
    put_past(capture);
    timer_set(clock, &capture->due, clock->now + FLUSH_INTERVAL);
    return capture;
}

static void put_path(struct buffer *json, const struct capture *capture)
{
    char path[PATH_MAX];
    const char *folder = capture->recorder->archive.path;
    size_t length = text_copy_valid(path, sizeof path, folder, strlen(folder));
    snprintf(path + length, sizeof path - length, "/%s", capture->name);
    json_put_text(json, "recording", path);
}

static void on_annotate(struct observer *observer, struct device *device, const struct event *event,
                        struct buffer *json)
{
    struct flight_recorder *recorder = CONTAINER_OF(observer, struct flight_recorder, observer);
    if (event->type != EVENT_ALERT_RAISED || event->alert->alert.severity < SEVERITY_ERROR ||
        !is_on(recorder))
        return;

    struct attachment *attachment = attachment_of(recorder, device);
    usec_t now = recorder->fleet->clock->now;
    struct capture *capture = attachment->capture;
    if (capture && (now - capture->began_at > FILE_DURATION_MAX || recorder->archive.failing))
        finish(capture);
    capture = attachment->capture ? attachment->capture : begin(recorder, device);
    if (!capture)
        return;

    capture->ends_at = now + TIME_AFTER;
    writer_put_alert(&capture->writer, device, &event->alert->alert);
    if (capture->flushed_size == 0 && flush(capture) < 0)
        discard(capture);
    else
        put_path(json, capture);
}

/* A file that ends here misses the payload. If that raises an alert, it starts the next file. */
static void follow(struct capture *capture, const struct payload *payload)
{
    struct clock *clock = capture->recorder->fleet->clock;
    struct buffer *lines = &capture->writer.lines;
    /* At worst, every character of a payload needs an escape. */
    if (capture->flushed_size + lines->size + 2 * payload->size > FILE_SIZE_MAX ||
        archive_is_swamped(&capture->recorder->archive)) {
        finish(capture);
        return;
    }
    writer_put_unless_hidden(&capture->writer, stamp_now(clock), sender_of(capture->device), payload);
    if (lines->size >= FLUSH_SIZE)
        timer_set_by(clock, &capture->due, clock->now);
}

static void on_traffic(struct observer *observer, struct device *device, const struct payload *payload)
{
    struct flight_recorder *recorder = CONTAINER_OF(observer, struct flight_recorder, observer);
    if (!is_on(recorder))
        return;
    struct attachment *attachment = attachment_of(recorder, device);
    attachment->ring_has_latest =
        ring_put(&attachment->ring, recorder->ring_size, stamp_now(recorder->fleet->clock), payload);
    if (attachment->capture)
        follow(attachment->capture, payload);
    archive_keep_watch(&recorder->archive);
}

/* For a report, this comes just before on_report(). */
static void on_changed(struct observer *observer, struct device *device, unsigned changes)
{
    struct attachment *attachment = device_attachment(device, observer);
    attachment->latest_changed_state = changes & (CHANGED_WORDS | CHANGED_ALERTS);
}

static void on_report(struct observer *observer, struct device *device, const struct report *report)
{
    struct attachment *attachment = device_attachment(device, observer);
    /* Kind 0 is for the payloads that give no report. */
    if (attachment->ring_has_latest && device->fleet->decoding)
        ring_mark_newest(&attachment->ring, 1 + layout_report_index(device->layout, report->type),
                         attachment->latest_changed_state || report->type->kind != REPORT_PERIODIC);
}

/* It is halved in steps, so that a growing fleet seldom reallocates its rings. */
size_t flight_recorder_share(const struct config *config, size_t device_count)
{
    uint64_t share = FLIGHT_SHARE_MAX;
    while (share * device_count > config->flight_recorder_memory)
        share /= 2;
    return share < SHARE_MIN ? 0 : (size_t)share;
}

static void share_memory(struct flight_recorder *recorder, size_t device_count)
{
    size_t size = flight_recorder_share(recorder->fleet->config, device_count);
    if (size < recorder->ring_size)
        FOR_EACH_LOCAL_DEVICE(device, recorder->fleet) {
            struct attachment *attachment = attachment_of(recorder, device);
            ring_shrink(&attachment->ring, size);
            attachment->ring_has_latest = false;
        }
    recorder->ring_size = size;
}

static void release(struct flight_recorder *recorder, struct device *device)
{
    struct attachment *attachment = attachment_of(recorder, device);
    finish(attachment->capture);
    ring_shrink(&attachment->ring, 0);
    attachment->ring_has_latest = false;
}

static void on_added(struct observer *observer, struct device *device)
{
    share_memory(CONTAINER_OF(observer, struct flight_recorder, observer), fleet_own_count(device->fleet));
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    struct flight_recorder *recorder = CONTAINER_OF(observer, struct flight_recorder, observer);
    release(recorder, device);
    share_memory(recorder, fleet_own_count(device->fleet) - 1);
}

static void on_reconfigured(struct observer *observer, struct device *device,
                            const struct device_config *before)
{
    struct flight_recorder *recorder = CONTAINER_OF(observer, struct flight_recorder, observer);
    share_memory(recorder, fleet_own_count(device->fleet));
    if (is_on(recorder))
        archive_keep_watch(&recorder->archive);
    else
        release(recorder, device);
}

int flight_recorder_init(struct flight_recorder *recorder, struct loop *loop, struct fleet *fleet)
{
    *recorder = (struct flight_recorder){
        { sizeof(struct attachment), on_added, on_removed, on_reconfigured, .traffic = on_traffic,
          .report = on_report, .changed = on_changed, .annotate = on_annotate },
        fleet,
    };
    recorder->observer.own_only = true;
    fleet_observe(fleet, &recorder->observer);
    return archive_init(&recorder->archive, loop, fleet->config->state_dir, fleet->config->flight_recorder);
}

void flight_recorder_done(struct flight_recorder *recorder)
{
    recorder->stopped = true;
    FOR_EACH_LOCAL_DEVICE(device, recorder->fleet)
        release(recorder, device);
    archive_done(&recorder->archive);
}
