#include "gateway/config/devices.h"

#include <ctype.h>
#include <net/if.h>

#include "gateway/config/broker.h"
#include "gateway/config/commands.h"
#include "gateway/config/defaults.h"
#include "gateway/config/device_checks.h"
#include "gateway/config/normalize.h"
#include "gateway/config/options.h"
#include "gateway/config/url.h"
#include "gateway/config/values.h"
#include "gateway/config/vocabulary.h"

/* The type decides which keys there are, so find_codec() has read it already. */
static int parse_type(const struct input *input, void *target)
{
    return 0;
}

static bool is_field_of_any_type(struct reader *reader, const char *name)
{
    for (const struct vocabulary *each = vocabularies(reader); each->layout.codec; each++)
        if (vocabulary_find(each, name))
            return true;
    return false;
}

static int parse_hidden(const struct input *input, void *target)
{
    struct reader *reader = input->reader;
    struct device_config *device = target;
    struct text_list names = { 0 };
    int result = parse_list(input, &names);
    if (result < 0)
        return result;
    const struct vocabulary *vocabulary = vocabularies(reader);
    device->hidden = arena_array(reader->arena, 2 * names.count, sizeof *device->hidden);
    if (!vocabulary || !device->hidden)
        return -ENOMEM;
    while (vocabulary->layout.codec != device->codec)
        vocabulary++;

    for (size_t i = 0; i < names.count; i++) {
        const struct slot *slot = vocabulary_find(vocabulary, names.items[i]);
        if (!slot && is_for_every_type(input->defaults) && is_field_of_any_type(reader, names.items[i]))
            continue;
        if (!slot) {
            struct suggestion suggestion = { names.items[i] };
            vocabulary_offer(vocabulary, &suggestion);
            return mistake(reader, input->line, "%s is not a field of type %s; %s",
                           shown(reader, names.items[i]), device->codec->name,
                           suggestion_advice(&suggestion, "`robot2mqtt fields` lists them"));
        }
        device->hidden[device->hidden_count++] = slot->ref;
        if (catalogue[slot->ref.field].type == TYPE_STATE)
            device->hidden[device->hidden_count++] =
                (struct field_ref){ slot->ref.field + 1, slot->ref.part };
    }
    return 0;
}

static int parse_commands(const struct input *input, void *target)
{
    const struct text_list *commands = target;
    if (same_text(to_lowercase(input->text), "none"))
        return 0;
    int result = parse_list(input, target);
    if (result == 0 && (strchr(input->text, '*') || text_list_has(commands, "all")))
        return mistake(input->reader, input->line,
                       "commands has no wildcard, because they move the robot; name each one that you allow");
    return result;
}

static int parse_host(const struct input *input, void *target)
{
    const struct device_config *device = input->base;
    if (strchr(input->text, '/') || strchr(input->text, '@'))
        return mistake(input->reader, input->line,
                       "host is only a name or an address, such as 192.0.2.7, and not a URL");
    char *host = NULL;
    uint16_t port = 0;
    if (!split_host_port(input->text, &host, &port) || !is_host(host))
        return mistake(input->reader, input->line,
                       "host must be one name or address, such as dog.example or 192.0.2.7");
    if (port == 0)
        return keep_text(input->reader, host, target);

    struct config_key options[OPTIONS_MAX + 1];
    keys_from_options(device->codec, false, options);
    if (keys_find(options, "port"))
        return mistake(input->reader, input->line,
                       "host takes no port; write `port = %u` on a line of its own", port);
    return mistake(input->reader, input->line, "host takes no port; leave it out");
}

static int parse_serial(const struct input *input, void *target)
{
    const struct codec *codec = ((const struct device_config *)input->base)->codec;
    const struct mqtt_protocol *protocol = codec->mqtt;
    /* A profile's serials may be of any case, so one is shown as it was written. */
    for (char *at = input->text; *at && !codec->decode_by_profile; at++)
        *at = (char)toupper((unsigned char)*at);
    if (strlen(input->text) > SERIAL_MAX || !protocol->is_serial(input->text))
        return refuse_value(input, protocol->serial_form);
    return keep_text(input->reader, input->text, target);
}

static int parse_domain(const struct input *input, void *target)
{
    int64_t domain = 0;
    int result = parse_integer(input, &domain);
    *(unsigned *)target = (unsigned)domain;
    return result;
}

static int parse_interface(const struct input *input, void *target)
{
    if (!is_made_of(input->text, NAME_CHARACTERS ".:"))
        return refuse_value(input, "the name or address of one network interface, such as eth0");
    return parse_text(input, target);
}

static int parse_interface_name(const struct input *input, void *target)
{
    if (!is_made_of(input->text, NAME_CHARACTERS ".") || is_made_of(input->text, DIGITS ".") ||
        strlen(input->text) >= IF_NAMESIZE)
        return refuse_value(input, "the name of one network interface as `ip link` shows it, such as eth0");
    return parse_text(input, target);
}

static int parse_namespace(const struct input *input, void *target)
{
    if (!is_made_of(input->text, LETTERS DIGITS "_/") || strstr(input->text, "//"))
        return refuse_value(input, "a ROS namespace of letters, digits and _, with / between its parts");
    struct input inner = *input;
    inner.text += inner.text[0] == '/';
    size_t length = strlen(inner.text);
    if (length == 0)
        return 0;
    if (inner.text[length - 1] == '/')
        inner.text[length - 1] = '\0';
    return parse_text(&inner, target);
}

static int parse_peers(const struct input *input, void *target)
{
    const struct text_list *peers = target;
    int result = parse_list(input, target);
    for (size_t i = 0; result == 0 && i < peers->count; i++)
        if (!is_host(peers->items[i]))
            return refuse_value(input, "host names or addresses, with no port");
    return result;
}

#define AT(member) offsetof(struct device_config, member)

static const struct config_key type_keys[] = {
    { "type", parse_type },
    { 0 },
};

static const struct config_key device_keys[] = {
    { "label", parse_text, AT(label), .max = LABEL_MAX, .may_be_empty = true, .prose = true },
    { "commands", parse_commands, AT(commands), .may_be_empty = true },
    { 0 },
};

/* These hold for a discovered robot too. */
static const struct config_key robot_keys[] = {
    { "offline_after", parse_duration, AT(offline_after), MILLISECOND, DURATION_MAX },
    { "stuck_after", parse_duration, AT(stuck_after), 0, DURATION_MAX },
    { "silent_after", parse_duration, AT(silent_after), 0, DURATION_MAX },
    { "hide", parse_hidden, .may_be_empty = true },
    { "ignore_alerts", parse_list, AT(ignored_alerts), .may_be_empty = true },
    { 0 },
};

static const struct config_key socket_keys[] = {
    { "host", parse_host, AT(host) },
    { "interface", parse_interface_name, AT(interface), .may_be_empty = true },
    { 0 },
};

static const struct config_key serial_keys[] = {
    { "serial", parse_serial, AT(serial) },
    { 0 },
};

static const struct config_key dds_keys[] = {
    { "domain", parse_domain, AT(dds.domain), 0, 232 },
    { "interface", parse_interface, AT(dds.interface), .max = 64, .may_be_empty = true },
    { "namespace", parse_namespace, AT(dds.ros_namespace), .max = 128, .may_be_empty = true },
    { "peers", parse_peers, AT(dds.peers), .may_be_empty = true },
    { 0 },
};

static const struct config_key make_keys[] = {
    { "discover", parse_yes_no, offsetof(struct make_config, discover) },
    { 0 },
};

static const struct config_key *transport_keys(const struct codec *codec)
{
    return codec->socket ? socket_keys : codec->mqtt ? serial_keys : dds_keys;
}

static int refuse_name(struct reader *reader, const struct section *section)
{
    if (same_text(section->name, "gateways"))
        return mistake(reader, section->line,
                       "the name \"gateways\" is taken by the gateways' own topics; choose another");
    char better[DEVICE_NAME_MAX + 1] = "";
    for (size_t i = 0; i < DEVICE_NAME_MAX && section->name[i]; i++)
        better[i] = strchr(NAME_CHARACTERS, section->name[i]) ? section->name[i] : '-';
    bool mendable = is_made_of(section->name, NAME_CHARACTERS " ./") && is_device_name(to_lowercase(better));
    return mistake(
        reader, section->line,
        "%s cannot name a device; use up to %d lowercase letters, digits, - and _, as in [device %s]",
        shown(reader, section->name), DEVICE_NAME_MAX, mendable ? better : "patrol-dog");
}

static int refuse_missing_type(struct reader *reader, const struct section *section, const char *types)
{
    for (size_t i = 0; i < section->entry_count; i++) {
        struct suggestion suggestion = { section->entries[i].key };
        suggestion_offer(&suggestion, "type");
        if (suggestion_is_close(&suggestion) && suggestion.distance > 0)
            return mistake(reader, section->entries[i].line, "unknown key \"%s\"; did you mean \"type\"?",
                           suggestion.given);
    }
    return mistake(reader, section->line, "[device %s] %s; add `type =` with one of: %s", section->name,
                   section->entry_count ? "has no type" : "is empty", types);
}

/* NULL after a mistake. */
static const struct codec *find_codec(struct reader *reader, const struct section *section)
{
    struct entry *type = section_find(section, "type");
    if (type) {
        type->value = to_lowercase(normalize_value(type->value, COMMENTS_ANY));
        const struct codec *codec = codec_find(type->value);
        if (codec)
            return codec;
    }

    struct suggestion suggestion = { type ? type->value : "" };
    for (const struct codec *const *codec = codecs; *codec; codec++)
        suggestion_offer(&suggestion, (*codec)->name);
    if (type)
        mistake(reader, type->line, "%s is not a type of robot; %s", shown(reader, type->value),
                suggestion_advice(&suggestion, "this build knows none"));
    else
        refuse_missing_type(reader, section, suggestion.choices);
    return NULL;
}

static struct device_config device_defaults(const struct codec *codec)
{
    return (struct device_config){
        .codec = codec,
        .offline_after = codec->offline_after,
        .stuck_after = DURATION_OF_GATEWAY,
        .silent_after = DURATION_OF_GATEWAY,
        .dds.domain = codec->dds ? codec->dds->domain : 0,
    };
}

static struct make_config *find_or_add_make(struct config *config, const struct codec *codec)
{
    const struct make_config *known = config_find_make(config, codec);
    if (known)
        return &config->makes[known - config->makes];
    struct make_config *make = &config->makes[config->make_count++];
    *make = (struct make_config){ codec, .discovered = device_defaults(codec) };
    return make;
}

static int prepare_devices(struct reader *reader, size_t count)
{
    size_t makes = 0;
    while (codecs[makes])
        makes++;
    struct config *config = reader->config;
    config->devices = arena_array(reader->arena, count, sizeof *config->devices);
    config->makes = arena_array(reader->arena, makes, sizeof *config->makes);
    return config->devices && config->makes ? 0 : -ENOMEM;
}

/* Reads the section's own keys, and then the defaults that it leaves open. */
static int read_device_keys(struct reader *reader, struct section *section, const struct codec *codec,
                            struct device_config *device)
{
    *device = device_defaults(codec);
    section->result = device;
    struct config_key options[OPTIONS_MAX + 1];
    keys_from_options(codec, false, options);
    const struct key_group groups[] = {
        { type_keys, device },          { device_keys, device }, { transport_keys(codec), device },
        { options, &device->settings }, { robot_keys, device },  { 0 },
    };
    int result = defaults_inherit(reader, section, codec, groups);
    return result < 0 ? result : keys_read(reader, section, groups);
}

static int inherit_type(struct reader *reader, struct section *section)
{
    return defaults_inherit(reader, section, NULL, (struct key_group[]){ { type_keys }, { 0 } });
}

static int read_device(struct reader *reader, struct section *section)
{
    if (!is_device_name(section->name))
        return refuse_name(reader, section);
    if (inherit_type(reader, section) < 0)
        return -ENOMEM;
    const struct codec *codec = find_codec(reader, section);
    if (!codec)
        return -EINVAL;

    struct device_config *device = &reader->config->devices[reader->config->device_count++];
    int result = read_device_keys(reader, section, codec, device);
    if (result < 0)
        return result;

    if (codec->socket && !device->host)
        return mistake(reader, section->line,
                       "[device %s] has no host; add `host =` with its name or address", section->name);
    if (codec->mqtt && !device->serial)
        return mistake(reader, section->line, "[device %s] has no serial; add `serial =` with %s",
                       section->name, codec->mqtt->serial_form);
    if (codec->mqtt)
        find_or_add_make(reader->config, codec);
    result = commands_check(reader, section, device);
    return result < 0 ? result : keep_text(reader, section->name, &device->name);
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
    struct make_config *make = find_or_add_make(reader->config, codec_find(section->kind));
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

const struct section_kind device_section = {
    .name = "device",
    .tables = KEY_TABLES(type_keys, device_keys, robot_keys),
    .named = true,
    .prepare = prepare_devices,
    .read = read_device,
    .finish = devices_check,
};

const struct section_kind make_section = { .read = read_make };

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

static bool is_in(const struct buffer *table, const char *name)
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
        if (!is_in(table, keys->name))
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
    size_t count = 0;
    while (codecs[count])
        count++;
    config->type_defaults = arena_array(reader->arena, count + 1, sizeof *config->type_defaults);
    if (!config->type_defaults || inherit_type(reader, &typed) < 0)
        return -ENOMEM;
    int result = section_find(&typed, "type") && !find_codec(reader, &typed) ? -EINVAL : 0;
    for (size_t i = 0; result == 0 && i < count; i++) {
        struct section section = { "defaults", codecs[i]->name };
        result = read_device_keys(reader, &section, codecs[i], &config->type_defaults[i]);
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

static bool has_option(const struct codec *codec, bool shared, const char *key)
{
    struct config_key options[OPTIONS_MAX + 1];
    keys_from_options(codec, shared, options);
    return keys_find(options, key);
}

void devices_list_types_with_key(const char *key, struct buffer *out)
{
    for (const struct codec *const *codec = codecs; *codec; codec++) {
        if (keys_find(transport_keys(*codec), key) || has_option(*codec, false, key))
            buffer_printf(out, "%sa device of type %s", out->size ? " or " : "", (*codec)->name);
        if ((*codec)->mqtt && (keys_find(make_keys, key) || has_option(*codec, true, key)))
            buffer_printf(out, "%s[%s]", out->size ? " or " : "", (*codec)->name);
    }
}
