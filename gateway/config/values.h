/* Parsers for the kinds of value that several keys share. Each names the type that it writes. */
#pragma once

#include "gateway/config/keys.h"

#define DURATION_MAX (365 * DAY)

int parse_text(const struct input *input, void *target);     /* const char *; a `max` of 0 is no limit */
int parse_yes_no(const struct input *input, void *target);   /* bool */
int parse_integer(const struct input *input, void *target);  /* int64_t */
int parse_duration(const struct input *input, void *target); /* usec_t */
int parse_size(const struct input *input, void *target);     /* uint64_t */
int parse_severity(const struct input *input, void *target); /* enum severity */
int parse_list(const struct input *input, void *target);     /* struct text_list; commas or spaces part it */
int parse_prefix(const struct input *input, void *target);   /* const char *; the start of a topic */

/* Returns the index of the value in a list that ends in NULL, in any letter case, or a mistake. */
int find_choice(const struct input *input, const char *const *choices);

/* Says "KEY must be <wanted>, not <value>". */
int refuse_value(const struct input *input, const char *wanted);

/* These return false if the whole text is not such a value. */
bool text_to_duration(const char *text, usec_t max, usec_t *ret);
bool text_to_yes_no(const char *text, bool *ret);
bool text_to_integer(const char *text, int64_t min, int64_t max, int64_t *ret);
