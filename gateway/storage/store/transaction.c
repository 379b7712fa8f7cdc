#include "gateway/storage/store/transaction.h"

#include "gateway/storage/store/recovery.h"

static bool has_changes(const struct changes *changes)
{
    bool any =
        changes->test_write || changes->drop_other_queues || changes->devices.first || changes->keys.first;
    for (size_t i = 0; i < changes->queue_count; i++) {
        const struct queue_changes *queue = &changes->queues[i];
        any |= queue->added.first || queue->removed.size > 0 || queue->untold_change;
    }
    return any;
}

void transaction_clear(struct transaction *transaction)
{
    struct changes *changes = &transaction->changes;
    for (size_t i = 0; i < changes->queue_count; i++) {
        message_list_clear(&changes->queues[i].added);
        message_list_clear(&changes->queues[i].found);
        buffer_done(&changes->queues[i].removed);
    }
    free(changes->queues);
    message_list_clear(&changes->devices);
    message_list_clear(&changes->keys);
    message_list_clear(&transaction->found_devices);
    message_list_clear(&transaction->found_keys);
    message_list_clear(&transaction->older_devices);
    *transaction = (struct transaction){ .tables_read = transaction->tables_read };
}

static int open_file(struct transaction *transaction, struct database *database)
{
    for (size_t i = 0; i < transaction->changes.queue_count; i++)
        transaction->changes.queues[i].rows = -1;
    int result = database_open(database, &transaction->problem);
    transaction->reopened |= result == 0;
    return result;
}

/* Passes on any other result as it is. */
static int replace_if_damaged(struct transaction *transaction, struct database *database, int result)
{
    if (result != -EUCLEAN || recovery_set_aside(database, &transaction->problem) < 0)
        return result;
    transaction->note = transaction->problem;
    transaction->problem.message[0] = '\0';
    return open_file(transaction, database);
}

int transaction_open(struct transaction *transaction, struct database *database)
{
    transaction->try_writing = true;
    int result = replace_if_damaged(transaction, database, open_file(transaction, database));
    if (result == 0)
        recovery_take_back(database, !transaction->tables_read, &transaction->older_devices,
                           &transaction->note);
    if (database->handle && !transaction->tables_read) {
        int reading = database_read_tables(database, &transaction->found_devices, &transaction->found_keys,
                                           &transaction->problem);
        transaction->tables_read = replace_if_damaged(transaction, database, reading) == 0;
    }
    return result;
}

static int write_changes(struct transaction *transaction, struct database *database)
{
    int result = database->writable ? 0 : transaction_open(transaction, database);
    if (result < 0 || !database->writable)
        return result < 0 ? result : -EIO;
    if (!has_changes(&transaction->changes))
        return 0;
    result = database_write(database, &transaction->changes, &transaction->problem);
    if (result == -EUCLEAN && replace_if_damaged(transaction, database, result) == 0)
        result = database_write(database, &transaction->changes, &transaction->problem);
    return result;
}

void transaction_run(struct transaction *transaction, struct database *database)
{
    if (database->fetched.size > 0)
        qsort(database->fetched.data, numbers_count(&database->fetched), sizeof(int64_t), numbers_compare);
    transaction->written = transaction->try_writing && write_changes(transaction, database) == 0;
    for (size_t i = 0; database->handle && i < transaction->changes.queue_count; i++)
        replace_if_damaged(
            transaction, database,
            database_read_queue(database, &transaction->changes.queues[i], &transaction->problem));
}
