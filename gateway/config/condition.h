/* A rule's condition: comparisons joined by `and`. */
#pragma once

#include "codecs/layout.h"

enum comparator {
    COMPARE_EQUAL,
    COMPARE_NOT_EQUAL,
    COMPARE_LESS,
    COMPARE_LESS_OR_EQUAL,
    COMPARE_GREATER,
    COMPARE_GREATER_OR_EQUAL,
};

struct comparison {
    struct field_ref ref; /* FIELD_NONE stands for `online`, which is 0 or 1. */
    enum comparator comparator;
    double number;
    const char *text; /* For a word or a text, else NULL. These are only equal or not. */
};

#define COMPARISONS_MAX 8

struct condition {
    struct comparison comparisons[COMPARISONS_MAX];
    size_t count;
};

/* Whether the layout has every field that the condition names. */
static inline bool condition_fits(const struct condition *condition, const struct layout *layout)
{
    for (size_t i = 0; i < condition->count; i++) {
        struct field_ref ref = condition->comparisons[i].ref;
        if (ref.field != FIELD_NONE && layout_find(layout, ref) == SLOT_NONE)
            return false;
    }
    return true;
}
