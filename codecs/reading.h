/* What a robot sent at one path of a profile. It holds its own copy, so that it can be remembered. */
#pragma once

#include "base/expression.h"
#include "base/json_read.h"
#include "base/text.h"
#include "codecs/catalogue.h"

enum reading_kind {
    READING_ABSENT,
    READING_NUMBER, /* true and false are 1 and 0. */
    READING_TEXT,
    READING_ARRAY,
};

struct reading {
    enum reading_kind kind;
    double number; /* Of a text that spells one, too; else NaN. For an array, its length. */
    char text[TEXT_MAX + 1];
};

/* NULL, null and an object are absent. */
void reading_from_json(struct reading *reading, const cJSON *node);
void reading_from_text(struct reading *reading, const char *text);

/* NaN unless it is a number, or a text that spells one. */
double reading_number(const struct reading *reading);
/* What a condition sees of it. */
struct expression_value reading_value(const struct reading *reading);
/* The text, or the number written out. Else NULL. */
const char *reading_text(struct reading *reading);
/* The table's word for it, WORD_UNKNOWN, or NULL if it is absent. `words` may be NULL. */
const char *reading_word(const struct reading *reading, const struct word *words);
/* NULL ends the list, and may stand for it. */
bool reading_is_one_of(const struct reading *reading, const char *const *texts);
