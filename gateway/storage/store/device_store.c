#include "gateway/storage/store/device_store.h"

#include <search.h>
#include <strings.h>

#include "gateway/model/snapshot.h"

struct attachment {
    bool unsaved;
};

/* The caller frees it. */
static struct message *take_absent(struct roster *roster, const char *name)
{
    struct message key = { .topic = name };
    struct message **found = tfind(&key, &roster->absent, message_compare_topics);
    struct message *memory = found ? *found : NULL;
    if (memory)
        tdelete(&key, &roster->absent, message_compare_topics);
    return memory;
}

static void keep_absent(struct roster *roster, struct message *memory)
{
    if (memory && !tsearch(memory, &roster->absent, message_compare_topics))
        free(memory);
}

static cJSON *recall(void *context, const char *name)
{
    CLEANUP(freep) struct message *memory = take_absent(context, name);
    return memory ? cJSON_ParseWithLength(memory->payload, memory->size) : NULL;
}

static void save(struct roster *roster, const struct device *device, struct buffer *json)
{
    buffer_clear(json);
    memory_put_json(json, device);
    const char *text = buffer_text(json);
    if (!json->failed)
        store_put_device(roster->store, device->name, text);
}

static void collect(struct store_device_client *client, bool all)
{
    struct roster *roster = CONTAINER_OF(client, struct roster, client);
    if (!all && !roster->any_unsaved)
        return;
    CLEANUP(buffer_done) struct buffer json = { 0 };
    FOR_EACH_DEVICE(device, roster->fleet) {
        struct attachment *attachment = device_attachment(device, &roster->observer);
        if (all || attachment->unsaved)
            save(roster, device, &json);
        attachment->unsaved = false;
    }
    roster->any_unsaved = false;
}

static void mark_unsaved(struct observer *observer, struct device *device, usec_t delay)
{
    struct roster *roster = CONTAINER_OF(observer, struct roster, observer);
    ((struct attachment *)device_attachment(device, observer))->unsaved = roster->any_unsaved = true;
    store_sync(roster->store, delay);
}

/* An event and the memory of it go into one transaction, so a crash neither repeats nor skips it. */
static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    if (event->type != EVENT_HAPPENING)
        mark_unsaved(observer, device, 0);
}

static void on_changed(struct observer *observer, struct device *device, unsigned changes)
{
    if (changes & (CHANGED_SEEN | CHANGED_PRESENCE | CHANGED_MEMORY))
        mark_unsaved(observer, device, 0);
}

static void keep_as_absent(struct roster *roster, const char *name, const char *memory)
{
    keep_absent(roster,
                message_copy(&(struct message){ .topic = name, .payload = memory, .size = strlen(memory) }));
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    struct roster *roster = CONTAINER_OF(observer, struct roster, observer);
    CLEANUP(buffer_done) struct buffer json = { 0 };
    if (why == REMOVAL_FORGOTTEN)
        store_put_device(roster->store, device->name, "");
    if (why == REMOVAL_UNCONFIGURED) {
        save(roster, device, &json);
        keep_as_absent(roster, device->name, buffer_text(&json));
    }
}

bool roster_forget(struct roster *roster, const char *name)
{
    CLEANUP(freep) struct message *memory = take_absent(roster, name);
    if (memory)
        store_put_device(roster->store, name, "");
    return memory;
}

/* It left the configuration while the gateway was down, after a crash that left it `online` on the broker. */
static void say_offline(struct roster *roster, const char *name, cJSON *memory)
{
    memory_set_offline(memory);
    char *text = cJSON_PrintUnformatted(memory);
    if (!text)
        return;
    outbox_put_retained(roster->outbox, name, "availability", "offline");
    store_put_device(roster->store, name, text);
    free(take_absent(roster, name));
    keep_as_absent(roster, name, text);
    cJSON_free(text);
}

static void settle(struct roster *roster, const struct message *stored)
{
    CLEANUP(json_freep) cJSON *memory = cJSON_ParseWithLength(stored->payload, stored->size);
    const struct codec *codec = memory_codec(memory);
    const char *serial = memory_serial(memory);
    struct device *device = NULL;
    if (!codec || !is_device_name(stored->topic))
        return;

    if (!config_owns(roster->fleet->config, serial ? serial : stored->topic))
        roster_forget(roster, stored->topic); /* Another shard speaks for it now. */
    else if (serial && codec->mqtt && strcasecmp(serial, stored->topic) == 0)
        fleet_discover(roster->fleet, codec, serial, &device);
    if (!device && memory_was_online(memory) && tfind(stored, &roster->absent, message_compare_topics))
        say_offline(roster, stored->topic, memory);
}

static void list_absent(const void *node, VISIT visit, void *list)
{
    struct message *copy =
        visit == postorder || visit == leaf ? message_copy(*(struct message *const *)node) : NULL;
    if (copy)
        message_list_push(list, copy);
}

void roster_settle(struct roster *roster)
{
    /* A copy, because settling changes the tree. */
    struct message_list absent = { 0 };
    twalk_r(roster->absent, list_absent, &absent);
    for (struct message *stored; (stored = message_list_pop(&absent)); free(stored))
        settle(roster, stored);
}

static void found_late(struct store_device_client *client, struct message_list *devices)
{
    struct roster *roster = CONTAINER_OF(client, struct roster, client);
    for (struct message *stored; (stored = message_list_pop(devices)); free(stored)) {
        CLEANUP(json_freep) cJSON *memory = cJSON_ParseWithLength(stored->payload, stored->size);
        struct device *device = fleet_find(roster->fleet, stored->topic);
        if (device && memory)
            memory_catch_up(device, memory);
        else if (!device && !tfind(stored, &roster->absent, message_compare_topics))
            keep_absent(roster, message_copy(stored));
    }
    roster_settle(roster);
}

void roster_init(struct roster *roster, struct fleet *fleet, struct store *store, struct outbox *outbox,
                 struct message_list *stored)
{
    *roster = (struct roster){
        { sizeof(struct attachment), .removed = on_removed, .changed = on_changed, .event = on_event },
        { collect, found_late },
        fleet,
        store,
        outbox,
    };
    while (stored->first)
        keep_absent(roster, message_list_pop(stored));
    fleet->recall = recall;
    fleet->recall_context = roster;
    fleet_observe(fleet, &roster->observer);
    store_set_device_client(store, &roster->client);
}

void roster_done(struct roster *roster)
{
    tdestroy(TAKE(roster->absent), free);
}
