#include "gateway/storage/store/hidden_fields.h"

#include "base/json_read.h"
#include "gateway/model/model.h"

/* A discovered robot is named after its serial, and may get another name from the section that hides. */
static const struct device_config *find_section(const struct config *config, const char *name)
{
    const struct device_config *section = config_find_device(config, name);
    char discovered[SERIAL_MAX + 1];
    for (size_t i = 0; !section && i < config->device_count; i++) {
        const struct device_config *each = &config->devices[i];
        if (each->hidden_count > 0 && each->serial &&
            same_text(device_name_for_serial(each->serial, discovered), name))
            section = each;
    }
    return section;
}

/* A message that names no type may be of any make. */
static bool may_be_of(const struct codec *codec, const char *device_type)
{
    const struct device_type *const *type = codec->device_types;
    while (*type && device_type && !same_text((*type)->name, device_type))
        type++;
    return *type;
}

static bool remove_member(cJSON *payload, const char *name)
{
    CLEANUP(json_freep) cJSON *item = cJSON_DetachItemFromObjectCaseSensitive(payload, name);
    return item;
}

/* Returns how many were removed, or -EPERM. */
static int remove_hidden(cJSON *payload, const struct device_config *settings)
{
    int count = 0;
    for (size_t i = 0; i < settings->hidden_count; i++) {
        struct field_ref ref = settings->hidden[i];
        char name[FIELD_NAME_MAX];
        if (ref.field == FIELD_ACTIVITY &&
            same_text(json_member_text(payload, "event_type"), "activity_changed"))
            return -EPERM;
        count += remove_member(payload, field_name(ref, name));
        if (ref.field == FIELD_LATITUDE || ref.field == FIELD_LONGITUDE)
            count += remove_member(payload, "map_url");
    }
    return count;
}

int hidden_fields_remove(const struct config *config, const struct message *message, struct buffer *ret)
{
    CLEANUP(json_freep) cJSON *parsed = NULL;
    enum refusal cause = json_parse(message->payload, message->size, &parsed);
    CLEANUP(json_freep) cJSON *payload = cJSON_Duplicate(parsed, true);
    if (cause == REFUSAL_NO_MEMORY || (parsed && !payload))
        return -ENOMEM;
    const char *name = json_member_text(payload, "device");
    const struct device_config *section = name ? find_section(config, name) : NULL;
    int removed = section ? remove_hidden(payload, section) : 0;
    for (size_t i = 0; name && !section && removed >= 0 && i < config->make_count; i++) {
        const struct make_config *make = &config->makes[i];
        int count = may_be_of(make->codec, json_member_text(payload, "device_type"))
                        ? remove_hidden(payload, &make->discovered)
                        : 0;
        removed = count < 0 ? count : removed + count;
    }
    if (removed <= 0)
        return removed;
    char *text = cJSON_PrintUnformatted(payload);
    if (!text)
        return -ENOMEM;
    buffer_append_text(ret, text);
    cJSON_free(text);
    return ret->failed ? -ENOMEM : 1;
}
