#include "codecs/reading.h"

#include <stdio.h>

#include "codecs/json_keys.h"

void reading_from_text(struct reading *reading, const char *text)
{
    reading->kind = READING_TEXT;
    text_copy_valid(reading->text, sizeof reading->text, text, strnlen(text, 2 * sizeof reading->text));
    reading->number =
        json_as_number(&(cJSON){ .type = JSON_UNTYPED, .valuestring = reading->text }, JSON_LOOSE);
}

void reading_from_json(struct reading *reading, const cJSON *node)
{
    const char *text = json_as_text(node);
    if (text) {
        reading_from_text(reading, text);
        return;
    }
    bool is_array = cJSON_IsArray(node);
    reading->number = is_array ? cJSON_GetArraySize(node) : json_as_number(node, JSON_LOOSE);
    reading->kind = is_array ? READING_ARRAY : isnan(reading->number) ? READING_ABSENT : READING_NUMBER;
    reading->text[0] = '\0';
}

double reading_number(const struct reading *reading)
{
    return reading->kind == READING_NUMBER || reading->kind == READING_TEXT ? reading->number : NAN;
}

struct expression_value reading_value(const struct reading *reading)
{
    if (reading->kind == READING_ABSENT)
        return VALUE_UNKNOWN;
    return (struct expression_value){ reading->number, isnan(reading->number) ? reading->text : NULL };
}

const char *reading_text(struct reading *reading)
{
    if (reading->kind == READING_NUMBER)
        snprintf(reading->text, sizeof reading->text, "%.15g", reading->number);
    return reading->kind == READING_NUMBER || reading->kind == READING_TEXT ? reading->text : NULL;
}

const char *reading_word(const struct reading *reading, const struct word *words)
{
    if (!words || (reading->kind != READING_NUMBER && reading->kind != READING_TEXT))
        return NULL;
    const char *word = reading->kind == READING_TEXT ? word_for_text(words, reading->text) : NULL;
    if (word && !same_text(word, WORD_UNKNOWN))
        return word;
    return is_whole_number(reading->number) ? word_for_code(words, (int64_t)reading->number) : WORD_UNKNOWN;
}

bool reading_is_one_of(const struct reading *reading, const char *const *texts)
{
    for (; reading->kind == READING_TEXT && texts && *texts; texts++)
        if (same_text(reading->text, *texts))
            return true;
    return false;
}
