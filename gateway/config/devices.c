#include "gateway/config/devices.h"

#include "gateway/config/commands.h"
#include "gateway/config/device_checks.h"
#include "gateway/config/device_keys.h"
#include "gateway/config/makes.h"
#include "gateway/config/normalize.h"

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

static int prepare_devices(struct reader *reader, size_t count)
{
    struct config *config = reader->config;
    config->devices = arena_array(reader->arena, count, sizeof *config->devices);
    config->makes = arena_array(reader->arena, codec_count(), sizeof *config->makes);
    return config->devices && config->makes ? 0 : -ENOMEM;
}

static int read_device(struct reader *reader, struct section *section)
{
    if (!is_device_name(section->name))
        return refuse_name(reader, section);
    if (device_inherit_type(reader, section) < 0)
        return -ENOMEM;
    const struct codec *codec = device_find_codec(reader, section);
    if (!codec)
        return -EINVAL;

    struct device_config *device = &reader->config->devices[reader->config->device_count++];
    int result = device_read_keys(reader, section, codec, device);
    if (result < 0)
        return result;

    if (codec->socket && !device->host)
        return mistake(reader, section->line,
                       "[device %s] has no host; add `host =` with its name or address", section->name);
    if (codec->mqtt && !device->serial)
        return mistake(reader, section->line, "[device %s] has no serial; add `serial =` with %s",
                       section->name, codec->mqtt->serial_form);
    if (codec->mqtt)
        make_find_or_add(reader->config, codec);
    result = commands_check(reader, section, device);
    return result < 0 ? result : keep_text(reader, section->name, &device->name);
}

const struct section_kind device_section = {
    .name = "device",
    .tables = KEY_TABLES(type_keys, device_keys, robot_keys),
    .named = true,
    .prepare = prepare_devices,
    .read = read_device,
    .finish = devices_check,
};
