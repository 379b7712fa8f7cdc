#include "gateway/storage/store/transaction.h"

#include <search.h>

static bool has_changes(const struct changes *changes)
{
    bool any = changes->probe || changes->devices.first;
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        any |= changes->messages[lane].first || changes->acknowledged[lane];
    return any;
}

void changes_clear(struct changes *changes)
{
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        message_list_clear(&changes->messages[lane]);
    message_list_clear(&changes->devices);
    *changes = (struct changes){ 0 };
}

/* Passes on any other result as it is. */
static int replace_if_damaged(struct batch *batch, struct database *database, int result)
{
    if (result != -EUCLEAN || database_set_aside(database, &batch->problem) < 0)
        return result;
    batch->damage = batch->problem;
    batch->problem.message[0] = '\0';
    batch->began_anew = true;
    return database_open(database, &batch->problem);
}

int batch_open(struct batch *batch, struct database *database)
{
    batch->try_writing = true;
    int result = replace_if_damaged(batch, database, database_open(database, &batch->problem));
    if (database->handle)
        replace_if_damaged(batch, database,
                           database_read_devices(database, &batch->found_devices, &batch->problem));
    return result;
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

static int write_changes(struct batch *batch, struct database *database)
{
    if (!database->writable) {
        int result = batch_open(batch, database);
        if (result < 0)
            return result;
        batch->began_anew = true;
    }
    if (!has_changes(&batch->changes))
        return 0;
    int result = database_write(database, &batch->changes, &batch->problem);
    if (result == -EUCLEAN && replace_if_damaged(batch, database, result) == 0)
        result = database_write(database, &batch->changes, &batch->problem);
    return result;
}

static void read_lane(struct batch *batch, struct database *database, enum lane lane)
{
    struct message_list *found = &batch->found[lane];
    struct message_list *unwritten = &batch->changes.messages[lane];
    replace_if_damaged(batch, database,
                       database_read(database, lane, batch->wanted[lane], found, &batch->problem));
    /* What could not be written is newer than all that is on disk. */
    while (found->count < batch->wanted[lane] && unwritten->first)
        message_list_push(found, message_list_pop(unwritten));
}

void batch_run(struct batch *batch, struct database *database)
{
    if (batch->try_writing && write_changes(batch, database) == 0)
        changes_clear(&batch->changes);
    else if (batch->try_writing)
        keep_newest_of_each(&batch->changes.devices);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        read_lane(batch, database, lane);
}
