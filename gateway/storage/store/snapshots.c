/* The devices' snapshots that wait to be written. */
#include <search.h>

#include "gateway/storage/store/internal.h"

void store_set_device_client(struct store *store, struct store_device_client *client)
{
    store->devices = client;
}

void store_put_device(struct store *store, const char *name, const char *snapshot)
{
    struct message *copy =
        message_copy(&(struct message){ .topic = name, .payload = snapshot, .size = strlen(snapshot) });
    if (!copy)
        return;
    message_list_push(&store->unsaved_devices, copy);
    store_sync(store, 0);
}

static void leave_alone(void *node)
{
}

/* So that the list does not grow for as long as the disk fails. */
static void keep_newest_of_each(struct message_list *devices)
{
    void *newest = NULL;
    for (struct message *device = devices->first; device; device = device->next) {
        struct message **node = tsearch(device, &newest, message_compare_topics);
        if (node)
            *node = device;
    }
    struct message_list kept = { 0 };
    for (struct message *device; (device = message_list_pop(devices));) {
        struct message **node = tfind(device, &newest, message_compare_topics);
        if (node && *node != device)
            free(device);
        else
            message_list_push(&kept, device);
    }
    tdestroy(newest, leave_alone);
    *devices = kept;
}

void snapshots_finish(struct store *store)
{
    struct transaction *transaction = &store->transaction;
    struct message_list *unwritten = &transaction->changes.devices;
    store->collect_all |= transaction->reopened;
    if (!transaction->written && unwritten->first) {
        message_list_move(unwritten, &store->unsaved_devices);
        message_list_move(&store->unsaved_devices, unwritten);
        keep_newest_of_each(&store->unsaved_devices);
    }
    message_list_move(&transaction->found_devices, &transaction->older_devices);
    if (store->devices && transaction->found_devices.first && !store->closing)
        store->devices->found_late(store->devices, &transaction->found_devices);
}
