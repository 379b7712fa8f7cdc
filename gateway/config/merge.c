#include "gateway/config/merge.h"

/* No configuration has more headings that can be joined. The rest are mistakes, and stay as they are. */
#define HEADINGS_MAX 256

static size_t length_without_file(const char *key)
{
    size_t length = strlen(key);
    size_t suffix = strlen("_file");
    return length > suffix && same_text(key + length - suffix, "_file") ? length - suffix : length;
}

static bool is_http_token(const char *kind, const char *key)
{
    return same_text(kind, "http") && (after_prefix(key, "token") || after_prefix(key, "password"));
}

/* A secret can be given in several ways, and each replaces the others. */
static bool sets_the_same(const char *kind, const char *a, const char *b)
{
    size_t length = length_without_file(a);
    return (length == length_without_file(b) && strncmp(a, b, length) == 0) ||
           (is_http_token(kind, a) && is_http_token(kind, b));
}

static bool is_replaced(const struct entry *entry, const struct section *later)
{
    for (size_t i = 0; i < later->entry_count; i++)
        if (sets_the_same(later->kind, entry->key, later->entries[i].key))
            return true;
    return false;
}

static int join(struct reader *reader, struct section *first, const struct section *later)
{
    struct entry *entries =
        arena_array(&reader->scratch, first->entry_count + later->entry_count, sizeof *entries);
    if (!entries)
        return -ENOMEM;
    /* Two variables have no order, so neither replaces the other. */
    size_t count = 0;
    for (size_t i = 0; i < first->entry_count; i++)
        if (source_of(reader, first->entries[i].line)->is_variable || !is_replaced(&first->entries[i], later))
            entries[count++] = first->entries[i];
    for (size_t i = 0; i < later->entry_count; i++)
        entries[count++] = later->entries[i];
    first->entries = entries;
    first->entry_count = count;
    return 0;
}

static bool same_heading(const struct section *a, const struct section *b)
{
    return same_text(a->kind, b->kind) && strcasecmp(a->name, b->name) == 0;
}

int merge_sections(struct reader *reader)
{
    struct heading {
        struct section *first;
        const struct source *last_source;
    } headings[HEADINGS_MAX];
    size_t heading_count = 0;
    size_t kept = 0;
    for (size_t i = 0; i < reader->section_count; i++) {
        struct section *section = &reader->sections[kept++];
        *section = reader->sections[i];
        if (section->name[0] != '\0' && !same_text(section->kind, "defaults"))
            continue;

        const struct source *source = source_of(reader, section->line);
        struct heading *known = headings;
        while (known < headings + heading_count && !same_heading(known->first, section))
            known++;
        if (known == headings + heading_count) {
            if (heading_count < HEADINGS_MAX)
                headings[heading_count++] = (struct heading){ section, source };
        } else if (known->last_source != source) {
            known->last_source = source;
            kept--;
            if (join(reader, known->first, section) < 0)
                return -ENOMEM;
        }
    }
    reader->section_count = kept;
    return 0;
}
