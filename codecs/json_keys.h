/* Reads a JSON object into a report by a table of struct key. A row says all that the reader does, so a table
 * may as well be filled at run time:
 *
 *   { FIELD_BATTERY_PERCENT, "battery.level", .scale = 100, .range = { 0, 100 } },
 *   { FIELD_BATTERY_VOLTAGE_V, "packs.0.mv", .scale = 0.001, .invalid = MARKS(0, 65535) },
 *   { FIELD_ACTIVITY, "state", .words = WORDS({ "working", .text = "CLEANING" }, { "docked", CODE(8) }) },
 *
 * A key that is missing, null, of the wrong type or out of range gives no value. */
#pragma once

#include "base/json_read.h"
#include "codecs/report.h"

/* How a make writes its JSON. These combine. */
enum json_style {
    /* Names match exactly. A number is a JSON number. A flag is true, false, 0 or 1, unless its row converts
     * it from a larger number. Fields come in the table's order, and a later row replaces an earlier one. */
    JSON_STRICT = 0,
    JSON_ANY_CASE = 1 << 0,   /* Names match in any letter case. */
    JSON_LOOSE = 1 << 1,      /* true and false are the numbers 1 and 0, and any number is a flag. */
    JSON_WIRE_ORDER = 1 << 2, /* Fields come in the message's order. */
};

/* The type of a node from a format without types, such as XML. Its `valuestring` is read as a number, true,
 * false or a text, as the row needs. cJSON's parser never makes this type. */
#define JSON_UNTYPED cJSON_Raw

/* Sets the field of each row that has a wire key. `object` may be NULL, or no object. */
void json_read_keys(struct report *report, const cJSON *object, const struct key *keys,
                    enum json_style style);

/* Sets one row's field from a node, which may be NULL. */
void json_read_key(struct report *report, const cJSON *node, const struct key *key, enum json_style style);

/* The node at a path of names and array indexes, such as "packs.0.mv", or NULL. */
const cJSON *json_find(const cJSON *node, const char *path, enum json_style style);

/* These give NaN or NULL for NULL, and for a node of the wrong type. */
double json_as_number(const cJSON *node, enum json_style style);
double json_as_flag(const cJSON *node, enum json_style style);
const char *json_as_text(const cJSON *node);
