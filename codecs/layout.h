/* The fields that one codec can give, gathered from its tables into one list, each once. The derived
 * fields that it qualifies for come last. */
#pragma once

#include "codecs/codec.h"

#define LAYOUT_SLOTS_MAX 320
#define LAYOUT_REPORTS_MAX 32
#define SLOT_NONE (-1)

struct slot {
    struct field_ref ref;
    const struct word *words; /* The first table that names the field must list all of its words. */
    uint32_t reports;         /* Bit n: codec->reports[n] can hold it. */
    uint32_t derived_from;    /* The same for the fields that a derived one needs. No report holds that. */
    bool happening;           /* Only happenings hold it, so it is never in a state. */
};

struct slot_range {
    uint16_t first, end;
};

struct layout {
    const struct codec *codec;
    size_t report_count;
    size_t slot_count;
    bool overflowed; /* The codec has more than fits, which codec_check() refuses. */
    struct slot slots[LAYOUT_SLOTS_MAX];
    struct slot_range slots_of[LAYOUT_REPORTS_MAX]; /* Each report's slots lie within its range. */
    uint16_t slot_after[FIELD_COUNT][PART_COUNT];   /* A slot's index plus 1, or 0. */
};

void layout_init(struct layout *layout, const struct codec *codec);

/* These return an index into `slots`, or SLOT_NONE. */
static inline int layout_find(const struct layout *layout, struct field_ref ref)
{
    return layout->slot_after[ref.field][ref.part] - 1;
}
int layout_find_name(const struct layout *layout, const char *name);

/* The index of a report type in codec->reports. */
size_t layout_report_index(const struct layout *layout, const struct report_type *type);

/* Whether a type of device is expected to send a slot's field. */
bool layout_is_sent_by(const struct layout *layout, size_t slot, const struct device_type *type);

#define SLOT_WORDS_MAX 64

/* Lists a slot's words, each once, with "unknown" last. Returns their count: 0 unless it is a word. */
size_t slot_words(const struct slot *slot, const char *words[SLOT_WORDS_MAX]);
