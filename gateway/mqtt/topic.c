#include "gateway/mqtt/topic.h"

#include "base/text.h"

/* Not snprintf(), which would be a fair part of the cost of a report. */
static const char *join(char topic[TOPIC_MAX], const char *const *levels)
{
    size_t size = 0;
    for (; *levels && size < TOPIC_MAX; levels++) {
        size_t length = strnlen(*levels, TOPIC_MAX - 1 - size);
        memcpy(topic + size, *levels, length);
        size += length;
        topic[size++] = '/';
    }
    topic[LARGER(size, 1) - 1] = '\0';
    return topic;
}

const char *topic_of_device(char topic[TOPIC_MAX], const struct config *config, const char *device,
                            const char *leaf)
{
    return join(topic, (const char *[]){ config->prefix, device, leaf, NULL });
}

const char *topic_of_gateway(char topic[TOPIC_MAX], const struct config *config, const char *leaf)
{
    return join(topic, (const char *[]){ config->prefix, "gateways", config->name, leaf, NULL });
}

const char *topic_of_telemetry(char topic[TOPIC_MAX], const struct config *config, const char *device,
                               const char *report)
{
    return join(topic, (const char *[]){ config->prefix, device, "telemetry", report, NULL });
}

bool topic_device(const struct config *config, const char *topic, const char *leaf,
                  char ret_name[DEVICE_NAME_MAX + 1])
{
    const char *rest = after_prefix(topic, config->prefix);
    if (!rest || *rest++ != '/')
        return false;
    size_t length = strcspn(rest, "/");
    if (length > DEVICE_NAME_MAX || rest[length] != '/' || !same_text(rest + length + 1, leaf))
        return false;
    memcpy(ret_name, rest, length);
    ret_name[length] = '\0';
    return is_device_name(ret_name);
}

bool topic_gateway_name(const struct config *config, const char *topic, const char *leaf,
                        char ret_name[DEVICE_NAME_MAX + 1])
{
    const char *rest = after_prefix(topic, config->prefix);
    if (!rest || !(rest = after_prefix(rest, "/gateways/")))
        return false;
    size_t length = strcspn(rest, "/");
    return rest[length] == '/' && same_text(rest + length + 1, leaf) &&
           text_copy_printable(ret_name, DEVICE_NAME_MAX + 1, rest, length) == length && length > 0;
}
