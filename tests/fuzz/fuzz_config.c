/* Any bytes give either a whole configuration, or a printable message that names a line. */
#include "base/text.h"
#include "gateway/config/normalize.h"
#include "gateway/config/rule.h"
#include "tests/support/configured.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition)
{
    if (!condition)
        abort();
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    config_scratch_write("secret", "hunter2\n");
    config_scratch_write("mqtt-password", "hunter2\n");
    return setenv("CREDENTIALS_DIRECTORY", config_scratch_path(""), true);
}

/* Only keys that end in _file open files, and a name with no slash stays in the scratch folder. */
static bool may_leave_scratch_folder(const char *data, size_t size)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    normalize_encoding(data, size, &text);
    for (const char *at = buffer_text(&text); (at = strcasestr(at, "_file")); at++)
        if (at[strcspn(at, "/\n")] == '/')
            return true;
    return false;
}

static void check_message(const char *message, const char *path)
{
    struct error printable;
    text_copy_printable(printable.message, sizeof printable.message, message, strlen(message));
    const char *place = after_prefix(message, path);
    require(same_text(printable.message, message));
    require(place && place[0] == ':' && strtol(place + 1, NULL, 10) > 0);
}

static void check_broker(const struct broker_config *broker)
{
    require(broker->url_count > 0 && broker_config_equal(broker, broker));
    require(broker->username || !broker->password);
    for (size_t i = 0; i < broker->url_count; i++)
        require(broker->urls[i].port > 0 && !strchr(broker->urls[i].text, '@'));
}

static void check_config(const struct config *config)
{
    check_broker(&config->mqtt);
    require(config->prefix[0] != '\0' && config->prefix[0] != '$' && !strpbrk(config->prefix, "+#"));
    require(config->name[0] != '\0' && !strpbrk(config->name, "+#/"));
    require(config->shard >= 1 && config->shard <= config->shard_count);
    for (size_t i = 0; i < config->make_count; i++)
        if (config->makes[i].broker)
            check_broker(config->makes[i].broker);
    for (size_t i = 0; i < config->device_count; i++) {
        const struct device_config *device = &config->devices[i];
        require(is_device_name(device->name) && config_find_device(config, device->name) == device);
        require(device->offline_after > 0 && (device->host || device->serial || device->codec->dds));
        require(!device->serial || config_find_serial(config, device->codec, device->serial) == device);
    }
    for (size_t i = 0; i < config->rule_count; i++)
        require(config->rules[i].when.expression.count > 0 && strlen(config->rules[i].message) <= TEXT_MAX);
    for (size_t i = 0; i < config->warnings.count; i++)
        check_message(config->warnings.items[i], config->path);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (may_leave_scratch_folder((const char *)data, size))
        return 0;
    CLEANUP(config_freep) struct config *config = NULL;
    struct error error;
    const char *path = config_scratch_path("test.conf");
    if (config_parse(path, (const char *)data, size, &config, &error) < 0)
        check_message(error.message, path);
    else
        check_config(config);
    return 0;
}
