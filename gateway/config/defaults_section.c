#include "gateway/config/defaults_section.h"

#include "gateway/config/defaults.h"
#include "gateway/config/device_keys.h"
#include "gateway/config/options.h"
#include "gateway/config/suggestion.h"

static int refuse_default(struct reader *reader, const struct section *section, const struct entry *entry)
{
    bool typed = section->name[0] != '\0';
    if (same_text(entry->key, "label") || same_text(entry->key, "serial"))
        return mistake(reader, entry->line, "each robot has a %s of its own; set it in [device NAME]",
                       entry->key);
    if (!typed && same_text(entry->key, "commands"))
        return mistake(
            reader, entry->line,
            "commands move a robot, so allow them for one type, in [defaults TYPE], or for one device");
    if (typed && same_text(entry->key, "type"))
        return mistake(reader, entry->line,
                       "the heading has the type already; a default type goes in [defaults]");
    return 0;
}

static bool table_has_key(const struct buffer *table, const char *name)
{
    const struct config_key *keys = (const void *)table->data;
    for (size_t i = 0; i < table->size / sizeof *keys; i++)
        if (same_text(keys[i].name, name))
            return true;
    return false;
}

static void append_keys(struct buffer *table, const struct config_key *keys)
{
    for (; keys->name; keys++)
        if (!table_has_key(table, keys->name))
            buffer_append(table, keys, sizeof *keys);
}

/* Only looks at the keys. The values are read for each type, and for each device that takes them. */
static int read_defaults(struct reader *reader, struct section *section)
{
    CLEANUP(buffer_done) struct buffer table = { 0 };
    struct suggestion suggestion = { section->name };
    for (const struct codec *const *codec = codecs; *codec; codec++) {
        suggestion_offer(&suggestion, (*codec)->name);
        if (section->name[0] && strcasecmp(section->name, (*codec)->name) != 0)
            continue;
        struct config_key options[OPTIONS_MAX + 1];
        keys_from_options(*codec, false, options);
        append_keys(&table, transport_keys(*codec));
        append_keys(&table, options);
    }
    if (table.size == 0 && !table.failed)
        return mistake(reader, section->line, "%s is not a type of robot; %s", shown(reader, section->name),
                       suggestion_advice(&suggestion, "`robot2mqtt fields` lists the types"));
    buffer_append(&table, &(struct config_key){ 0 }, sizeof(struct config_key));

    int result = table.failed ? -ENOMEM : 0;
    for (size_t i = 0; result == 0 && i < section->entry_count; i++)
        result = refuse_default(reader, section, &section->entries[i]);
    const struct key_group groups[] = {
        { type_keys }, { device_keys }, { (void *)table.data }, { robot_keys }, { 0 }
    };
    return result < 0 ? result : keys_check_known(reader, section, groups);
}

/* So a mistake in a default shows even while no device takes it. */
static int read_type_defaults(struct reader *reader)
{
    struct config *config = reader->config;
    struct section typed = { "defaults", "" };
    size_t count = codec_count();
    config->type_defaults = arena_array(reader->arena, count + 1, sizeof *config->type_defaults);
    if (!config->type_defaults || device_inherit_type(reader, &typed) < 0)
        return -ENOMEM;
    int result = section_find(&typed, "type") && !device_find_codec(reader, &typed) ? -EINVAL : 0;
    for (size_t i = 0; result == 0 && i < count; i++) {
        struct section section = { "defaults", codecs[i]->name };
        result = device_read_keys(reader, &section, codecs[i], &config->type_defaults[i]);
        device_add_gateway_defaults(config, &config->type_defaults[i]);
    }
    return result;
}

static int prepare_defaults(struct reader *reader, size_t count)
{
    return defaults_prepare(reader);
}

const struct section_kind defaults_section = {
    .name = "defaults",
    .tables = (const struct config_key *const[]){ NULL },
    .may_have_name = true,
    .prepare = prepare_defaults,
    .read = read_defaults,
    .finish = read_type_defaults,
};
