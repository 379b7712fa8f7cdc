#include "gateway/storage/store/transaction.h"

#include <search.h>

static bool has_changes(const struct changes *changes)
{
    bool any = changes->test_write || changes->devices.first;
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
static int replace_if_damaged(struct transaction *transaction, struct database *database, int result)
{
    if (result != -EUCLEAN || database_set_aside(database, &transaction->problem) < 0)
        return result;
    transaction->damage = transaction->problem;
    transaction->problem.message[0] = '\0';
    transaction->began_anew = true;
    return database_open(database, &transaction->problem);
}

int transaction_open(struct transaction *transaction, struct database *database)
{
    transaction->try_writing = true;
    int result = replace_if_damaged(transaction, database, database_open(database, &transaction->problem));
    if (database->handle)
        replace_if_damaged(
            transaction, database,
            database_read_devices(database, &transaction->found_devices, &transaction->problem));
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

static int write_changes(struct transaction *transaction, struct database *database)
{
    if (!database->writable) {
        int result = transaction_open(transaction, database);
        if (result < 0)
            return result;
        transaction->began_anew = true;
    }
    if (!has_changes(&transaction->changes))
        return 0;
    int result = database_write(database, &transaction->changes, &transaction->problem);
    if (result == -EUCLEAN && replace_if_damaged(transaction, database, result) == 0)
        result = database_write(database, &transaction->changes, &transaction->problem);
    return result;
}

static void read_lane(struct transaction *transaction, struct database *database, enum lane lane)
{
    struct message_list *found = &transaction->found[lane];
    struct message_list *unwritten = &transaction->changes.messages[lane];
    replace_if_damaged(
        transaction, database,
        database_read(database, lane, transaction->wanted[lane], found, &transaction->problem));
    /* What could not be written is newer than all that is on disk. */
    while (found->count < transaction->wanted[lane] && unwritten->first)
        message_list_push(found, message_list_pop(unwritten));
}

void transaction_run(struct transaction *transaction, struct database *database)
{
    if (transaction->try_writing && write_changes(transaction, database) == 0)
        changes_clear(&transaction->changes);
    else if (transaction->try_writing)
        keep_newest_of_each(&transaction->changes.devices);
    for (enum lane lane = 0; lane < LANE_COUNT; lane++)
        read_lane(transaction, database, lane);
}
