#include "gateway/model/rule_message.h"

#include <math.h>
#include <stdio.h>

#include "gateway/config/device_filter.h"

#define HIDDEN "(hidden)"

/* Twice as long as a message, so that text_copy_valid() makes the cut, at a character. */
struct draft {
    char text[2 * TEXT_MAX];
    size_t length;
};

static void append(struct draft *draft, const char *text, size_t length)
{
    length = SMALLER(length, sizeof draft->text - 1 - draft->length);
    memcpy(draft->text + draft->length, text, length);
    draft->length += length;
    draft->text[draft->length] = '\0';
}

/* At least one decimal, or 19.6 would read "20" in an alert for being below 20. */
static const char *number_text(const struct field *field, double number, char text[32])
{
    double scale = pow(10, LARGER(field->precision, 1));
    snprintf(text, 32, "%.15g", round(number * scale) / scale + 0.0);
    return text;
}

/* With `as_pattern`, a value that may be shown is *. */
static const char *value_text(const struct device *device, struct field_ref ref, bool as_pattern,
                              char text[32])
{
    if (ref.field == FIELD_NONE)
        return device->name;
    int slot = layout_find(device->layout, ref);
    const struct cell *cell = slot == SLOT_NONE ? &(struct cell){ 0 } : &device->cells[slot];
    if (cell->hidden)
        return HIDDEN;
    if (as_pattern)
        return "*";
    if (!cell->present)
        return WORD_UNKNOWN;
    return cell_text(cell) ? cell_text(cell) : number_text(&catalogue[ref.field], cell->number, text);
}

static void write_draft(struct draft *draft, const struct device *device, const struct rule *rule,
                        bool as_pattern)
{
    size_t done = 0;
    for (size_t i = 0; i < rule->placeholder_count; i++) {
        const struct placeholder *each = &rule->placeholders[i];
        char number[32];
        const char *value = value_text(device, each->ref, as_pattern, number);
        append(draft, rule->message + done, each->start - done);
        append(draft, value, strlen(value));
        done = each->start + each->length;
    }
    append(draft, rule->message + done, strlen(rule->message + done));
}

const char *rule_message_fill(const struct device *device, const struct rule *rule,
                              char message[TEXT_MAX + 1])
{
    struct draft draft = { 0 };
    write_draft(&draft, device, rule, false);
    text_copy_valid(message, TEXT_MAX + 1, draft.text, draft.length);
    return message;
}

bool rule_message_is_current(const struct device *device, const struct rule *rule, const char *message)
{
    struct draft pattern = { 0 };
    write_draft(&pattern, device, rule, true);
    return device_pattern_matches(pattern.text, message);
}
