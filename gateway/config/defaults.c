#include "gateway/config/defaults.h"

struct defaults {
    const struct section *section;
    struct defaults *next;
};

static const struct section *find(const struct reader *reader, const char *type)
{
    for (const struct defaults *each = reader->defaults; each; each = each->next)
        if (strcasecmp(each->section->name, type) == 0)
            return each->section;
    return NULL;
}

static bool names_a_type(const char *name)
{
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if (strcasecmp((*codec)->name, name) == 0)
            return true;
    return false;
}

int defaults_prepare(struct reader *reader)
{
    for (size_t i = 0; i < reader->section_count; i++) {
        const struct section *section = &reader->sections[i];
        if (!same_text(section->kind, "defaults") || (section->name[0] && !names_a_type(section->name)) ||
            find(reader, section->name))
            continue;
        struct defaults *defaults = arena_array(&reader->scratch, 1, sizeof *defaults);
        if (!defaults)
            return -ENOMEM;
        *defaults = (struct defaults){ section, reader->defaults };
        reader->defaults = defaults;
    }
    return 0;
}

/* Even with no value: that is how a device does without a default. */
static bool has_key(const struct section *section, const char *key)
{
    for (size_t i = 0; i < section->entry_count; i++)
        if (same_text(section->entries[i].key, key))
            return true;
    return false;
}

static int inherit(struct reader *reader, struct section *section, const struct section *defaults,
                   const struct key_group *groups)
{
    if (!defaults)
        return 0;
    struct entry *entries =
        arena_array(&reader->scratch, section->entry_count + defaults->entry_count, sizeof *entries);
    if (!entries)
        return -ENOMEM;
    size_t count = 0;
    for (; count < section->entry_count; count++)
        entries[count] = section->entries[count];
    for (size_t i = 0; i < defaults->entry_count; i++) {
        const struct entry *entry = &defaults->entries[i];
        if (!keys_find_group(groups, entry->key) || has_key(section, entry->key))
            continue;
        /* Reading a value changes its text. */
        char *value = arena_copy(&reader->scratch, entry->value, strlen(entry->value));
        if (!value)
            return -ENOMEM;
        entries[count++] = (struct entry){ entry->key, value, entry->line, defaults };
    }
    section->entries = entries;
    section->entry_count = count;
    return 0;
}

int defaults_inherit(struct reader *reader, struct section *section, const struct codec *codec,
                     const struct key_group *groups)
{
    int result = codec ? inherit(reader, section, find(reader, codec->name), groups) : 0;
    return result < 0 ? result : inherit(reader, section, find(reader, ""), groups);
}
