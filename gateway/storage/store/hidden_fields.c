#include "gateway/storage/store/hidden_fields.h"

#include <ctype.h>

#include "base/json_read.h"
#include "gateway/model/model.h"

/* A stretch of the configuration's `by_serial`, which is sorted by make, and then by serial in any case. */
struct stretch {
    const struct device_config *const *first, *const *end;
};

/* Takes off the front those that have the first one's make, and its character at `at`. */
static struct stretch take_alike(struct stretch *rest, size_t at)
{
    const struct device_config *first = *rest->first;
    struct stretch alike = *rest;
    while (rest->first < alike.end) {
        const struct device_config *const *middle = rest->first + (alike.end - rest->first) / 2;
        if ((*middle)->codec == first->codec &&
            tolower((unsigned char)(*middle)->serial[at]) == tolower((unsigned char)first->serial[at]))
            rest->first = middle + 1;
        else
            alike.end = middle;
    }
    return alike;
}

/* The first section in the file that hides fields, and whose serial gives `name`. The first `at` characters
 * fit already. A dash in a name may stand for any punctuation, so the serial cannot simply be looked up. */
static const struct device_config *find_by_serial(struct stretch rest, const char *name, size_t at)
{
    const struct device_config *best = NULL;
    while (rest.first < rest.end) {
        char given[SERIAL_MAX + 1];
        struct stretch alike = take_alike(&rest, at);
        if (device_name_for_serial((*alike.first)->serial, given)[at] != name[at])
            continue;
        const struct device_config *found = name[at] ? find_by_serial(alike, name, at + 1) : *alike.first;
        if (found && found->hidden_count > 0 && (!best || found < best))
            best = found;
    }
    return best;
}

/* A discovered robot is named after its serial, and may get another name from the section that hides. */
static const struct device_config *find_section(const struct config *config, const char *name)
{
    const struct device_config *section = config_find_device(config, name);
    if (section || config->serial_count == 0)
        return section;
    return find_by_serial((struct stretch){ config->by_serial, config->by_serial + config->serial_count },
                          name, 0);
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
    if (!config->hides_fields)
        return 0;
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
