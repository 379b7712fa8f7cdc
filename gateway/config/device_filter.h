/* Finds the sections whose `devices` list has a device, without reading every list. */
#pragma once

#include "gateway/config/arena.h"
#include "gateway/config/bits.h"
#include "gateway/config/config.h"

/* In a pattern, * stands for any text and ? for one character. */
bool device_pattern_matches(const char *pattern, const char *name);

/* Whether the list is empty, names the device, or has a pattern that matches it. */
bool device_list_has(const struct text_list *list, const char *name);

/* `first` is the list in the first of `count` structs of `size` bytes. Returns 0 or -ENOMEM. */
int device_filter_make(struct config_arena *arena, const struct text_list *first, size_t count, size_t size,
                       const struct device_filter **ret);

/* A bit for each section, set if it is for the device. The caller frees them. NULL when memory runs out. */
uint64_t *device_filter_apply(const struct device_filter *filter, const char *name);
