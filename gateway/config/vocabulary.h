/* The names of the fields that each codec can give, for `hide` and for rules. */
#pragma once

#include "codecs/layout.h"
#include "gateway/config/reader.h"
#include "gateway/config/suggestion.h"

struct vocabulary {
    struct layout layout;
    char names[LAYOUT_SLOTS_MAX][FIELD_NAME_MAX];
};

/* One for each codec, made at the first call. A NULL layout.codec ends them. NULL when memory runs out. */
const struct vocabulary *vocabularies(struct reader *reader);

/* Takes any letter case. NULL if the codec has no such field. */
const struct slot *vocabulary_find(const struct vocabulary *vocabulary, const char *name);

/* Offers the main fields first, so that "battery" leads to battery_percent. */
void vocabulary_offer(const struct vocabulary *vocabulary, struct suggestion *suggestion);
