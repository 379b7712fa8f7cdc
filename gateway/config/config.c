#include "gateway/config/config.h"

#include "gateway/config/files.h"
#include "gateway/config/lines.h"
#include "gateway/config/permissions.h"
#include "gateway/config/sections.h"

#define FILE_MAX (64 * MIB)

static int read_text(struct config *config, const char *path, const char *text, size_t size,
                     struct error *error)
{
    CLEANUP(lines_done) struct lines lines = { 0 };
    struct reader reader = { config, config->arena, error };
    int result = keep_text(&reader, path, &config->path);
    if (result == 0)
        result = permissions_check(&reader, path);
    if (result == 0)
        result = lines_read(&lines, &reader, text, size);
    if (result == 0)
        result = sections_read(&reader);
    free(reader.vocabulary);
    return result;
}

int config_parse(const char *path, const char *text, size_t size, struct config **ret, struct error *error)
{
    CLEANUP(config_freep) struct config *config = calloc(1, sizeof *config);
    if (config)
        config->arena = calloc(1, sizeof *config->arena);
    int result = config && config->arena ? read_text(config, path, text, size, error) : -ENOMEM;
    if (result == -ENOMEM)
        return error_set(error, result, "cannot read %s: %s", path, strerror(ENOMEM));
    if (result == 0)
        *ret = TAKE(config);
    return result;
}

int config_load(const char *path, struct config **ret, struct error *error)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    int result = file_read(path, FILE_MAX, &text);
    struct error cure;
    if (result == -EACCES)
        return error_set(error, result, "cannot read %s: %s; %s", path, strerror(EACCES),
                         permissions_cure(path, path, &cure));
    if (result < 0)
        return error_set(error, result, "cannot read %s: %s%s", path, strerror(-result),
                         result == -ENOENT ? "; create it, or name another file with -c" : "");
    return config_parse(path, text.data, text.size, ret, error);
}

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
           a->verify_hostname == b->verify_hostname && a->keepalive == b->keepalive;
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
           same_text(a->serial, b->serial) && device_config_same_network(a, b) &&
           same_text(a->dds.ros_namespace, b->dds.ros_namespace);
}
