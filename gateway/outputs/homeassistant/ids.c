#include "gateway/outputs/homeassistant/ids.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/hash.h"

uint32_t discovery_hash(uint32_t hash, const char *text)
{
    return hash32(hash ^ HASH32_START, text, text ? strlen(text) : 0);
}

/* Only the name can hold an underscore, so no two devices share an id. A prefix goes in as a hash, since it
 * may hold characters that an id may not. */
const char *discovery_id(char id[DISCOVERY_ID_MAX], const struct config *config, const char *device)
{
    char site[10] = "";
    if (!same_text(config->prefix, "robot2mqtt"))
        snprintf(site, sizeof site, "-%08" PRIx32, discovery_hash(0, config->prefix));
    snprintf(id, DISCOVERY_ID_MAX, "robot2mqtt%s%s_%s", site, device ? "" : "-gateway",
             device ? device : config->name);
    return id;
}

const char *discovery_topic(char topic[TOPIC_MAX], const char *discovery_prefix, const struct config *config,
                            const char *device)
{
    char id[DISCOVERY_ID_MAX];
    snprintf(topic, TOPIC_MAX, "%s/device/%s/config", discovery_prefix, discovery_id(id, config, device));
    return topic;
}
