#include "gateway/model/state.h"

#include "gateway/model/fleet.h"

/* How long a report may go on without a field before the value is dropped. One odd report drops nothing. */
#define MISSING_MAX (3 * SECOND)
#define TENTH (100 * MILLISECOND)

static enum field_type type_of(const struct device *device, size_t slot)
{
    return catalogue[device->layout->slots[slot].ref.field].type;
}

static unsigned change_of(const struct device *device, size_t slot)
{
    static const unsigned changes[] = {
        [TYPE_NUMBER] = CHANGED_NUMBERS,
        [TYPE_FLAG] = CHANGED_WORDS,
        [TYPE_WORD] = CHANGED_WORDS,
        [TYPE_STATE] = CHANGED_WORDS,
        [TYPE_TEXT] = CHANGED_WORDS | CHANGED_IDENTITY,
    };
    /* A derived text, such as the zone, says nothing about which robot it is. */
    unsigned excluded = device->layout->slots[slot].derived_from ? CHANGED_IDENTITY : 0;
    return device->cells[slot].hidden ? 0 : changes[type_of(device, slot)] & ~excluded;
}

unsigned state_clear(struct device *device, size_t slot)
{
    struct cell *cell = &device->cells[slot];
    if (!cell->present)
        return 0;
    if (type_of(device, slot) == TYPE_TEXT)
        free((char *)cell_text(cell));
    cell->present = cell->is_text = false;
    return change_of(device, slot);
}

unsigned state_set(struct device *device, size_t slot, double number, const char *text, size_t source)
{
    struct cell *cell = &device->cells[slot];
    cell->source = (uint8_t)source;
    cell->missed_at = 0;
    if (cell->present && (text ? same_text(cell_text(cell), text) : !cell->is_text && cell->number == number))
        return 0;

    if (text && type_of(device, slot) == TYPE_TEXT) {
        unsigned changes = state_clear(device, slot);
        if (!(text = strdup(text)))
            return changes;
    }
    unsigned changes = change_of(device, slot) | (cell->seen ? 0 : CHANGED_SEEN);
    if (text)
        cell->string = text;
    else
        cell->number = number;
    cell->is_text = text;
    cell->present = cell->seen = true;
    return changes;
}

/* Whether the value came from that source, and `report`, which may be NULL, lacks it. */
static bool is_left_out(const struct device *device, size_t slot, size_t source, const struct report *report)
{
    const struct slot *entry = &device->layout->slots[slot];
    /* The cell comes last: in a large fleet it is seldom in the processor's cache. */
    return (entry->reports >> source & 1) &&
           !(report && report->parts_of[entry->ref.field] & PART_BIT(entry->ref.part)) &&
           device->cells[slot].present && device->cells[slot].source == source;
}

/* Clears what one report set, but for the fields that `keep`, which may be NULL, has. */
static unsigned clear_source(struct device *device, size_t source, const struct report *keep)
{
    unsigned changes = 0;
    struct slot_range range = device->layout->slots_of[source];
    for (size_t slot = range.first; slot < range.end; slot++)
        if (is_left_out(device, slot, source, keep))
            changes |= state_clear(device, slot);
    return changes;
}

/* A field lasts only as long as its periodic report keeps giving it. */
static unsigned expire_missing(struct device *device, size_t source, const struct report *report)
{
    unsigned changes = 0;
    uint16_t now = (uint16_t)(device->fleet->clock->now / TENTH) | 1;
    struct slot_range range = device->layout->slots_of[source];
    for (size_t slot = range.first; slot < range.end; slot++) {
        struct cell *cell = &device->cells[slot];
        if (!is_left_out(device, slot, source, report))
            continue;
        if (!cell->missed_at)
            cell->missed_at = now;
        else if ((uint16_t)(now - cell->missed_at) >=
                 SMALLER(MISSING_MAX, device->config->offline_after) / TENTH)
            changes |= state_clear(device, slot);
    }
    return changes ? changes | CHANGED_WORDS : 0;
}

static bool is_overdue(const struct device *device, size_t source)
{
    const struct report_type *type = device->layout->codec->reports[source];
    usec_t last = device->report_times[source].last;
    return type->kind == REPORT_PERIODIC && last &&
           device->fleet->clock->now - last > LARGER(type->lifetime, device->config->offline_after);
}

/* Only a report can expire another's fields, so a robot that falls silent keeps its last state whole. */
static unsigned expire_others(struct device *device, size_t current)
{
    unsigned changes = 0;
    for (size_t other = 0; other < device->layout->report_count; other++) {
        if (other == current || !is_overdue(device, other))
            continue;
        device->report_times[other] = (struct report_times){ 0 };
        /* Told at once: an old value must not linger for a state_interval more. */
        unsigned expired = clear_source(device, other, NULL);
        changes |= expired ? expired | CHANGED_WORDS : 0;
    }
    return changes;
}

void state_expire_memory(struct device *device)
{
    for (size_t source = 0; source < device->layout->report_count; source++)
        if (!device->report_times[source].last || is_overdue(device, source))
            device->memory->current &= ~(UINT32_C(1) << source);
}

static void note_time(struct device *device, struct report *report, size_t source)
{
    struct report_times *times = &device->report_times[source];
    usec_t gap = device->fleet->clock->now - times->last;
    if (times->last && gap <= device->config->offline_after)
        times->mean_gap += times->mean_gap ? (gap - times->mean_gap) / 8 : gap;
    if (report->type->period_field && times->mean_gap)
        report_set_number(report, report->type->period_field, (double)times->mean_gap / SECOND);
    times->last = device->fleet->clock->now;
}

static bool hides_coordinates(const struct device *device)
{
    for (size_t i = 0; i < device->config->hidden_count; i++)
        if (catalogue[device->config->hidden[i].field].unit == UNIT_COORDINATE)
            return true;
    return false;
}

unsigned state_merge(struct device *device, struct report *report)
{
    size_t source = layout_report_index(device->layout, report->type);
    /* What it gave before a gap, or in an earlier run, must not pass for live. */
    bool after_gap = is_overdue(device, source);
    note_time(device, report, source);
    unsigned changes = CHANGED_NUMBERS | expire_others(device, source);
    if (report->type->complete || after_gap)
        changes |= clear_source(device, source, report);
    else if (report->type->kind == REPORT_PERIODIC)
        changes |= expire_missing(device, source, report);

    for (struct value *value = report->values; value < report->values + report->value_count; value++) {
        int slot = layout_find(device->layout, value->ref);
        if (slot == SLOT_NONE)
            continue;
        struct cell *cell = &device->cells[slot];
        if (report->type->kind == REPORT_HAPPENING) {
            changes |= cell->seen ? 0 : CHANGED_SEEN;
            cell->seen = true;
        } else if (value->removed) {
            changes |= state_clear(device, (size_t)slot);
        } else {
            changes |= state_set(device, (size_t)slot, value->number, value->text, source);
        }
        value->removed |= cell->hidden;
    }
    if (report->outline.count > 0 && hides_coordinates(device))
        report->outline.count = 0;
    device->state_time = device->fleet->clock->wall;
    return changes;
}

unsigned state_apply_hidden(struct device *device)
{
    bool hidden[LAYOUT_SLOTS_MAX] = { false };
    for (size_t i = 0; i < device->config->hidden_count; i++) {
        int slot = layout_find(device->layout, device->config->hidden[i]);
        if (slot != SLOT_NONE)
            hidden[slot] = true;
    }
    unsigned changes = 0;
    for (size_t slot = 0; slot < device->layout->slot_count; slot++) {
        if (device->cells[slot].hidden != hidden[slot])
            changes = CHANGED_WORDS | CHANGED_SEEN | CHANGED_IDENTITY;
        device->cells[slot].hidden = hidden[slot];
    }
    return changes;
}

int state_init(struct device *device)
{
    device->cells = calloc(device->layout->slot_count, sizeof *device->cells);
    device->report_times = calloc(device->layout->report_count, sizeof *device->report_times);
    size_t memory_size = device->layout->codec->memory_size;
    device->memory = memory_size ? calloc(1, memory_size) : NULL;
    if (!device->cells || !device->report_times || (memory_size && !device->memory))
        return -ENOMEM;
    state_apply_hidden(device);
    return 0;
}

void state_done(struct device *device)
{
    for (size_t slot = 0; device->cells && slot < device->layout->slot_count; slot++)
        state_clear(device, slot);
    free(device->cells);
    free(device->report_times);
    free(device->memory);
}

const char *state_find_word(const struct slot *slot, const char *text)
{
    const char *words[SLOT_WORDS_MAX];
    for (size_t i = slot_words(slot, words); i-- > 0;)
        if (same_text(words[i], text))
            return words[i];
    return NULL;
}
