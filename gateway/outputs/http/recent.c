#include "gateway/outputs/http/recent.h"

#include <math.h>

#include "base/json_write.h"

#define FLEET_BUDGET (8 * MIB)
#define SAMPLES_MAX 512
#define EVENT_BYTES_FOR_SAMPLE 24
#define COLUMNS_MAX 10
/* Samples start close together, and are thinned out as they grow, until they cover SPAN. */
#define FIRST_INTERVAL (500 * MILLISECOND)
#define SPAN HOUR
#define ABSENT INT32_MIN

struct sample {
    usec_t time;                 /* Monotonic. */
    int32_t values[COLUMNS_MAX]; /* Scaled to whole numbers, by the decimals that their unit is published
                                  * with. */
};

/* Attached to each device. */
struct record {
    struct sample *samples;
    size_t sample_count;
    unsigned thinnings;
    char *events; /* JSON objects, each on a line. */
    size_t events_size;
};

static struct recent *recent_of(struct observer *observer)
{
    return CONTAINER_OF(observer, struct recent, observer);
}

static bool is_followed(const struct slot *slot)
{
    enum field_id field = slot->ref.field;
    bool position = field == FIELD_X_M || field == FIELD_Y_M || catalogue[field].unit == UNIT_COORDINATE;
    return slot->ref.part == PART_WHOLE && !slot->happening && catalogue[field].type == TYPE_NUMBER &&
           (catalogue[field].main || position);
}

static size_t find_columns(const struct layout *layout, enum field_id columns[COLUMNS_MAX])
{
    size_t count = 0;
    for (size_t i = 0; i < layout->slot_count && count < COLUMNS_MAX; i++)
        if (is_followed(&layout->slots[i]))
            columns[count++] = layout->slots[i].ref.field;
    return count;
}

static unsigned decimals_of(enum field_id field)
{
    return units[catalogue[field].unit].decimals;
}

static usec_t interval_of(const struct record *record)
{
    return FIRST_INTERVAL << record->thinnings;
}

static void forget(struct record *record)
{
    free(record->samples);
    free(record->events);
    *record = (struct record){ 0 };
}

/* Leaves room for one more sample. */
static void thin_out(struct record *record, size_t capacity)
{
    while (record->sample_count >= capacity) {
        if (interval_of(record) * (usec_t)capacity >= SPAN) {
            memmove(record->samples, record->samples + 1, --record->sample_count * sizeof(struct sample));
            continue;
        }
        record->thinnings++;
        record->sample_count /= 2;
        for (size_t i = 0; i < record->sample_count; i++)
            record->samples[i] = record->samples[2 * i + 1];
    }
}

/* Drops whole events, oldest first, down to `size` bytes. The newest always stays. */
static void trim_events(struct record *record, size_t size)
{
    while (record->events_size > size) {
        size_t first = (size_t)((char *)rawmemchr(record->events, '\n') + 1 - record->events);
        if (first == record->events_size)
            return;
        record->events_size -= first;
        memmove(record->events, record->events + first, record->events_size);
    }
}

static void *shrunk(void *memory, size_t size)
{
    void *smaller = memory ? realloc(memory, size) : NULL;
    return smaller ? smaller : memory;
}

static void fit(struct record *record, size_t capacity)
{
    if (capacity == 0) {
        forget(record);
        return;
    }
    thin_out(record, capacity);
    trim_events(record, capacity * EVENT_BYTES_FOR_SAMPLE);
    record->samples = shrunk(record->samples, (record->sample_count + 1) * sizeof(struct sample));
    record->events = shrunk(record->events, record->events_size);
}

/* The capacity is a power of two, so a growing fleet is gone through only a few times. */
static void share_budget(struct recent *recent)
{
    size_t share = FLEET_BUDGET / LARGER(recent->fleet->device_count, 1);
    size_t capacity = recent->enabled ? SAMPLES_MAX : 0;
    while (capacity * (sizeof(struct sample) + EVENT_BYTES_FOR_SAMPLE) > share)
        capacity /= 2;
    if (capacity < recent->capacity)
        FOR_EACH_DEVICE(device, recent->fleet)
            fit(device_attachment(device, &recent->observer), capacity);
    recent->capacity = capacity;
}

static struct sample sample_of(const struct device *device)
{
    struct sample sample = { device->fleet->clock->now };
    enum field_id columns[COLUMNS_MAX];
    size_t count = find_columns(device->layout, columns);
    for (size_t i = 0; i < count; i++) {
        const struct cell *cell = device_field(device, columns[i]);
        double scaled = cell ? round(cell->number * pow(10, decimals_of(columns[i]))) : NAN;
        sample.values[i] = fabs(scaled) < INT32_MAX ? (int32_t)scaled : ABSENT;
    }
    return sample;
}

static void on_report(struct observer *observer, struct device *device, const struct report *report)
{
    size_t capacity = recent_of(observer)->capacity;
    struct record *record = device_attachment(device, observer);
    if (capacity == 0 ||
        (record->sample_count > 0 &&
         device->fleet->clock->now - record->samples[record->sample_count - 1].time < interval_of(record)))
        return;

    thin_out(record, capacity);
    struct sample *samples = reallocarray(record->samples, record->sample_count + 1, sizeof *samples);
    if (!samples)
        return;
    record->samples = samples;
    samples[record->sample_count++] = sample_of(device);
}

/* Far shorter than the published event, which may carry a whole flight record. */
static void write_event(struct buffer *out, const struct device *device, const struct event *event)
{
    json_open(out, NULL, '{');
    json_put_time(out, "time", device->fleet->clock->wall);
    json_put_text(out, "event_type", event_type_name(event));
    if (event->alert)
        alert_put_json(out, &event->alert->alert);
    json_put_text(out, "from", event->from);
    json_put_text(out, "to", event->to);
    if (event->report)
        report_put_fields(out, event->report);
    buffer_append_text(out, "}\n");
}

static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    size_t capacity = recent_of(observer)->capacity;
    if (capacity == 0)
        return;
    struct record *record = device_attachment(device, observer);
    CLEANUP(buffer_done) struct buffer line = { 0 };
    write_event(&line, device, event);
    char *events = line.failed ? NULL : realloc(record->events, record->events_size + line.size);
    if (!events)
        return;
    memcpy(events + record->events_size, line.data, line.size);
    record->events = events;
    record->events_size += line.size;
    trim_events(record, capacity * EVENT_BYTES_FOR_SAMPLE);
}

static void on_added(struct observer *observer, struct device *device)
{
    share_budget(recent_of(observer));
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    forget(device_attachment(device, observer));
}

/* What was kept may hold a field that is hidden from now on. */
static void on_reconfigured(struct observer *observer, struct device *device,
                            const struct device_config *before)
{
    const struct device_config *now = device->config;
    if (now->hidden_count > 0 &&
        (now->hidden_count != before->hidden_count ||
         memcmp(now->hidden, before->hidden, now->hidden_count * sizeof *now->hidden) != 0))
        forget(device_attachment(device, observer));
}

void recent_init(struct recent *recent, struct fleet *fleet)
{
    *recent = (struct recent){ { sizeof(struct record), on_added, on_removed, on_reconfigured,
                                 .report = on_report, .event = on_event },
                               fleet };
    fleet_observe(fleet, &recent->observer);
}

void recent_enable(struct recent *recent, bool enabled)
{
    recent->enabled = enabled;
    share_budget(recent);
}

static void put_column(struct buffer *out, const struct record *record, size_t column, enum field_id field)
{
    double scale = pow(10, decimals_of(field));
    json_open(out, catalogue[field].name, '[');
    for (size_t i = 0; i < record->sample_count; i++) {
        int32_t value = record->samples[i].values[column];
        json_put_key(out, NULL);
        if (value == ABSENT)
            buffer_append_text(out, "null");
        else
            json_append_number(out, value / scale, decimals_of(field));
    }
    json_close(out, ']');
}

static bool column_has_values(const struct record *record, size_t column)
{
    for (size_t i = 0; i < record->sample_count; i++)
        if (record->samples[i].values[column] != ABSENT)
            return true;
    return false;
}

static void put_trends(struct buffer *out, const struct record *record, const struct device *device)
{
    json_open(out, "trends", '{');
    /* A longer gap between two samples means that the robot was silent. */
    json_put_number(out, "gap_s",
                    (double)(2 * (interval_of(record) + device->config->offline_after)) / SECOND, 1);
    json_open(out, "age_s", '[');
    for (size_t i = 0; i < record->sample_count; i++)
        json_put_number(out, NULL, (double)(device->fleet->clock->now - record->samples[i].time) / SECOND, 1);
    json_close(out, ']');

    enum field_id columns[COLUMNS_MAX];
    size_t count = find_columns(device->layout, columns);
    json_open(out, "values", '{');
    for (size_t i = 0; i < count; i++)
        if (column_has_values(record, i))
            put_column(out, record, i, columns[i]);
    json_close(out, '}');
    json_close(out, '}');
}

void recent_put_json(struct buffer *out, const struct recent *recent, const struct device *device)
{
    const struct record *record = device_attachment(device, &recent->observer);
    put_trends(out, record, device);
    json_open(out, "events", '[');
    for (size_t at = 0; at < record->events_size;) {
        const char *line = record->events + at;
        size_t size = (size_t)((const char *)rawmemchr(line, '\n') - line);
        json_put_key(out, NULL);
        buffer_append(out, line, size);
        at += size + 1;
    }
    json_close(out, ']');
}
