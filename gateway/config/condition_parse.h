#pragma once

#include "gateway/config/keys.h"

int parse_condition(const struct input *input, void *target); /* struct condition */

/* Finds a field that a rule can read, in any make. Returns 0, or -EINVAL with a suggestion in the error. */
int condition_find_field(struct reader *reader, const char *name, struct field_ref *ret, struct error *error);
