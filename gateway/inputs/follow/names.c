#include "gateway/inputs/follow/names.h"

#include <stdio.h>

#include "base/search.h"

struct name *names_find(const struct names *names, const char *text)
{
    return sorted_find(names->items, names->count, text);
}

struct name *names_add(struct names *names, const char *text, size_t limit)
{
    struct name *name = names_find(names, text);
    if (name || names->count >= limit || !(name = calloc(1, sizeof *name)))
        return name;
    snprintf(name->text, sizeof name->text, "%s", text);
    struct name **items = sorted_insert(names->items, &names->count, name);
    if (!items) {
        free(name);
        return NULL;
    }
    names->items = items;
    return name;
}

void names_clear(struct names *names)
{
    while (names->count > 0)
        free(names->items[--names->count]);
    free(TAKE(names->items));
}
