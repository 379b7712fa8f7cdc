#include "codecs/report.h"

#include <math.h>
#include <stdio.h>

#include "base/json_write.h"
#include "base/text.h"

void report_init(struct report *report, const struct report_type *type)
{
    memset(report, 0, offsetof(struct report, parts_of) + catalogue_end * sizeof *report->parts_of);
    report->type = type;
    report->outline.name = NULL;
    report->outline.count = 0;
}

static size_t index_of(const struct report *report, enum field_id field, enum part part)
{
    if (!(report->parts_of[field] & PART_BIT(part)))
        return report->value_count;
    size_t i = 0;
    while (report->values[i].ref.field != field || report->values[i].ref.part != part)
        i++;
    return i;
}

static void put(struct report *report, struct value value)
{
    size_t index = index_of(report, value.ref.field, value.ref.part);
    /* A unit test shows that no report type declares more fields than fit. */
    if (index == REPORT_VALUES_MAX)
        return;
    report->values[index] = value;
    report->value_count += index == report->value_count;
    report->parts_of[value.ref.field] |= PART_BIT(value.ref.part);
}

double field_checked(enum field_id field, double value)
{
    if (!isfinite(value))
        return NAN;
    const struct field *entry = &catalogue[field];
    if (entry->type == TYPE_FLAG)
        return value != 0;
    value = round_to_decimals(value, units[entry->unit].decimals);
    return range_has(units[entry->unit].range, value) && !(entry->never_negative && value < 0) ? value : NAN;
}

void report_set_part(struct report *report, enum field_id field, enum part part, double value)
{
    double number = field_checked(field, value);
    if (!isnan(number))
        put(report, (struct value){ { field, part }, .number = number });
}

void report_set_number(struct report *report, enum field_id field, double value)
{
    report_set_part(report, field, PART_WHOLE, value);
}

void report_set_word(struct report *report, enum field_id field, enum part part, const char *word)
{
    put(report, (struct value){ { field, part }, .text = word });
}

void report_set_activity(struct report *report, enum activity activity)
{
    report_set_word(report, FIELD_ACTIVITY, PART_WHOLE, word_for_code(activity_words, activity));
}

bool key_marks_invalid(const struct key *key, double value)
{
    for (const double *mark = key->invalid; mark && !isnan(*mark); mark++)
        if (value == *mark)
            return true;
    return false;
}

/* NaN if the row does not allow the value. */
static double convert(const struct key *key, double value)
{
    if (!isfinite(value) || (key->whole && !is_whole_number(value)))
        return NAN;
    if (key->convert)
        value = key->convert(value);
    value = value * (key->scale != 0 ? key->scale : 1) + key->offset;
    return range_has(key->range, value) ? value : NAN;
}

void report_set_key(struct report *report, const struct key *key, double value)
{
    if (key_marks_invalid(key, value)) {
        report_remove(report, key->field, key->part);
        return;
    }
    value = convert(key, value);
    enum field_type type = catalogue[key->field].type;
    if (!field_is_text(key->field)) {
        report_set_part(report, key->field, key->part, value);
    } else if (key->words && is_whole_number(value)) {
        report_set_word(report, key->field, key->part, word_for_code(key->words, (int64_t)value));
        if (type == TYPE_STATE)
            report_set_part(report, key->field + 1, key->part, value);
    }
}

const char *report_keep_text(struct report *report, const char *text, size_t size)
{
    if (sizeof report->text - report->text_used <= TEXT_MAX)
        return NULL;
    char *copy = report->text + report->text_used;
    report->text_used += text_copy_valid(copy, TEXT_MAX + 1, text, size) + 1;
    return copy;
}

void report_set_text(struct report *report, enum field_id field, enum part part, const char *text,
                     size_t size)
{
    const char *copy = size > 0 ? report_keep_text(report, text, size) : NULL;
    if (copy)
        put(report, (struct value){ { field, part }, .text = copy });
}

void report_remove(struct report *report, enum field_id field, enum part part)
{
    put(report, (struct value){ { field, part }, .removed = true });
    if (catalogue[field].type == TYPE_STATE)
        report_remove(report, field + 1, part);
}

const struct value *report_find(const struct report *report, enum field_id field, enum part part)
{
    size_t index = index_of(report, field, part);
    return index < report->value_count && !report->values[index].removed ? &report->values[index] : NULL;
}

double report_number(const struct report *report, enum field_id field, enum part part)
{
    const struct value *value = report_find(report, field, part);
    return value && !value->text ? value->number : NAN;
}

void report_covers(struct report *report, const char *scope)
{
    if (report->scope_count < REPORT_SCOPES_MAX)
        report->scopes[report->scope_count++] = scope;
}

void report_add_alert(struct report *report, const struct fault *fault, const char *component)
{
    if (report->scope_count == 0)
        report_covers(report, report->type->name);
    struct alert alert = {
        .component = component,
        .name = fault->name,
        .severity = fault->severity,
        .message = fault->message,
        .scope = report->scopes[report->scope_count - 1],
    };
    snprintf(alert.code, sizeof alert.code, "%s", fault->code);

    struct alert *replaced = NULL;
    for (size_t i = 0; i < report->alert_count && !replaced; i++)
        if (alert_is_same(&report->alerts[i], &alert))
            replaced = &report->alerts[i];
    if (!replaced && report->alert_count < ALERTS_MAX) {
        report->alerts[report->alert_count++] = alert;
        return;
    }
    if (!replaced) {
        report->alerts_left_out++;
        replaced = &report->alerts[0];
        for (size_t i = 1; i < ALERTS_MAX; i++)
            if (report->alerts[i].severity <= replaced->severity)
                replaced = &report->alerts[i];
    }
    if (alert.severity > replaced->severity)
        *replaced = alert;
}

bool report_has_fields(const struct report *report)
{
    for (size_t i = 0; i < report->value_count; i++)
        if (!report->values[i].removed)
            return true;
    return false;
}

bool report_is_empty(const struct report *report)
{
    return report->value_count == 0 && report->scope_count == 0;
}

void value_put_json(struct buffer *out, const struct value *value)
{
    const struct field *field = &catalogue[value->ref.field];
    json_open(out, NULL, '"');
    if (value->ref.part != PART_WHOLE) {
        buffer_append_text(out, part_name(value->ref.part));
        buffer_append_char(out, '_');
    }
    buffer_append_text(out, field->name);
    buffer_append(out, "\":", 2);
    if (value->text)
        json_append_text(out, value->text);
    else
        json_append_number(out, value->number, units[field->unit].decimals);
}

void report_put_fields(struct buffer *out, const struct report *report)
{
    for (size_t i = 0; i < report->value_count; i++)
        if (!report->values[i].removed)
            value_put_json(out, &report->values[i]);
}

void report_put_alerts(struct buffer *out, const struct report *report)
{
    if (report->scope_count == 0)
        return;
    json_open(out, "alerts", '[');
    for (size_t i = 0; i < report->alert_count; i++) {
        json_open(out, NULL, '{');
        alert_put_json(out, &report->alerts[i]);
        json_close(out, '}');
    }
    json_close(out, ']');
}

double radians_to_degrees(double radians)
{
    return radians * (180 / M_PI);
}

double valid_percent(double percent)
{
    return percent >= 0 && percent <= 100 ? percent : NAN;
}

bool is_whole_number(double value)
{
    return fabs(value) < 9e15 && value == (double)(int64_t)value;
}

bool is_valid_position(double latitude, double longitude)
{
    return fabs(latitude) <= 90 && fabs(longitude) <= 180 && (latitude != 0 || longitude != 0);
}
