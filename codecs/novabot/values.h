/* What the Novabot's values may be. One of the wrong type or out of range counts as not sent. */
#pragma once

#include "codecs/json_keys.h"

/* The ends of rows of struct key. */
#define AS_UNSIGNED .whole = true, .range = { 0, UINT32_MAX }
#define AS_NOT_NEGATIVE .range = { 0, INFINITY }
#define AS_PERCENT .range = { 0, 100 }
#define AS_MINUTES .scale = 60, .range = { 0, INFINITY }
/* Levels 0 to 7 are 2 to 9 cm. */
#define AS_HEIGHT_LEVEL .whole = true, .offset = 2, .range = { 2, 9 }

/* For what no row can say. These give NaN for no value. */

static inline double novabot_unsigned(double value)
{
    return is_whole_number(value) && value >= 0 && value <= UINT32_MAX ? value : NAN;
}

static inline double novabot_number(const cJSON *object, const char *name)
{
    return json_number(json_member(object, name));
}

/* A code, count or level. */
static inline double novabot_code(const cJSON *object, const char *name)
{
    return novabot_unsigned(novabot_number(object, name));
}

static inline double novabot_flag(const cJSON *object, const char *name)
{
    return json_as_flag(json_member(object, name), JSON_STRICT);
}
