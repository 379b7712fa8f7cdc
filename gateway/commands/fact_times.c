#include "gateway/commands/fact_times.h"

#include "base/hash.h"
#include "codecs/mqtt_topics.h"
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
        if (same_text(cell_text(activity), word_for_code(activity_words, halted[i])))
            return true;
    return !activity;
}

static bool is_raised(const struct device *device, const struct alert *alert)
{
    for (size_t i = 0; i < device->alert_count; i++)
        if (alert_is_same(&device->alerts[i].alert, alert))
            return true;
    return false;
}

void robot_notes_update(struct robot_notes *notes, const struct device *device, const struct report *report)
{
    notes->encrypted = report->encrypted;
    if (report->parts_of[FIELD_ACTIVITY] && !is_halted(cell_of(device, (struct field_ref){ FIELD_ACTIVITY })))
        notes->unhalted_at = device->fleet->clock->now;
}

void fact_times_init(struct fact_times *fact_times, const struct robot_notes *notes,
                     const struct device *device)
{
    const struct codec *codec = device->config->codec;
    *fact_times = (struct fact_times){ notes };
    for (size_t i = 0; codec->commands && codec->commands->facts[i].field; i++) {
        const struct cell *cell = cell_of(device, codec->commands->facts[i]);
        if (cell && !cell->missed_at && cell->source != SOURCE_GATEWAY &&
            codec->reports[cell->source]->kind == REPORT_PERIODIC &&
            device->report_times[cell->source].last > notes->relinked_at)
            fact_times->heard_at[i] = device->report_times[cell->source].last;
    }
}

void fact_times_done(struct fact_times *fact_times)
{
    buffer_done(&fact_times->unsafe_scopes);
}

static void mark_scope(struct buffer *unsafe_scopes, uint64_t scope, bool unsafe)
{
    for (size_t at = 0; at < unsafe_scopes->size; at += sizeof scope) {
        if (memcmp(unsafe_scopes->data + at, &scope, sizeof scope) == 0) {
            unsafe_scopes->size -= sizeof scope;
            memmove(unsafe_scopes->data + at, unsafe_scopes->data + unsafe_scopes->size, sizeof scope);
            break;
        }
    }
    if (unsafe && unsafe_scopes->size < REPORT_SCOPES_MAX * sizeof scope)
        buffer_append(unsafe_scopes, &scope, sizeof scope);
}

/* ignore_alerts silences a fault. It does not make the robot safe to move. */
static void note_ignored_alerts(struct fact_times *fact_times, const struct device *device,
                                const struct report *report)
{
    for (size_t i = 0; i < report->scope_count; i++) {
        uint64_t scope = hash64(HASH64_START, report->scopes[i], strlen(report->scopes[i]));
        bool unsafe = false;
        for (const struct alert *alert = report->alerts; alert < report->alerts + report->alert_count;
             alert++)
            unsafe |= same_text(alert->scope, report->scopes[i]) &&
                      alert_forbids_moving(device->config->codec->commands, alert) &&
                      !is_raised(device, alert);
        mark_scope(&fact_times->unsafe_scopes, scope, unsafe);
    }
}

static const char *danger_of(const struct fact_times *fact_times, const struct device *device)
{
    for (size_t i = 0; i < device->alert_count; i++)
        if (alert_forbids_moving(device->config->codec->commands, &device->alerts[i].alert))
            return device->alerts[i].alert.name;
    const struct buffer *scopes = &fact_times->unsafe_scopes;
    return scopes->size > 0 || scopes->failed ? "a fault that ignore_alerts hides" : NULL;
}

static void note_serial(struct fact_times *fact_times, const struct device *device)
{
    const struct mqtt_protocol *mqtt = device->config->codec->mqtt;
    const char *topic = mqtt && device->fleet->decoding ? device->fleet->decoding->topic : NULL;
    char serial[SERIAL_MAX + 1];
    for (size_t i = 0; topic && mqtt->topics[i]; i++)
        if (topic_pattern_match(mqtt->topics[i], topic, serial) && strcasecmp(serial, device->serial) == 0)
            memcpy(fact_times->serial, serial, sizeof serial);
}

void fact_times_update(struct fact_times *fact_times, const struct device *device,
                       const struct report *report)
{
    const struct command_set *set = device->config->codec->commands;
    usec_t now = device->fleet->clock->now;
    note_serial(fact_times, device);
    if (device->config->commands.count > 0)
        note_ignored_alerts(fact_times, device, report);
    for (size_t i = 0; set->facts[i].field; i++)
        if (report->parts_of[set->facts[i].field] & PART_BIT(set->facts[i].part))
            fact_times->heard_at[i] = now;
}

struct facts fact_times_facts(const struct fact_times *fact_times, const struct device *device, usec_t after)
{
    const struct command_set *set = device->config->codec->commands;
    usec_t now = device->fleet->clock->now;
    const struct robot_notes *notes = fact_times->notes;
    struct facts facts = { .halted_for =
                               notes->unhalted_at > notes->relinked_at ? now - notes->unhalted_at : NEVER,
                           .encrypted = notes->encrypted,
                           .danger = set ? danger_of(fact_times, device) : NULL };
    for (size_t i = 0; set && set->facts[i].field; i++) {
        const struct cell *cell = cell_of(device, set->facts[i]);
        if (!cell || fact_times->heard_at[i] <= after || now - fact_times->heard_at[i] > set->facts_last)
            continue;
        facts.hidden[facts.count] = cell->hidden;
        facts.values[facts.count++] = cell_value(cell, set->facts[i]);
    }
    return facts;
}
