/* Reads JSON into cJSON's nodes, and finds values in them. */
#pragma once

#include <cjson/cJSON.h>

#include "base/base.h"
#include "base/refusal.h"

#define NESTING_MAX 32
/* A node takes 64 bytes. This leaves room for a map outline of 20,000 points. */
#define JSON_VALUES_MAX ((size_t)65536)

static inline void json_freep(cJSON **json)
{
    cJSON_Delete(*json);
}

/* Parses exactly one value. NULs and white space may follow it. \u0000 and half a surrogate pair are read as
 * U+FFFD. The caller owns *ret, which is set only with REFUSAL_NONE. The tree is one allocation, so add and
 * remove nothing: to change it, take a cJSON_Duplicate(). */
enum refusal json_parse(const char *text, size_t size, cJSON **ret);
/* The same, but a bare NaN or Infinity, which is not JSON, is read as an infinite number. */
enum refusal json_parse_allowing_nan(const char *text, size_t size, cJSON **ret);

/* A member, by its exact name. NULL if there is none, or if `object` is NULL or no object. */
const cJSON *json_member(const cJSON *object, const char *name);

/* That member's text. NULL unless it is a string. */
const char *json_member_text(const cJSON *object, const char *name);
/* NaN unless the item is a finite number. */
double json_number(const cJSON *item);
