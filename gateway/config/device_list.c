#include "gateway/config/device_list.h"

#include "gateway/config/suggestion.h"
#include "gateway/config/values.h"

/* A suggestion compares the name with every device's, so a file with very many warnings gets no more. */
#define SUGGESTIONS_MAX 20

/* People write a discovered robot's name as its serial, in capitals. */
int parse_device_list(const struct input *input, void *target)
{
    to_lowercase(input->text);
    int result = parse_list(input, target);
    const struct text_list *list = target;
    for (size_t i = 0; result == 0 && i < list->count; i++)
        if (!is_made_of(list->items[i], NAME_CHARACTERS "*?"))
            result = mistake(input->reader, input->line,
                             "%s is not a device; use the NAME of a [device NAME] section, or a pattern "
                             "such as m20-*",
                             shown(input->reader, list->items[i]));
    return result;
}

static bool matches_any(const struct config *config, const char *pattern)
{
    size_t fixed = strcspn(pattern, "*?");
    size_t low = 0;
    for (size_t high = config->device_count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (strncmp(config->by_name[middle]->name, pattern, fixed) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < config->device_count && strncmp(config->by_name[low]->name, pattern, fixed) == 0; low++)
        if (device_pattern_matches(pattern, config->by_name[low]->name))
            return true;
    return false;
}

static int check_item(struct reader *reader, const struct section *section, const char *item)
{
    const struct config *config = reader->config;
    if (config_find_device(config, item))
        return 0;
    unsigned line = section_find(section, "devices")->line;
    bool discovering = false;
    for (size_t i = 0; i < config->make_count; i++) {
        discovering |= config->makes[i].discover;
        const struct device_config *device = config_find_serial(config, config->makes[i].codec, item);
        if (device)
            return mistake(reader, line, "the robot with that serial has a name; write \"%s\"", device->name);
    }
    if (strpbrk(item, "*?"))
        return discovering || matches_any(config, item)
                   ? 0
                   : warn_of(reader, line, "no device matches %s", shown(reader, item));
    if (discovering && is_device_name(item))
        return 0;

    struct suggestion suggestion = { item };
    for (size_t i = 0; config->warnings.count < SUGGESTIONS_MAX && i < config->device_count; i++)
        suggestion_offer(&suggestion, config->devices[i].name);
    return warn_of(reader, line, "%s is not a device, so [%s %s] does nothing for it; %s",
                   shown(reader, item), section->kind, section->name,
                   suggestion_advice(&suggestion, "use the NAME of a [device NAME] section"));
}

int device_list_check(struct reader *reader, const struct section *section, const struct text_list *list)
{
    int result = 0;
    for (size_t i = 0; result == 0 && i < list->count; i++)
        result = check_item(reader, section, list->items[i]);
    return result;
}
