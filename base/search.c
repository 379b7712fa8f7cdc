#include "base/search.h"

static char *item_at(const void *items, size_t place)
{
    char *item;
    memcpy(&item, (const char *)items + place * sizeof item, sizeof item);
    return item;
}

size_t sorted_place(const void *items, size_t count, const char *name)
{
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (strcmp(item_at(items, middle), name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void *sorted_find(const void *items, size_t count, const char *name)
{
    size_t place = sorted_place(items, count, name);
    return place < count && same_text(item_at(items, place), name) ? item_at(items, place) : NULL;
}

void *sorted_insert(void *items, size_t *count, void *item)
{
    /* The array doubles whenever the count reaches a power of two. */
    if ((*count & (*count - 1)) == 0 && !(items = reallocarray(items, LARGER(2 * *count, 1), sizeof item)))
        return NULL;
    size_t place = sorted_place(items, *count, item);
    char *at = (char *)items + place * sizeof item;
    memmove(at + sizeof item, at, ((*count)++ - place) * sizeof item);
    memcpy(at, &item, sizeof item);
    return items;
}

void sorted_remove(void *items, size_t *count, size_t place)
{
    char *at = (char *)items + place * sizeof(void *);
    memmove(at, at + sizeof(void *), (--*count - place) * sizeof(void *));
}
