#include "gateway/storage/store/device_store.h"

#include <search.h>
#include <strings.h>

#include "gateway/model/model.h"

/* Of the snapshots that may wait, a transaction takes about so much. */
#define SLICE_SIZE (128 * KIB)

enum urgency {
    SAVED,
    MAY_WAIT,
    URGENT
};

struct attachment {
    enum urgency urgency;
};

/* The caller frees it. */
static struct message *take_absent(struct device_store *device_store, const char *name)
{
    struct message key = { .topic = name };
    struct message **found = tfind(&key, &device_store->absent, message_compare_topics);
    struct message *snapshot = found ? *found : NULL;
    if (snapshot)
        tdelete(&key, &device_store->absent, message_compare_topics);
    return snapshot;
}

static void keep_absent(struct device_store *device_store, struct message *snapshot)
{
    if (snapshot && !tsearch(snapshot, &device_store->absent, message_compare_topics))
        free(snapshot);
}

static cJSON *load(struct snapshot_store *snapshots, const char *name)
{
    CLEANUP(freep)
    struct message *snapshot = take_absent(CONTAINER_OF(snapshots, struct device_store, snapshots), name);
    return snapshot ? cJSON_ParseWithLength(snapshot->payload, snapshot->size) : NULL;
}

static void save(struct device_store *device_store, const struct device *device, struct buffer *json)
{
    buffer_clear(json);
    snapshot_put_json(json, device);
    const char *text = buffer_text(json);
    if (!json->failed)
        store_put_device(device_store->store, device->name, text);
}

static bool collect(struct store_device_client *client, enum device_selection selection)
{
    struct device_store *device_store = CONTAINER_OF(client, struct device_store, client);
    if (selection != DEVICES_ALL && !device_store->any_unsaved)
        return false;
    device_store->any_unsaved = false;
    CLEANUP(buffer_done) struct buffer json = { 0 };
    size_t size = 0;
    FOR_EACH_DEVICE(device, device_store->fleet) {
        struct attachment *attachment = device_attachment(device, &device_store->observer);
        if (selection == DEVICES_DUE && attachment->urgency == MAY_WAIT && size >= SLICE_SIZE) {
            device_store->any_unsaved = true;
        } else if (selection == DEVICES_ALL || attachment->urgency != SAVED) {
            save(device_store, device, &json);
            size += json.size;
            attachment->urgency = SAVED;
        }
    }
    return device_store->any_unsaved;
}

static void mark_unsaved(struct observer *observer, struct device *device, enum urgency urgency)
{
    struct device_store *device_store = CONTAINER_OF(observer, struct device_store, observer);
    struct attachment *attachment = device_attachment(device, observer);
    attachment->urgency = LARGER(attachment->urgency, urgency);
    device_store->any_unsaved = true;
    store_sync(device_store->store, 0);
}

/* An event and the snapshot that follows it go into one transaction, so a crash neither repeats nor skips it.
 */
static void on_event(struct observer *observer, struct device *device, const struct event *event)
{
    if (event->type != EVENT_HAPPENING)
        mark_unsaved(observer, device, URGENT);
}

static void on_changed(struct observer *observer, struct device *device, unsigned changes)
{
    if (changes & (CHANGED_SEEN | CHANGED_PRESENCE))
        mark_unsaved(observer, device, changes & CHANGED_PRESENCE ? URGENT : MAY_WAIT);
}

static void request_save(struct snapshot_store *snapshots, struct device *device, bool may_wait)
{
    mark_unsaved(&CONTAINER_OF(snapshots, struct device_store, snapshots)->observer, device,
                 may_wait ? MAY_WAIT : URGENT);
}

static void keep_as_absent(struct device_store *device_store, const char *name, const char *snapshot)
{
    keep_absent(device_store, message_copy(&(struct message){
                                  .topic = name, .payload = snapshot, .size = strlen(snapshot) }));
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    struct device_store *device_store = CONTAINER_OF(observer, struct device_store, observer);
    CLEANUP(buffer_done) struct buffer json = { 0 };
    if (why == REMOVAL_SHUTDOWN)
        return;
    /* Anyone can make a followed robot come and go, so nothing is kept of one that has gone. */
    if (why == REMOVAL_FORGOTTEN || device_is_followed(device)) {
        store_put_device(device_store->store, device->name, "");
    } else {
        save(device_store, device, &json);
        keep_as_absent(device_store, device->name, buffer_text(&json));
    }
}

bool device_store_forget(struct device_store *device_store, const char *name)
{
    CLEANUP(freep) struct message *snapshot = take_absent(device_store, name);
    if (snapshot)
        store_put_device(device_store->store, name, "");
    return snapshot;
}

/* It left the configuration while the gateway was down, after a crash that left it `online` on the broker. */
static void say_offline(struct device_store *device_store, const char *name, cJSON *snapshot)
{
    snapshot_set_offline(snapshot);
    char *text = cJSON_PrintUnformatted(snapshot);
    if (!text)
        return;
    device_store->say_offline(device_store, name);
    store_put_device(device_store->store, name, text);
    free(take_absent(device_store, name));
    keep_as_absent(device_store, name, text);
    cJSON_free(text);
}

static void settle(struct device_store *device_store, const struct message *stored)
{
    CLEANUP(json_freep) cJSON *snapshot = cJSON_ParseWithLength(stored->payload, stored->size);
    const struct codec *codec = snapshot_codec(snapshot);
    const char *serial = snapshot_serial(snapshot);
    struct device *device = NULL;
    if (!codec || !is_device_name(stored->topic) || fleet_find(device_store->fleet, stored->topic))
        return;

    const char *gateway = snapshot_followed_from(snapshot);
    if (gateway) {
        if (fleet_follow(device_store->fleet, stored->topic, codec, gateway, &device) == 0 &&
            !device_store->fleet->config->follow)
            fleet_remove(device_store->fleet, device, REMOVAL_UNCONFIGURED);
        return;
    }
    char name[SERIAL_MAX + 1];
    if (!config_owns(device_store->fleet->config, serial ? serial : stored->topic))
        device_store_forget(device_store, stored->topic); /* Another shard speaks for it now. */
    else if (serial && codec->mqtt && same_text(device_name_for_serial(serial, name), stored->topic))
        fleet_discover(device_store->fleet, codec, serial, &device);
    if (device || !tfind(stored, &device_store->absent, message_compare_topics))
        return;
    if (snapshot_has_trouble(snapshot))
        fleet_retire(device_store->fleet, stored->topic, codec, serial);
    else if (snapshot_was_online(snapshot))
        say_offline(device_store, stored->topic, snapshot);
}

static void list_absent(const void *node, VISIT visit, void *list)
{
    struct message *copy =
        visit == postorder || visit == leaf ? message_copy(*(struct message *const *)node) : NULL;
    if (copy)
        message_list_push(list, copy);
}

void device_store_sync(struct device_store *device_store)
{
    /* A copy, because settling changes the tree. */
    struct message_list absent = { 0 };
    twalk_r(device_store->absent, list_absent, &absent);
    for (struct message *stored; (stored = message_list_pop(&absent)); free(stored))
        settle(device_store, stored);
}

static void found_late(struct store_device_client *client, struct message_list *devices)
{
    struct device_store *device_store = CONTAINER_OF(client, struct device_store, client);
    for (struct message *stored; (stored = message_list_pop(devices)); free(stored)) {
        CLEANUP(json_freep) cJSON *snapshot = cJSON_ParseWithLength(stored->payload, stored->size);
        struct device *device = fleet_find(device_store->fleet, stored->topic);
        if (device && snapshot)
            snapshot_catch_up(device, snapshot);
        else if (!device && !tfind(stored, &device_store->absent, message_compare_topics))
            keep_absent(device_store, message_copy(stored));
    }
    device_store_sync(device_store);
}

void device_store_init(struct device_store *device_store, struct fleet *fleet, struct store *store,
                       void (*publish_offline)(struct device_store *device_store, const char *name),
                       struct message_list *stored)
{
    *device_store = (struct device_store){
        { sizeof(struct attachment), .removed = on_removed, .changed = on_changed, .event = on_event },
        { collect, found_late },
        fleet,
        store,
        { load, request_save },
        publish_offline,
    };
    while (stored->first)
        keep_absent(device_store, message_list_pop(stored));
    fleet->snapshots = &device_store->snapshots;
    fleet_observe(fleet, &device_store->observer);
    store_set_device_client(store, &device_store->client);
}

void device_store_done(struct device_store *device_store)
{
    tdestroy(TAKE(device_store->absent), free);
}
