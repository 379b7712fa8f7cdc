#include "gateway/commands/fact_times.h"

#include "gateway/model/model.h"

/* Hidden or not. */
static const struct cell *cell_of(const struct device *device, struct field_ref ref)
{
    int slot = layout_find(device->layout, ref);
    return slot != SLOT_NONE && device->cells[slot].present ? &device->cells[slot] : NULL;
}

/* A fault in the middle of a pause does not start the pause anew. */
static bool is_halted(const struct cell *activity)
{
    static const enum activity halted[] = { ACTIVITY_PAUSED, ACTIVITY_EMERGENCY_STOP, ACTIVITY_ERROR,
                                            ACTIVITY_UNKNOWN };
    for (size_t i = 0; activity && i < LENGTH_OF(halted); i++)
        if (same_text(activity->text, word_for_code(activity_words, halted[i])))
            return true;
    return !activity;
}

void fact_times_update(struct fact_times *fact_times, const struct device *device,
                       const struct report *report)
{
    const struct command_set *set = device->config->codec->commands;
    if (!set)
        return;
    usec_t now = device->fleet->clock->now;
    fact_times->encrypted = report->encrypted;
    for (size_t i = 0; set->facts[i].field; i++)
        if (report->parts_of[set->facts[i].field] & PART_BIT(set->facts[i].part))
            fact_times->heard_at[i] = now;
    if (report->parts_of[FIELD_ACTIVITY] && !is_halted(cell_of(device, (struct field_ref){ FIELD_ACTIVITY })))
        fact_times->unhalted_at = now;
}

struct facts fact_times_facts(const struct fact_times *fact_times, const struct device *device, usec_t after)
{
    const struct command_set *set = device->config->codec->commands;
    usec_t now = device->fleet->clock->now;
    struct facts facts = { .halted_for = fact_times->unhalted_at ? now - fact_times->unhalted_at : NEVER,
                           .encrypted = fact_times->encrypted };
    for (size_t i = 0; set && set->facts[i].field; i++) {
        const struct cell *cell = cell_of(device, set->facts[i]);
        if (!cell || fact_times->heard_at[i] <= after || now - fact_times->heard_at[i] > set->facts_last)
            continue;
        facts.hidden[facts.count] = cell->hidden;
        facts.values[facts.count++] = (struct value){ set->facts[i], cell->number, cell->text };
    }
    return facts;
}
