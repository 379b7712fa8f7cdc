#include "gateway/config/vocabulary.h"

const struct vocabulary *vocabularies(struct reader *reader)
{
    if (reader->vocabulary)
        return reader->vocabulary;
    size_t count = codec_count();
    reader->vocabulary = calloc(count + 1, sizeof *reader->vocabulary);
    for (size_t i = 0; reader->vocabulary && i < count; i++) {
        struct vocabulary *vocabulary = &reader->vocabulary[i];
        layout_init(&vocabulary->layout, codecs[i]);
        for (size_t slot = 0; slot < vocabulary->layout.slot_count; slot++)
            field_name(vocabulary->layout.slots[slot].ref, vocabulary->names[slot]);
    }
    return reader->vocabulary;
}

const struct slot *vocabulary_find(const struct vocabulary *vocabulary, const char *name)
{
    for (size_t i = 0; i < vocabulary->layout.slot_count; i++)
        if (strcasecmp(vocabulary->names[i], name) == 0)
            return &vocabulary->layout.slots[i];
    return NULL;
}

void vocabulary_offer(const struct vocabulary *vocabulary, struct suggestion *suggestion)
{
    for (int main_ones = 1; main_ones >= 0; main_ones--)
        for (size_t i = 0; i < vocabulary->layout.slot_count; i++) {
            struct field_ref ref = vocabulary->layout.slots[i].ref;
            if ((catalogue[ref.field].main && ref.part == PART_WHOLE) == main_ones)
                suggestion_offer(suggestion, vocabulary->names[i]);
        }
}
