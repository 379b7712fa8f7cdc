#include "gateway/config/config.h"

#include "gateway/config/arena.h"
#include "gateway/config/normalize.h"
#include "gateway/config/shard.h"

void config_free(struct config *config)
{
    if (!config)
        return;
    if (config->arena)
        arena_done(config->arena);
    free(config->arena);
    free(config);
}

bool text_list_has(const struct text_list *list, const char *text)
{
    for (size_t i = 0; i < list->count; i++)
        if (same_text(list->items[i], text))
            return true;
    return false;
}

bool broker_config_equal(const struct broker_config *a, const struct broker_config *b)
{
    if (!a || !b || a->url_count != b->url_count)
        return a == b;
    for (size_t i = 0; i < a->url_count; i++)
        if (!same_text(a->urls[i].text, b->urls[i].text))
            return false;
    return same_text(a->username, b->username) && same_text(a->password, b->password) &&
           same_text(a->ca_file, b->ca_file) && same_text(a->cert_file, b->cert_file) &&
           same_text(a->key_file, b->key_file) && same_text(a->client_id, b->client_id) &&
           a->verify_hostname == b->verify_hostname && a->keepalive == b->keepalive &&
           a->protocol == b->protocol && same_text(a->proxy, b->proxy);
}

static bool same_list(const struct text_list *a, const struct text_list *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++)
        same = same_text(a->items[i], b->items[i]);
    return same;
}

static bool same_settings(const struct settings *a, const struct settings *b)
{
    bool same = true;
    for (size_t i = 0; same && i < OPTIONS_MAX; i++)
        same = a->of[i].given == b->of[i].given && a->of[i].number == b->of[i].number &&
               same_text(a->of[i].text, b->of[i].text);
    return same;
}

bool device_config_same_network(const struct device_config *a, const struct device_config *b)
{
    return a->dds.domain == b->dds.domain && same_text(a->dds.interface, b->dds.interface) &&
           same_list(&a->dds.peers, &b->dds.peers);
}

bool device_config_same_link(const struct device_config *a, const struct device_config *b)
{
    return a->codec == b->codec && same_settings(&a->settings, &b->settings) && same_text(a->host, b->host) &&
           same_text(a->interface, b->interface) && same_text(a->serial, b->serial) &&
           device_config_same_network(a, b) && same_text(a->dds.ros_namespace, b->dds.ros_namespace);
}

typedef const struct device_config *device_pointer;

static int compare_names(const void *a, const void *b)
{
    return strcmp((*(const device_pointer *)a)->name, (*(const device_pointer *)b)->name);
}

static int compare_serials(const void *left, const void *right)
{
    device_pointer a = *(const device_pointer *)left;
    device_pointer b = *(const device_pointer *)right;
    return a->codec != b->codec ? strcmp(a->codec->name, b->codec->name) : strcasecmp(a->serial, b->serial);
}

static device_pointer search(device_pointer wanted, const device_pointer *sorted, size_t count,
                             int (*compare)(const void *, const void *))
{
    const device_pointer *found = bsearch(&wanted, sorted, count, sizeof(device_pointer), compare);
    return found ? *found : NULL;
}

const struct device_config *config_find_device(const struct config *config, const char *name)
{
    return search(&(struct device_config){ .name = name }, config->by_name, config->device_count,
                  compare_names);
}

const struct device_config *config_find_serial(const struct config *config, const struct codec *codec,
                                               const char *serial)
{
    return search(&(struct device_config){ .codec = codec, .serial = serial }, config->by_serial,
                  config->serial_count, compare_serials);
}

const struct make_config *config_find_make(const struct config *config, const struct codec *codec)
{
    for (size_t i = 0; i < config->make_count; i++)
        if (config->makes[i].codec == codec)
            return &config->makes[i];
    return NULL;
}

const struct device_config *config_type_defaults(const struct config *config, const struct codec *codec)
{
    const struct device_config *defaults = config->type_defaults;
    while (defaults->codec && defaults->codec != codec)
        defaults++;
    return defaults;
}

bool config_uses(const struct config *config, const struct codec *codec)
{
    bool used = config_find_make(config, codec);
    for (size_t i = 0; !used && i < config->device_count; i++)
        used = config->devices[i].codec == codec;
    return used;
}

int config_sort_devices(struct config *config)
{
    config->by_name = arena_array(config->arena, config->device_count, sizeof(device_pointer));
    config->by_serial = arena_array(config->arena, config->device_count, sizeof(device_pointer));
    if (!config->by_name || !config->by_serial)
        return -ENOMEM;
    for (size_t i = 0; i < config->device_count; i++) {
        config->by_name[i] = &config->devices[i];
        if (config->devices[i].serial)
            config->by_serial[config->serial_count++] = &config->devices[i];
    }
    qsort(config->by_name, config->device_count, sizeof(device_pointer), compare_names);
    qsort(config->by_serial, config->serial_count, sizeof(device_pointer), compare_serials);
    return 0;
}

bool is_device_name(const char *name)
{
    return is_made_of(name, LOWERCASE DIGITS "-_") && strlen(name) <= DEVICE_NAME_MAX &&
           !same_text(name, "gateways");
}

bool config_owns(const struct config *config, const char *key)
{
    return config->shard_count <= 1 || shard_of(key, config->shard_count) == config->shard;
}
