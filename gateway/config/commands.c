#include "gateway/config/commands.h"

#include "codecs/command.h"
#include "gateway/config/suggestion.h"

static int refuse_name(struct reader *reader, unsigned line, const struct codec *codec, const char *name)
{
    if (!codec->commands)
        return mistake(reader, line, "type %s takes no commands; remove the line", codec->name);
    struct suggestion suggestion = { name };
    for (const struct command *command = codec->commands->commands; command->name; command++)
        suggestion_offer(&suggestion, command->name);
    return mistake(reader, line, "%s is not a command of type %s; %s", shown(reader, name), codec->name,
                   suggestion_advice(&suggestion, "see the manual for the commands"));
}

static int check_options(struct reader *reader, unsigned line, const struct device_config *device,
                         const struct command *command)
{
    CLEANUP(buffer_done) struct buffer missing = { 0 };
    for (size_t i = 0; i < OPTIONS_MAX; i++)
        if (command->options >> i & 1 && !device->settings.of[i].given)
            buffer_printf(&missing, "%s%s", missing.size ? ", " : "", device->codec->options[i].key);
    if (missing.size == 0)
        return missing.failed ? -ENOMEM : 0;
    return mistake(reader, line,
                   "the command %s needs settings that have no default; add to this section: %s",
                   command->name, buffer_text(&missing));
}

static int check_command(struct reader *reader, unsigned line, const struct device_config *device,
                         const char *name)
{
    const struct codec *codec = device->codec;
    const struct command *command = command_find(codec, name);
    if (!command)
        return refuse_name(reader, line, codec, name);

    const struct device_type *type = codec->mqtt ? codec->mqtt->type_of(device->serial) : NULL;
    if (type && !command_is_for(command, type))
        return mistake(reader, line, "%s is a command for a %s, and this serial is a %s's; remove it", name,
                       command->device_type->name, type->name);
    const char *lacking = command->lacking ? command->lacking(&device->settings) : NULL;
    if (lacking)
        return mistake(reader, line, "%s cannot be allowed: %s; remove it", name, lacking);

    int result = check_options(reader, line, device, command);
    if (result == 0 && command->warning)
        result = warn_once(reader, line, "the command %s is allowed: %s", name, command->warning);
    return result;
}

int commands_check(struct reader *reader, const struct section *section, const struct device_config *device)
{
    const struct text_list *names = &device->commands;
    int result = 0;
    for (size_t i = 0; result == 0 && i < names->count; i++) {
        unsigned line = section_find(section, "commands")->line;
        if (text_list_has(&(struct text_list){ names->items, i }, names->items[i]))
            return mistake(reader, line, "commands has %s twice; keep one", names->items[i]);
        result = check_command(reader, line, device, names->items[i]);
    }
    return result;
}
