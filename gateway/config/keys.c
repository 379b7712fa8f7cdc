#include "gateway/config/keys.h"

#include "base/text.h"
#include "gateway/config/normalize.h"
#include "gateway/config/sections.h"
#include "gateway/config/suggestion.h"
#include "gateway/config/values.h"

const struct config_key *keys_find(const struct config_key *keys, const char *name)
{
    for (; keys->name; keys++)
        if (same_text(keys->name, name))
            return keys;
    return NULL;
}

static const struct key_group *find_group(const struct key_group *groups, const char *name)
{
    for (; groups->keys; groups++)
        if (keys_find(groups->keys, name))
            return groups;
    return NULL;
}

/* A stray secret that holds = or : looks like a key too, above all where it has spilt over from its line. */
static bool may_be_secret(const struct section *section, const struct entry *entry,
                          const struct key_group *groups)
{
    const char *before = entry > section->entries ? entry[-1].key : NULL;
    if (before && keys_find(find_group(groups, before)->keys, before)->secret)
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

    CLEANUP(buffer_done) struct buffer homes = { 0 };
    sections_list_homes(entry->key, &homes);
    const char *gap = section->name[0] ? " " : "";
    if (homes.size > 0)
        return mistake(reader, entry->line, "\"%s\" is not a key of [%s%s%s], but of %s; here, %s",
                       entry->key, section->kind, gap, section->name, buffer_text(&homes), advice);
    if (suggestion_is_close(&suggestion) || !may_be_secret(section, entry, groups))
        return mistake(reader, entry->line, "unknown key \"%s\" in [%s%s%s]; %s", entry->key, section->kind,
                       gap, section->name, advice);
    return mistake(reader, entry->line, "unknown key in [%s%s%s]; %s", section->kind, gap, section->name,
                   advice);
}

static int check_characters(const struct input *input)
{
    size_t length = strlen(input->text);
    /* With room for a replacement at the very end to show. */
    CLEANUP(freep) char *printable = malloc(length + 4);
    if (!printable)
        return -ENOMEM;
    text_copy_printable(printable, length + 4, input->text, length);
    if (same_text(printable, input->text))
        return 0;
    return mistake(input->reader, input->line,
                   "%s holds a control character or is not UTF-8; type it again and save the file as UTF-8",
                   input->key->name);
}

static int read_value(struct reader *reader, struct entry *entry, const struct config_key *key, void *base)
{
    const char *written = entry->value;
    enum comment_style style = key->secret ? COMMENTS_NONE : key->prose ? COMMENTS_PROSE : COMMENTS_ANY;
    entry->value = normalize_value(entry->value, style);
    if (entry->value[0] == '\0' && key->may_be_empty)
        return 0;
    if (entry->value[0] == '\0')
        return mistake(reader, entry->line, "%s has no value; give it one, or remove the line", key->name);

    /* The entry stays whole, for the checks that come later. */
    CLEANUP(freep) char *copy = strdup(entry->value);
    if (!copy)
        return -ENOMEM;
    struct input input = { reader, key, copy, entry->line, base };
    int result = 0;
    if (!key->secret)
        result = check_characters(&input);
    else if (entry->value == written && (strstr(written, " # ") || strstr(written, " ; ")))
        result = warn_of(reader, entry->line,
                         "all the rest of the line is taken as the %s, even what looks like a comment; "
                         "put quotes round the %s to say where it ends",
                         key->name, key->name);
    return result < 0 ? result : key->parse(&input, (char *)base + key->offset);
}

static int read_entry(struct reader *reader, const struct section *section, struct entry *entry,
                      const struct key_group *groups)
{
    for (const struct entry *earlier = section->entries; earlier < entry; earlier++)
        if (same_text(earlier->key, entry->key))
            return mistake(reader, entry->line, "%s is already set on line %u; keep one of the two",
                           entry->key, earlier->line);

    const struct key_group *group = find_group(groups, entry->key);
    if (!group)
        return refuse_key(reader, section, entry, groups);
    return read_value(reader, entry, keys_find(group->keys, entry->key), group->base);
}

int keys_read(struct reader *reader, const struct section *section, const struct key_group *groups)
{
    int result = 0;
    for (size_t i = 0; result == 0 && i < section->entry_count; i++)
        result = read_entry(reader, section, &section->entries[i], groups);
    return result;
}

static int parse_integer_option(const struct input *input, void *target)
{
    struct setting *setting = target;
    setting->given = true;
    return parse_integer(input, &setting->number);
}

static int parse_yes_no_option(const struct input *input, void *target)
{
    bool yes = false;
    int result = parse_yes_no(input, &yes);
    *(struct setting *)target = (struct setting){ true, yes };
    return result;
}

static int parse_choice_option(const struct input *input, void *target)
{
    int index = find_choice(input, input->key->choices);
    *(struct setting *)target = (struct setting){ true, index };
    return SMALLER(index, 0);
}

static int parse_set_option(const struct input *input, void *target)
{
    struct setting *setting = target;
    struct text_list items = { 0 };
    int result = parse_list(input, &items);
    setting->given = true;
    for (size_t i = 0; result >= 0 && i < items.count; i++) {
        struct input item = *input;
        item.text = (char *)items.items[i];
        result = find_choice(&item, input->key->choices);
        setting->number |= result >= 0 ? INT64_C(1) << result : 0;
    }
    return SMALLER(result, 0);
}

static int parse_text_option(const struct input *input, void *target)
{
    struct setting *setting = target;
    setting->given = true;
    return parse_text(input, &setting->text);
}

void keys_from_options(const struct codec *codec, bool shared, struct config_key keys[OPTIONS_MAX + 1])
{
    static int (*const parsers[])(const struct input *, void *) = {
        [OPTION_INTEGER] = parse_integer_option, [OPTION_YES_NO] = parse_yes_no_option,
        [OPTION_CHOICE] = parse_choice_option,   [OPTION_SET] = parse_set_option,
        [OPTION_TEXT] = parse_text_option,
    };
    for (size_t i = 0; codec->options && codec->options[i].key; i++) {
        const struct option_spec *option = &codec->options[i];
        if (option->shared == shared)
            *keys++ = (struct config_key){
                .name = option->key,
                .parse = parsers[option->kind],
                .offset = offsetof(struct settings, of) + i * sizeof(struct setting),
                .min = option->min,
                .max = option->max,
                .choices = option->choices,
                .secret = option->secret,
            };
    }
    *keys = (struct config_key){ 0 };
}
