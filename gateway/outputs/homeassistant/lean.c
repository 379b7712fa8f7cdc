#include "gateway/outputs/homeassistant/lean.h"

#include "base/error.h"
#include "base/json_read.h"
#include "gateway/runtime/log.h"

void discovery_drop_disabled(struct buffer *payload)
{
    CLEANUP(json_freep) cJSON *message = cJSON_ParseWithLength(payload->data, payload->size);
    cJSON *components = cJSON_GetObjectItemCaseSensitive(message, "components");
    for (cJSON *entity = components ? components->child : NULL, *next; entity; entity = next) {
        next = entity->next;
        if (cJSON_IsFalse(json_member(entity, "enabled_by_default")))
            cJSON_Delete(cJSON_DetachItemViaPointer(components, entity));
    }
    CLEANUP(freep) char *text = message ? cJSON_PrintUnformatted(message) : NULL;
    buffer_clear(payload);
    buffer_append_text(payload, text ? text : "");
    payload->failed |= !text;
}

void discovery_fit(struct mqtt_client *mqtt, const char *topic, struct buffer *payload, bool *told)
{
    size_t full_size = payload->size;
    if (payload->failed || mqtt_fits(mqtt, &(struct message){ .topic = topic, .size = full_size }))
        return;
    discovery_drop_disabled(payload);
    /* The client itself tells of one that is still too large. */
    if (*told || payload->failed ||
        !mqtt_fits(mqtt, &(struct message){ .topic = topic, .size = payload->size }))
        return;

    struct error text;
    error_set(&text, 0,
              "%s is too large for the broker: it has %zu bytes, and the limit on packet size is %zu. Such "
              "discovery messages go without their disabled entities",
              topic, full_size, mqtt->limits.packet_max);
    log_line(LOG_WARNING, NULL, "%s", text.message);
    MQTT_CALL_LISTENERS(mqtt, refused, &(struct broker_refusal){ .topic = topic, .text = text.message });
    *told = true;
}
