#include "gateway/config/gateway_topic.h"

#include "base/text.h"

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
