/* A bounded set of names, each with a few flags. Start from { 0 }. */
#pragma once

#include "gateway/config/config.h"

struct name {
    char text[DEVICE_NAME_MAX + 1];
    unsigned flags;
};

struct names {
    struct name **items;
    size_t count;
};

struct name *names_find(const struct names *names, const char *text);
/* Finds or adds it. NULL if it would be one more than `limit`, or there is no memory. */
struct name *names_add(struct names *names, const char *text, size_t limit);
void names_clear(struct names *names);
