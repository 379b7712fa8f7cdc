/* How values are read. One of the wrong type or out of range counts as not sent, and gives NaN. */
#pragma once

#include "base/json_read.h"
#include "codecs/report.h"

/* Sets the field of each row that has a wire key. */
void novabot_read_keys(struct report *report, const cJSON *object, const struct key *keys);

double novabot_number(const cJSON *object, const char *name);
/* A code, count or level. */
double novabot_code(const cJSON *object, const char *name);
/* 1 or 0. */
double novabot_flag(const cJSON *object, const char *name);

/* Conversions for struct key. */
double novabot_unsigned(double value);
double novabot_not_negative(double value);
double novabot_minutes_to_seconds(double minutes);
double novabot_level_to_centimeters(double level);
