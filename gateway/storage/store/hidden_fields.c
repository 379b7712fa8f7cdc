#include "gateway/storage/store/hidden_fields.h"

#include <ctype.h>

#include "base/json_read.h"

/* A discovered robot is named after its serial, and may get another name from the section that hides. */
static const struct device_config *find_section(const struct config *config, const char *name)
{
    const struct device_config *section = config_find_device(config, name);
    char serial[SERIAL_MAX + 1] = "";
    for (size_t i = 0; name[i] && i < SERIAL_MAX; i++)
        serial[i] = (char)toupper((unsigned char)name[i]);
    for (size_t i = 0; !section && i < config->make_count; i++)
        section = config_find_serial(config, config->makes[i].codec, serial);
    return section;
}

int hidden_fields_remove(const struct config *config, const struct message *message, struct buffer *ret)
{
    CLEANUP(json_freep) cJSON *payload = NULL;
    if (json_parse(message->payload, message->size, &payload) == REFUSAL_NO_MEMORY)
        return -ENOMEM;
    const char *name = json_member_text(payload, "device");
    const struct device_config *section = name ? find_section(config, name) : NULL;
    bool removed = false;
    for (size_t i = 0; section && i < section->hidden_count; i++) {
        if (section->hidden[i].field == FIELD_ACTIVITY &&
            same_text(json_member_text(payload, "event_type"), "activity_changed"))
            return -EPERM;
        char field[FIELD_NAME_MAX];
        cJSON *item = cJSON_DetachItemFromObjectCaseSensitive(payload, field_name(section->hidden[i], field));
        removed |= item != NULL;
        cJSON_Delete(item);
    }
    if (!removed)
        return 0;
    char *text = cJSON_PrintUnformatted(payload);
    if (!text)
        return -ENOMEM;
    buffer_append_text(ret, text);
    cJSON_free(text);
    return ret->failed ? -ENOMEM : 1;
}
