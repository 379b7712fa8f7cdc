#include "gateway/cli/status/fleet_table.h"

#include <math.h>

#include "base/json_read.h"
#include "gateway/mqtt/topic.h"
#include "gateway/runtime/timestamp.h"

static size_t place_of(const struct entries *entries, const char *name)
{
    size_t low = 0;
    for (size_t high = entries->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (strcmp(entries->items[middle]->name, name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct entry *entries_find(const struct entries *entries, const char *name)
{
    size_t place = place_of(entries, name);
    return place < entries->count && same_text(entries->items[place]->name, name) ? entries->items[place]
                                                                                  : NULL;
}

static bool insert(struct entries *entries, size_t place, const char *name)
{
    /* The array doubles whenever the count reaches a power of two. */
    size_t count = entries->count;
    if ((count & (count - 1)) == 0) {
        struct entry **items = reallocarray(entries->items, LARGER(2 * count, 1), sizeof(struct entry *));
        if (!items)
            return false;
        entries->items = items;
    }
    struct entry *entry = count < ROLL_ENTRIES_MAX ? malloc(sizeof *entry) : NULL;
    if (!entry)
        return false;
    *entry = (struct entry){ .device_count = NAN, .battery_percent = NAN, .alert_count = NAN };
    text_copy_valid(entry->name, sizeof entry->name, name, strlen(name));
    memmove(entries->items + place + 1, entries->items + place, (count - place) * sizeof(struct entry *));
    entries->items[place] = entry;
    entries->count++;
    return true;
}

static void drop(struct entries *entries, size_t place)
{
    free(entries->items[place]);
    entries->count--;
    memmove(entries->items + place, entries->items + place + 1,
            (entries->count - place) * sizeof(struct entry *));
}

static void clear(struct entries *entries)
{
    while (entries->count > 0)
        drop(entries, entries->count - 1);
    free(TAKE(entries->items));
}

void roll_clear(struct roll *roll)
{
    clear(&roll->gateways);
    clear(&roll->devices);
    roll->overflowed = false;
    roll->changes++;
}

static void read_text(char *to, size_t capacity, const cJSON *json, const char *key)
{
    const char *text = json_member_text(json, key);
    text_copy_printable(to, capacity, text ? text : "", text ? strlen(text) : 0);
}

/* 0 unless it is a time. */
static usec_t read_time(const cJSON *json)
{
    const char *text = json_member_text(json, "time");
    usec_t time = 0;
    return text && timestamp_parse(text, &time) ? LARGER(time, 0) : 0;
}

/* A rule can raise an alert on a robot that never reported. The time in that state is the alert's. */
static bool has_fields(const cJSON *state)
{
    for (const cJSON *member = state ? state->child : NULL; member; member = member->next)
        if (!after_prefix(member->string, "device") && !after_prefix(member->string, "alert_") &&
            !same_text(member->string, "gateway") && !same_text(member->string, "time"))
            return true;
    return false;
}

static void read_identity(struct entry *entry, const cJSON *json)
{
    read_text(entry->type, sizeof entry->type, json, "device_type");
    read_text(entry->gateway, sizeof entry->gateway, json, "gateway");
}

static void read_state(struct entry *entry, const cJSON *json)
{
    entry->has_state = json;
    entry->device_count = json_number(json_member(json, "devices"));
    read_identity(entry, json);
    entry->reported_at = has_fields(json) ? read_time(json) : 0;
    read_text(entry->activity, sizeof entry->activity, json, catalogue[FIELD_ACTIVITY].name);
    entry->battery_percent =
        valid_percent(json_number(json_member(json, catalogue[FIELD_BATTERY_PERCENT].name)));
    entry->alert_count = json_number(json_member(json, "alert_count"));
    entry->alert_severity = severity_from_name(json_member_text(json, "alert_severity"));
    read_text(entry->alert_name, sizeof entry->alert_name, json, "alert_name");
    read_text(entry->alert_message, sizeof entry->alert_message, json, "alert_message");
}

static void read_leaf(struct entry *entry, const char *leaf, const struct message *message)
{
    if (same_text(leaf, "availability")) {
        entry->says_online = same_text(message->payload, "online");
        entry->has_availability = entry->says_online || same_text(message->payload, "offline");
        return;
    }
    CLEANUP(json_freep) cJSON *json = NULL;
    bool good = json_parse(message->payload, message->size, &json) == REFUSAL_NONE && cJSON_IsObject(json);
    if (same_text(leaf, "state"))
        read_state(entry, good ? json : NULL);
    else if (good && !entry->has_state)
        read_identity(entry, json);
}

static void take(struct roll *roll, struct entries *entries, const char *name, const char *leaf,
                 const struct message *message)
{
    size_t place = place_of(entries, name);
    if (!entries_find(entries, name) && !insert(entries, place, name)) {
        roll->overflowed = true;
        return;
    }
    struct entry *entry = entries->items[place];
    read_leaf(entry, leaf, message);
    if (!entry->has_availability && !entry->has_state)
        drop(entries, place);
    roll->changes++;
}

static bool topic_gateway(const struct config *config, const char *topic, const char *leaf,
                          char ret_name[DEVICE_NAME_MAX + 1])
{
    const char *rest = after_prefix(topic, config->prefix);
    if (!rest || !(rest = after_prefix(rest, "/gateways/")))
        return false;
    size_t length = strcspn(rest, "/");
    return rest[length] == '/' && same_text(rest + length + 1, leaf) &&
           text_copy_printable(ret_name, DEVICE_NAME_MAX + 1, rest, length) == length && length > 0;
}

void roll_take(struct roll *roll, const struct message *message)
{
    static const char *const leaves[] = { "state", "availability", "info" };
    char name[DEVICE_NAME_MAX + 1];
    for (size_t i = 0; i < LENGTH_OF(leaves); i++) {
        if (topic_device(roll->config, message->topic, leaves[i], name))
            take(roll, &roll->devices, name, leaves[i], message);
        else if (topic_gateway(roll->config, message->topic, leaves[i], name))
            take(roll, &roll->gateways, name, leaves[i], message);
    }
}

bool roll_is_online(const struct roll *roll, const struct entry *device)
{
    const struct entry *gateway = entries_find(&roll->gateways, device->gateway);
    return device->says_online && gateway && gateway->says_online;
}
