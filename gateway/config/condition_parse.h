#pragma once

#include "gateway/config/keys.h"

/* Reads `field operator value`, joined by `and`, into a struct condition. */
int parse_condition(const struct input *input, void *target);
