#include "gateway/config/addresses.h"

struct address {
    const struct device_config *device;
    struct channel channel;
    unsigned line;
};

static int compare_destinations(const struct address *a, const struct address *b)
{
    int order = strcasecmp(a->device->host, b->device->host);
    if (order == 0)
        order = a->channel.port - b->channel.port;
    if (order == 0)
        order = (int)a->channel.kind - (int)b->channel.kind;
    if (order == 0)
        order = strcmp(a->device->interface ? a->device->interface : "",
                       b->device->interface ? b->device->interface : "");
    return order;
}

static int compare_addresses(const void *left, const void *right)
{
    const struct address *a = left;
    const struct address *b = right;
    int order = compare_destinations(a, b);
    return order != 0 ? order : (a->line > b->line) - (a->line < b->line);
}

static int warn_of_group(struct reader *reader, const struct address *group, size_t count)
{
    return warn_of(
        reader, group[1].line,
        "[device %s] has the host and port of [device %s], so one robot shows under %zu names; give "
        "each robot an `interface`, a port or a host of its own",
        group[1].device->name, group[0].device->name, count);
}

int addresses_check(struct reader *reader)
{
    struct address *list = arena_array(&reader->scratch, reader->config->device_count, sizeof *list);
    if (!list)
        return -ENOMEM;
    size_t count = 0;
    for (size_t i = 0; i < reader->section_count; i++) {
        const struct section *section = &reader->sections[i];
        const struct device_config *device = same_text(section->kind, "device") ? section->result : NULL;
        if (!device || !device->host || !config_owns_device(reader->config, device))
            continue;
        struct channel channels[CHANNELS_MAX];
        device->codec->socket->channels(&device->settings, channels);
        list[count++] = (struct address){ device, channels[0], section->line };
    }
    qsort(list, count, sizeof *list, compare_addresses);

    int result = 0;
    for (size_t first = 0, end = 0; result == 0 && first < count; first = end) {
        while (end < count && compare_destinations(&list[first], &list[end]) == 0)
            end++;
        if (end - first > 1)
            result = warn_of_group(reader, &list[first], end - first);
    }
    return result;
}
