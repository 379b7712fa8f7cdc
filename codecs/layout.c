#include "codecs/layout.h"

#include <assert.h>

#include "codecs/derived.h"

static bool append_slot(struct layout *layout, struct slot slot)
{
    if (layout->slot_count == LAYOUT_SLOTS_MAX) {
        layout->overflowed = true;
        return false;
    }
    layout->slots[layout->slot_count++] = slot;
    layout->slot_after[slot.ref.field][slot.ref.part] = (uint16_t)layout->slot_count;
    return true;
}

static void add_slot(struct layout *layout, struct field_ref ref, const struct word *words, size_t report)
{
    if (layout_find(layout, ref) == SLOT_NONE &&
        !append_slot(layout, (struct slot){ ref, words, .happening = true }))
        return;
    int index = layout_find(layout, ref);
    struct slot_range *range = &layout->slots_of[report];
    range->first = (uint16_t)(range->end > 0 ? SMALLER(range->first, index) : index);
    range->end = (uint16_t)LARGER(range->end, index + 1);
    struct slot *slot = &layout->slots[index];
    slot->reports |= UINT32_C(1) << report;
    slot->happening &= layout->codec->reports[report]->kind == REPORT_HAPPENING;
}

static void add_key(struct layout *layout, const struct key *key, size_t report)
{
    FOR_EACH_PART(part, key->parts ? key->parts : PART_BIT(key->part)) {
        add_slot(layout, (struct field_ref){ key->field, part },
                 key->field == FIELD_ACTIVITY ? activity_words : key->words, report);
        if (catalogue[key->field].type == TYPE_STATE)
            add_slot(layout, (struct field_ref){ key->field + 1, part }, NULL, report);
    }
}

/* The reports that put a field into the state. */
static uint32_t reports_with(const struct layout *layout, struct field_ref ref)
{
    int slot = layout_find(layout, ref);
    return slot == SLOT_NONE || layout->slots[slot].happening ? 0 : layout->slots[slot].reports;
}

static void add_derived(struct layout *layout, const struct derived_field *derived)
{
    struct slot slot = { { derived->field } };
    for (size_t i = 0; i < DERIVED_NEEDS_MAX && derived->any[i].field; i++)
        slot.derived_from |= reports_with(layout, derived->any[i]);
    bool qualifies = slot.derived_from || !derived->any[0].field;
    for (size_t i = 0; i < DERIVED_NEEDS_MAX && derived->all[i].field; i++) {
        qualifies &= reports_with(layout, derived->all[i]) != 0;
        slot.derived_from |= reports_with(layout, derived->all[i]);
    }
    /* A row that needs nothing is for every robot. */
    slot.derived_from = slot.derived_from ? slot.derived_from : UINT32_MAX;
    if (qualifies && layout_find(layout, slot.ref) == SLOT_NONE)
        append_slot(layout, slot);
}

void layout_init(struct layout *layout, const struct codec *codec)
{
    memset(layout, 0, sizeof *layout);
    layout->codec = codec;
    for (; codec->reports[layout->report_count]; layout->report_count++) {
        if (layout->report_count == LAYOUT_REPORTS_MAX) {
            layout->overflowed = true;
            return;
        }
        const struct report_type *type = codec->reports[layout->report_count];
        for (const struct key *const *table = type->tables; table && *table; table++)
            for (const struct key *key = *table; key->field; key++)
                add_key(layout, key, layout->report_count);
        if (type->period_field)
            add_key(layout, &(struct key){ type->period_field }, layout->report_count);
    }
    for (const struct derived_field *derived = derived_fields; derived->field; derived++)
        add_derived(layout, derived);
}

int layout_find_name(const struct layout *layout, const char *name)
{
    for (size_t i = 0; i < layout->slot_count; i++)
        if (field_has_name(layout->slots[i].ref, name))
            return (int)i;
    return SLOT_NONE;
}

size_t layout_report_index(const struct layout *layout, const struct report_type *type)
{
    size_t index = 0;
    while (index < layout->report_count && layout->codec->reports[index] != type)
        index++;
    assert(index < layout->report_count);
    return index;
}

bool layout_is_sent_by(const struct layout *layout, size_t slot, const struct device_type *type)
{
    uint32_t reports = layout->slots[slot].reports | layout->slots[slot].derived_from;
    for (size_t i = 0; i < layout->report_count; i++) {
        const struct device_type *sender = layout->codec->reports[i]->sender;
        if ((reports >> i & 1) && (!sender || sender == type))
            return true;
    }
    return false;
}

size_t slot_words(const struct slot *slot, const char *words[SLOT_WORDS_MAX])
{
    if (!slot->words)
        return 0;
    size_t count = 0;
    for (const struct word *word = slot->words; word->word; word++) {
        size_t i = 0;
        while (i < count && !same_text(words[i], word->word))
            i++;
        if (i == count && count < SLOT_WORDS_MAX - 1)
            words[count++] = word->word;
    }
    words[count++] = WORD_UNKNOWN;
    return count;
}
