#include "gateway/config/destination.h"

#include <strings.h>

const char *const notify_type_names[] = { [NOTIFY_NTFY] = "ntfy", [NOTIFY_WEBHOOK] = "webhook", NULL };

const struct notify_config *config_find_destination(const struct config *config, const char *name)
{
    for (size_t i = 0; i < config->destination_count; i++)
        if (same_text(config->destinations[i].name, name))
            return &config->destinations[i];
    return NULL;
}

const char *after_http_scheme(const char *url)
{
    return strncasecmp(url, "http://", 7) == 0    ? url + 7
           : strncasecmp(url, "https://", 8) == 0 ? url + 8
                                                  : NULL;
}

const char *ntfy_topic(const char *url, size_t *length)
{
    const char *host = after_http_scheme(url);
    const char *end = host + strcspn(host, "?#");
    end -= end[-1] == '/';
    const char *slash = memrchr(host, '/', (size_t)(end - host));
    *length = slash ? (size_t)(end - slash - 1) : 0;
    return end - *length;
}
