#include "gateway/config/makes.h"

#include "gateway/config/broker.h"
#include "gateway/config/defaults.h"
#include "gateway/config/device_keys.h"
#include "gateway/config/options.h"
#include "gateway/config/values.h"

static const struct config_key make_keys[] = {
    { "discover", parse_yes_no, offsetof(struct make_config, discover) },
    { 0 },
};

struct make_config *make_find_or_add(struct config *config, const struct codec *codec)
{
    const struct make_config *known = config_find_make(config, codec);
    if (known)
        return &config->makes[known - config->makes];
    struct make_config *make = &config->makes[config->make_count++];
    *make = (struct make_config){ codec, .discovered = device_defaults(codec) };
    return make;
}

static int complete_own_broker(struct reader *reader, const struct section *section,
                               const struct broker_draft *draft, struct make_config *make)
{
    if (section_find(section, "url")) {
        struct broker_config *broker = arena_array(reader->arena, 1, sizeof *broker);
        make->broker = broker;
        return broker ? broker_complete(reader, section, draft, broker) : -ENOMEM;
    }
    for (const struct config_key *key = broker_keys; key->name; key++) {
        const struct entry *entry = section_find(section, key->name);
        if (entry)
            return mistake(reader, entry->line,
                           "%s is for a broker of these robots' own, but [%s] has no url; add one, or remove "
                           "%s to use the connection of [mqtt]",
                           key->name, section->kind, key->name);
    }
    return 0;
}

static int read_make(struct reader *reader, struct section *section)
{
    struct make_config *make = make_find_or_add(reader->config, codec_find(section->kind));
    make->discover = true;
    section->result = &make->discovered;

    struct broker_draft draft = { 0 };
    broker_set_defaults(&draft.broker);
    struct config_key options[OPTIONS_MAX + 1];
    keys_from_options(make->codec, true, options);
    const struct key_group groups[] = {
        { make_keys, make },
        { broker_keys, &draft },
        { options, &make->discovered.settings },
        { robot_keys, &make->discovered },
        { 0 },
    };
    int result =
        defaults_inherit(reader, section, make->codec, (struct key_group[]){ { robot_keys }, { 0 } });
    if (result == 0)
        result = keys_read(reader, section, groups);
    return result < 0 ? result : complete_own_broker(reader, section, &draft, make);
}

const struct section_kind make_section = { .read = read_make };

bool make_has_key(const struct codec *codec, const char *key)
{
    struct config_key options[OPTIONS_MAX + 1];
    keys_from_options(codec, true, options);
    return keys_find(make_keys, key) || keys_find(options, key);
}
