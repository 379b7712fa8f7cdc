/* Arrays of pointers, sorted by name. Each item is a struct whose first member is its name, as a char array.
 */
#pragma once

#include "base/base.h"

/* The index of the first item whose name is not before this one. */
size_t sorted_place(const void *items, size_t count, const char *name);
/* NULL if there is none. */
void *sorted_find(const void *items, size_t count, const char *name);
/* Returns the array, which may have moved, with the item in it. NULL, and no change, if there is no memory.
 */
void *sorted_insert(void *items, size_t *count, void *item);
void sorted_remove(void *items, size_t *count, size_t place);
