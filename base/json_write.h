/* Writes JSON straight into a buffer, several times faster than building a cJSON tree and printing it.
 * Commas are put in as needed. A key is one of our own names and is not escaped; NULL makes an array item. */
#pragma once

#include "base/buffer.h"

/* `bracket` is '{' or '['. */
void json_open(struct buffer *out, const char *key, char bracket);
void json_close(struct buffer *out, char bracket);

/* Writes the comma and the key. The caller appends the value. */
void json_put_key(struct buffer *out, const char *key);
/* Text must be valid UTF-8. With NULL text, nothing is written. */
void json_put_text(struct buffer *out, const char *key, const char *text);
void json_put_integer(struct buffer *out, const char *key, int64_t number);
void json_put_bool(struct buffer *out, const char *key, bool value);
/* A finite number with at most `decimals` (0 to 7) places. Never "-0". */
void json_put_number(struct buffer *out, const char *key, double number, unsigned decimals);
/* A time on the wall clock, as 2026-03-01T12:00:00.123Z. */
void json_put_time(struct buffer *out, const char *key, usec_t time);

/* Bare values, with no comma before them. */
void json_append_text(struct buffer *out, const char *text);
void json_append_number(struct buffer *out, double number, unsigned decimals);

/* Rounds as json_put_number() prints. */
double round_to_decimals(double number, unsigned decimals);
