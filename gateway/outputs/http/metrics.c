/* A metric's series must stand together, so each metric is one pass through the fleet. */
#include "gateway/outputs/http/metrics.h"

#include "gateway/outputs/http/exposition.h"
#include "gateway/outputs/http/metric_name.h"
#include "gateway/outputs/notify/notify.h"

#define GATEWAY METRIC_PREFIX "gateway_"

static void write_destinations(const struct notify *notify, struct buffer *out)
{
    static const struct {
        const char *name;
        const char *help;
        bool counter;
    } rows[] = {
        { GATEWAY "notify_ok", "1 unless the last attempt to send to the destination failed" },
        { GATEWAY "notify_waiting", "Notifications that wait for the destination" },
        { GATEWAY "notify_sent_total", "Notifications that the destination has taken", true },
        { GATEWAY "notify_failures_total", "Attempts to send to the destination that failed", true },
        { GATEWAY "notify_dropped_total", "Notifications that were given up", true },
    };
    struct destination_health health;
    for (size_t row = 0; row < LENGTH_OF(rows); row++) {
        for (size_t i = 0; notify_health(notify, i, &health); i++) {
            const uint64_t values[] = { !health.failing, health.waiting, health.sent, health.failures,
                                        health.dropped };
            if (i == 0)
                exposition_describe(out, rows[row].name, rows[row].counter, rows[row].help);
            series_open(out, rows[row].name);
            series_label(out, "destination", health.name);
            series_close(out, (double)values[row], 0);
        }
    }
}

static void write_health(const struct site *site, struct buffer *out)
{
    const struct fleet *fleet = site->fleet;
    struct health health = site_health(site);
    exposition_describe(out, GATEWAY "info", false, "The gateway's name and version");
    series_open(out, GATEWAY "info");
    series_label(out, "gateway", fleet->config->name);
    series_label(out, "version", ROBOT2MQTT_VERSION);
    series_close(out, 1, 0);

    const struct {
        const char *name;
        const char *help;
        uint64_t value;
        bool counter;
    } rows[] = {
        { GATEWAY "uptime_seconds", "How long the gateway has run", (uint64_t)(health.uptime / SECOND) },
        { GATEWAY "devices", "Devices that the gateway knows", fleet->device_count },
        { GATEWAY "devices_online", "Devices that are reporting", fleet->online_count },
        { GATEWAY "broker_connected", "1 while the broker is connected", health.broker_connected },
        { GATEWAY "store_ok", "1 while the store can be written", health.store_ok },
        { GATEWAY "received_total", "Payloads received from robots", fleet->received, true },
        { GATEWAY "dropped_total", "MQTT messages dropped, to or from the broker", health.dropped, true },
        { GATEWAY "set_aside_total", "MQTT messages that the broker would not take", site->mqtt->set_aside,
          true },
        { GATEWAY "events_waiting", "Events that the broker has not acknowledged", health.events_waiting },
        { GATEWAY "events_dropped_total", "Events lost to a full store", health.events_dropped, true },
        { GATEWAY "history_waiting", "Past states that wait for the broker", health.history_waiting },
        { GATEWAY "history_dropped_total", "Past states lost to a full store", health.history_dropped, true },
    };
    for (size_t i = 0; i < LENGTH_OF(rows); i++) {
        exposition_describe(out, rows[i].name, rows[i].counter, rows[i].help);
        series_open(out, rows[i].name);
        series_close(out, (double)rows[i].value, 0);
    }

    write_destinations(site->notify, out);
    exposition_describe(out, GATEWAY "refused_total", true, "Input that was refused, by cause");
    for (enum refusal cause = REFUSAL_NONE + 1; cause < REFUSAL_COUNT; cause++) {
        series_open(out, GATEWAY "refused_total");
        series_label(out, "cause", refusal_name(cause));
        series_close(out, (double)fleet->refused[cause], 0);
    }
}

/* The metric of the present pass. */
struct family {
    const char *name;
    const char *help;
    void (*write)(const struct family *family, const struct device *device, struct buffer *out);
    bool counter;

    enum field_id field;
    uint64_t parts;
    struct stream *stream;
};

/* HELP and TYPE are written with the first series, so a metric without series is left out. */
static void open_series(const struct family *family, const struct device *device, struct buffer *out)
{
    if (!family->stream->wrote)
        exposition_describe(out, family->name, family->counter, family->help);
    family->stream->wrote = true;
    series_open(out, family->name);
    series_label(out, "device", device->name);
}

static void write_info(const struct family *family, const struct device *device, struct buffer *out)
{
    open_series(family, device, out);
    series_label(out, "device_type", device->type->name);
    series_label(out, "manufacturer", device->type->manufacturer);
    series_label(out, "model", device->type->model);
    series_close(out, 1, 0);
}

static void write_online(const struct family *family, const struct device *device, struct buffer *out)
{
    open_series(family, device, out);
    series_close(out, device_is_online(device), 0);
}

static void write_last_report(const struct family *family, const struct device *device, struct buffer *out)
{
    usec_t milliseconds = device->state_time / MILLISECOND;
    open_series(family, device, out);
    series_close(out, (double)milliseconds / 1000, 3);
}

static void write_received(const struct family *family, const struct device *device, struct buffer *out)
{
    open_series(family, device, out);
    series_close(out, (double)device->received, 0);
}

static void write_refused(const struct family *family, const struct device *device, struct buffer *out)
{
    open_series(family, device, out);
    series_close(out, (double)device->refused, 0);
}

/* Two reports of a robot can each hold the same fault, and a series may come only once. */
static bool repeats_earlier_alert(const struct device *device, size_t index)
{
    const struct alert *alert = &device->alerts[index].alert;
    for (size_t i = 0; i < index; i++)
        if (device->alerts[i].alert.severity == alert->severity &&
            alert_is_same(&device->alerts[i].alert, alert))
            return true;
    return false;
}

static void write_alerts(const struct family *family, const struct device *device, struct buffer *out)
{
    for (size_t i = 0; i < device->alert_count; i++) {
        const struct alert *alert = &device->alerts[i].alert;
        if (repeats_earlier_alert(device, i))
            continue;
        open_series(family, device, out);
        series_label(out, "code", alert->code);
        series_label(out, "name", alert->name);
        series_label(out, "severity", severity_names[alert->severity]);
        series_label(out, "component", alert->component);
        series_close(out, 1, 0);
    }
}

static void write_raised(const struct family *family, const struct device *device, struct buffer *out)
{
    for (enum severity severity = SEVERITY_INFO; severity < SEVERITY_COUNT; severity++) {
        open_series(family, device, out);
        series_label(out, "severity", severity_names[severity]);
        series_close(out, (double)device->raised[severity], 0);
    }
}

/* The one place where a sentence is a label: a notification needs it, and it seldom changes. */
static void write_incident(const struct family *family, const struct device *device, struct buffer *out)
{
    const struct incident *incident = device_incident(device);
    if (!incident_is_open(incident))
        return;
    CLEANUP(buffer_done) struct buffer words = { 0 };
    open_series(family, device, out);
    series_label(out, "severity", severity_names[incident->severity]);
    incident_write_title(&words, incident);
    series_label(out, "title", buffer_text(&words));
    out->failed |= words.failed;
    buffer_clear(&words);
    incident_write_text(&words, incident);
    series_label(out, "text", buffer_text(&words));
    out->failed |= words.failed;
    series_close(out, 1, 0);
}

static void write_muted(const struct family *family, const struct device *device, struct buffer *out)
{
    open_series(family, device, out);
    series_close(out, device_is_muted(device), 0);
}

static const struct family device_families[] = {
    { METRIC_PREFIX "device_info", "The kind of robot", write_info },
    { METRIC_PREFIX "device_online", "1 while the robot's reports come", write_online },
    { METRIC_PREFIX "device_last_report_timestamp_seconds", "When the last report came; 0 if none has",
      write_last_report },
    { METRIC_PREFIX "device_received_total", "Payloads received from the robot", write_received, true },
    { METRIC_PREFIX "device_refused_total", "Input from the robot that was refused", write_refused, true },
    { METRIC_PREFIX "alert_active", "1 for each active alert, also while the robot is offline",
      write_alerts },
    { METRIC_PREFIX "incident_info", "1 while the robot has an open incident", write_incident },
    { METRIC_PREFIX "device_muted", "1 while nobody is to be notified of the robot", write_muted },
    { METRIC_PREFIX "alerts_raised_total", "Alerts raised since the gateway started", write_raised, true },
};

static void open_reading(const struct family *family, const struct device *device, const struct slot *slot,
                         struct buffer *out)
{
    open_series(family, device, out);
    series_label(out, "part", part_name(slot->ref.part));
}

static void write_reading(const struct family *family, const struct device *device, const struct slot *slot,
                          const struct cell *cell, struct buffer *out)
{
    const struct field *field = &catalogue[family->field];
    if (!field_is_text(family->field)) {
        open_reading(family, device, slot, out);
        series_close(out, metric_value(family->field, cell->number), metric_decimals(family->field));
        return;
    }
    /* A free text is written like a field with one possible word. */
    const char *words[SLOT_WORDS_MAX];
    size_t count = slot_words(slot, words);
    if (count == 0)
        words[count++] = cell_text(cell);
    for (size_t i = 0; i < count; i++) {
        open_reading(family, device, slot, out);
        series_label(out, field->name, words[i]);
        series_close(out, same_text(words[i], cell_text(cell)), 0);
    }
}

/* A series that is still sent looks fresh, so an offline robot has no readings. */
static void write_readings(const struct family *family, const struct device *device, struct buffer *out)
{
    if (!device_is_online(device))
        return;
    FOR_EACH_PART(part, family->parts) {
        int slot = layout_find(device->layout, (struct field_ref){ family->field, part });
        const struct cell *cell = slot == SLOT_NONE ? NULL : device_cell(device, (size_t)slot);
        if (cell)
            write_reading(family, device, &device->layout->slots[slot], cell, out);
    }
}

/* The parts for which some make in the fleet has the field. */
static uint64_t parts_in_fleet(const struct fleet *fleet, enum field_id field)
{
    uint64_t parts = 0;
    for (size_t i = 0; i < CODECS_MAX; i++)
        for (enum part part = PART_WHOLE; fleet->makes[i].layout && part < PART_COUNT; part++)
            if (layout_find(fleet->makes[i].layout, (struct field_ref){ field, part }) != SLOT_NONE)
                parts |= PART_BIT(part);
    return parts;
}

/* Each field has two metrics: the whole robot's, then its parts'. */
#define FAMILY_COUNT (LENGTH_OF(device_families) + 2 * (size_t)(catalogue_end - 1))

static struct family field_family(const struct fleet *fleet, size_t index, char name[METRIC_NAME_MAX])
{
    enum field_id field = FIELD_NONE + 1 + index / 2;
    bool whole = index % 2 == 0;
    uint64_t parts = field_has_metric(field) ? parts_in_fleet(fleet, field) : 0;
    return (struct family){
        metric_name((struct field_ref){ field, whole ? PART_WHOLE : PART_FIRST_JOINT }, name),
        catalogue[field].meaning,
        write_readings,
        metric_is_counter(field),
        field,
        parts & (whole ? PART_BIT(PART_WHOLE) : ~PART_BIT(PART_WHOLE)),
    };
}

static void write_device(const void *context, const struct device *device, struct buffer *out)
{
    const struct family *family = context;
    family->write(family, device, out);
}

bool metrics_write(struct stream *stream, struct buffer *out)
{
    if (stream_is_at_start(stream))
        write_health(stream->site, out);

    for (; stream->pass < FAMILY_COUNT; stream_next_pass(stream)) {
        char name[METRIC_NAME_MAX];
        struct family family =
            stream->pass < LENGTH_OF(device_families)
                ? device_families[stream->pass]
                : field_family(stream->site->fleet, stream->pass - LENGTH_OF(device_families), name);
        family.stream = stream;
        bool unused = family.field && !family.parts;
        if (!unused && !stream_walk(stream, write_device, &family, out))
            return true;
    }
    return false;
}
