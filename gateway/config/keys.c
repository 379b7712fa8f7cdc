#include "gateway/config/keys.h"

#include "base/text.h"
#include "gateway/config/normalize.h"
#include "gateway/config/origins.h"
#include "gateway/config/suggestion.h"

const struct config_key *keys_find(const struct config_key *keys, const char *name)
{
    for (; keys->name; keys++)
        if (same_text(keys->name, name))
            return keys;
    return NULL;
}

const struct key_group *keys_find_group(const struct key_group *groups, const char *name)
{
    for (; groups->keys; groups++)
        if (keys_find(groups->keys, name))
            return groups;
    return NULL;
}

/* A secret that contains = or : looks like a key, especially if it was wrapped onto the next line. */
static bool may_be_secret(const struct section *section, const struct entry *entry,
                          const struct key_group *groups)
{
    const char *before = entry > section->entries ? entry[-1].key : NULL;
    if (before && keys_find(keys_find_group(groups, before)->keys, before)->secret)
        return true;
    return !is_made_of(entry->key, LOWERCASE "_-") || strlen(entry->key) > 24 ||
           strchr("=", entry->value[0]) || strstr(entry->key, "pass") || strstr(entry->key, "token");
}

static int refuse_key(struct reader *reader, const struct section *section, const struct entry *entry,
                      const struct key_group *groups)
{
    struct suggestion suggestion = { entry->key };
    for (const struct key_group *group = groups; group->keys; group++)
        for (const struct config_key *key = group->keys; key->name; key++)
            suggestion_offer(&suggestion, key->name);
    const char *advice = suggestion_advice(&suggestion, "see the manual for the keys");

    CLEANUP(buffer_done) struct buffer others = { 0 };
    reader->list_sections_with_key(entry->key, &others);
    const char *gap = section->name[0] ? " " : "";
    if (others.size > 0)
        return mistake(reader, entry->line, "\"%s\" is not a key of [%s%s%s], but of %s; here, %s",
                       entry->key, section->kind, gap, section->name, buffer_text(&others), advice);
    if (suggestion_is_close(&suggestion) || source_of(reader, entry->line)->is_variable ||
        !may_be_secret(section, entry, groups))
        return mistake(reader, entry->line, "unknown key \"%s\" in [%s%s%s]; %s", entry->key, section->kind,
                       gap, section->name, advice);
    return mistake(reader, entry->line, "unknown key in [%s%s%s]; %s", section->kind, gap, section->name,
                   advice);
}

static int check_characters(const struct input *input)
{
    if (text_is_printable(input->text))
        return 0;
    return mistake(input->reader, input->line,
                   "%s holds a control character or is not UTF-8; type it again and save the file as UTF-8",
                   input->key->name);
}

static int read_value(struct reader *reader, struct entry *entry, const struct config_key *key, void *base)
{
    const char *written = entry->value;
    enum comment_style style = key->secret ? COMMENTS_NONE : key->prose ? COMMENTS_PROSE : COMMENTS_ANY;
    /* A variable has no line for a comment to end, so its secret is taken as it is. */
    bool verbatim = key->secret && source_of(reader, entry->line)->is_variable;
    if (!verbatim)
        entry->value = normalize_value(entry->value, style);
    if (entry->value[0] == '\0' && key->may_be_empty)
        return 0;
    if (entry->value[0] == '\0')
        return mistake(reader, entry->line, "%s has no value; give it one, or remove the line", key->name);

    /* The entry stays whole, for the checks that come later. */
    CLEANUP(freep) char *copy = strdup(entry->value);
    if (!copy)
        return -ENOMEM;
    struct input input = { reader, key, copy, entry->line, base, entry->defaults };
    int result = 0;
    if (!key->secret)
        result = check_characters(&input);
    else if (verbatim && strchr("\"'", copy[0]) && copy[1] && copy[strlen(copy) - 1] == copy[0])
        result = warn_of(reader, entry->line, "the quotes are taken as part of the %s", key->name);
    else if (!verbatim && entry->value == written && (strstr(written, " # ") || strstr(written, " ; ")))
        result = warn_of(reader, entry->line,
                         "all the rest of the line is taken as the %s, even what looks like a comment; "
                         "put quotes round the %s to say where it ends",
                         key->name, key->name);
    return result < 0 ? result : key->parse(&input, (char *)base + key->offset);
}

static int read_entry(struct reader *reader, const struct section *section, struct entry *entry,
                      const struct key_group *groups)
{
    struct error place;
    for (const struct entry *earlier = section->entries; earlier < entry; earlier++)
        if (same_text(earlier->key, entry->key))
            return mistake(reader, entry->line, "%s is already set %s; keep one of the two", entry->key,
                           other_place(reader, earlier->line, entry->line, &place));

    const struct key_group *group = keys_find_group(groups, entry->key);
    if (!group)
        return refuse_key(reader, section, entry, groups);
    const struct config_key *key = keys_find(group->keys, entry->key);
    int result = read_value(reader, entry, key, group->base);
    return result < 0 ? result : origins_note(reader, section, entry, key->secret);
}

int keys_read(struct reader *reader, const struct section *section, const struct key_group *groups)
{
    int result = 0;
    for (size_t i = 0; result == 0 && i < section->entry_count; i++)
        result = read_entry(reader, section, &section->entries[i], groups);
    return result;
}

int keys_read_table(struct reader *reader, const struct section *section, const struct config_key *keys,
                    void *base)
{
    return keys_read(reader, section, (struct key_group[]){ { keys, base }, { 0 } });
}

int keys_check_known(struct reader *reader, const struct section *section, const struct key_group *groups)
{
    for (size_t i = 0; i < section->entry_count; i++)
        if (!keys_find_group(groups, section->entries[i].key))
            return refuse_key(reader, section, &section->entries[i], groups);
    return 0;
}
