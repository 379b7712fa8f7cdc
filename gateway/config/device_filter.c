#include "gateway/config/device_filter.h"

/* A name or a pattern in the list of one section. */
struct mention {
    const char *text;
    size_t fixed; /* How much of the text comes before its first * or ?. */
    size_t section;
};

struct device_filter {
    size_t word_count;
    uint64_t *for_all;        /* The sections with no list. */
    struct mention *mentions; /* Sorted by their fixed start. */
    size_t mention_count;
};

bool device_pattern_matches(const char *pattern, const char *name)
{
    const char *after_star = NULL, *retry = NULL;
    while (*name) {
        if (*pattern == '*') {
            after_star = ++pattern;
            retry = name;
        } else if (*pattern == *name || *pattern == '?') {
            pattern++;
            name++;
        } else if (after_star) {
            pattern = after_star;
            name = ++retry;
        } else {
            return false;
        }
    }
    while (*pattern == '*')
        pattern++;
    return *pattern == '\0';
}

bool device_list_has(const struct text_list *list, const char *name)
{
    for (size_t i = 0; i < list->count; i++)
        if (device_pattern_matches(list->items[i], name))
            return true;
    return list->count == 0;
}

static int compare_start(const struct mention *mention, const char *text, size_t length)
{
    int order = memcmp(mention->text, text, SMALLER(mention->fixed, length));
    return order != 0 ? order : (mention->fixed > length) - (mention->fixed < length);
}

static int compare_mentions(const void *left, const void *right)
{
    const struct mention *other = right;
    return compare_start(left, other->text, other->fixed);
}

static const struct text_list *list_at(const struct text_list *first, size_t index, size_t size)
{
    return (const void *)((const char *)first + index * size);
}

int device_filter_make(struct config_arena *arena, const struct text_list *first, size_t count, size_t size,
                       const struct device_filter **ret)
{
    size_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += list_at(first, i, size)->count;
    struct device_filter *filter = arena_array(arena, 1, sizeof *filter);
    uint64_t *for_all = arena_array(arena, BIT_WORDS(count), sizeof *for_all);
    struct mention *mentions = arena_array(arena, total, sizeof *mentions);
    if (!filter || !for_all || !mentions)
        return -ENOMEM;

    *filter = (struct device_filter){ BIT_WORDS(count), for_all, mentions, total };
    for (size_t i = 0; i < count; i++) {
        const struct text_list *list = list_at(first, i, size);
        if (list->count == 0)
            bit_set(for_all, i);
        for (size_t j = 0; j < list->count; j++)
            *mentions++ = (struct mention){ list->items[j], strcspn(list->items[j], "*?"), i };
    }
    qsort(filter->mentions, total, sizeof *mentions, compare_mentions);
    *ret = filter;
    return 0;
}

/* The first mention, from `low` on, whose fixed start does not come before the text. */
static size_t first_from(const struct device_filter *filter, size_t low, const char *text, size_t length)
{
    for (size_t high = filter->mention_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare_start(&filter->mentions[middle], text, length) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

uint64_t *device_filter_apply(const struct device_filter *filter, const char *name)
{
    uint64_t *bits = malloc(filter->word_count * sizeof *bits);
    if (!bits)
        return NULL;
    memcpy(bits, filter->for_all, filter->word_count * sizeof *bits);

    /* Only a mention whose fixed start is a start of the name can match. */
    size_t at = 0;
    for (size_t length = 0, whole = strlen(name); length <= whole; length++)
        for (at = first_from(filter, at, name, length);
             at < filter->mention_count && compare_start(&filter->mentions[at], name, length) == 0; at++)
            if (device_pattern_matches(filter->mentions[at].text + length, name + length))
                bit_set(bits, filter->mentions[at].section);
    return bits;
}
