#include "gateway/config/device_keys.h"

#include <ctype.h>
#include <net/if.h>

#include "gateway/config/defaults.h"
#include "gateway/config/normalize.h"
#include "gateway/config/options.h"
#include "gateway/config/url.h"
#include "gateway/config/values.h"
#include "gateway/config/vocabulary.h"

/* A device that keeps this gets the value of [gateway]. */
#define DURATION_OF_GATEWAY (-1)

/* The type decides which keys there are, so device_find_codec() has read it already. */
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
        reader->config->hides_fields = true;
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

const struct config_key type_keys[] = {
    { "type", parse_type },
    { 0 },
};

const struct config_key device_keys[] = {
    { "label", parse_text, AT(label), .max = LABEL_MAX, .may_be_empty = true, .prose = true },
    { "commands", parse_commands, AT(commands), .may_be_empty = true },
    { 0 },
};

const struct config_key robot_keys[] = {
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

const struct config_key *transport_keys(const struct codec *codec)
{
    return codec->socket ? socket_keys : codec->mqtt ? serial_keys : dds_keys;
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

const struct codec *device_find_codec(struct reader *reader, const struct section *section)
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

struct device_config device_defaults(const struct codec *codec)
{
    return (struct device_config){
        .codec = codec,
        .offline_after = codec->offline_after,
        .stuck_after = DURATION_OF_GATEWAY,
        .silent_after = DURATION_OF_GATEWAY,
        .dds.domain = codec->dds ? codec->dds->domain : 0,
    };
}

int device_read_keys(struct reader *reader, struct section *section, const struct codec *codec,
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

int device_inherit_type(struct reader *reader, struct section *section)
{
    return defaults_inherit(reader, section, NULL, (struct key_group[]){ { type_keys }, { 0 } });
}

void device_add_gateway_defaults(const struct config *config, struct device_config *device)
{
    if (device->stuck_after == DURATION_OF_GATEWAY)
        device->stuck_after = config->stuck_after;
    if (device->silent_after == DURATION_OF_GATEWAY)
        device->silent_after = config->silent_after;
}

bool device_type_has_key(const struct codec *codec, const char *key)
{
    struct config_key options[OPTIONS_MAX + 1];
    keys_from_options(codec, false, options);
    return keys_find(transport_keys(codec), key) || keys_find(options, key);
}
