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
        message_list_clear(&changes->queues[i].urgent);
        message_list_clear(&changes->queues[i].alert_topics);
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

/* What was counted or read is of the file before. */
static void forget_reading(struct transaction *transaction)
{
    FOR_EACH_QUEUE(queue, &transaction->changes) {
        queue->rows = -1;
        message_list_clear(&queue->found);
        for (struct message *topic = queue->urgent.first; topic; topic = topic->next)
            topic->number = 0;
    }
}

static void import_old_files(struct transaction *transaction, struct database *database)
{
    transaction->reopened = true;
    recovery_rescue(database, !transaction->tables_read, &transaction->older_devices, &transaction->repair);
    recovery_take_back(database, !transaction->tables_read, &transaction->older_devices, &transaction->note);
}

static int open_file(struct transaction *transaction, struct database *database)
{
    forget_reading(transaction);
    int result = database_open(database, &transaction->problem);
    if (result == 0)
        import_old_files(transaction, database);
    return result;
}

/* Passes on any other result as it is. */
static int replace_if_damaged(struct transaction *transaction, struct database *database, int result)
{
    if (result != -EUCLEAN || recovery_set_aside(database, &transaction->problem) < 0)
        return result;
    transaction->problem.message[0] = '\0';
    /* It may have gone where the damage is. */
    transaction->written = false;
    return open_file(transaction, database);
}

int transaction_open(struct transaction *transaction, struct database *database)
{
    transaction->try_writing = true;
    int result = replace_if_damaged(transaction, database, open_file(transaction, database));
    if (database->handle && !transaction->tables_read) {
        int reading = database_read_tables(database, &transaction->found_devices, &transaction->found_keys,
                                           &transaction->problem);
        transaction->tables_read = replace_if_damaged(transaction, database, reading) == 0;
    }
    return result;
}

static int get_ready_to_write(struct transaction *transaction, struct database *database)
{
    if (!database->writable)
        return transaction_open(transaction, database);
    if (recovery_is_in_place(database))
        return 0;
    forget_reading(transaction);
    int result = recovery_replace_deleted(database, &transaction->repair, &transaction->problem);
    if (result == 0)
        import_old_files(transaction, database);
    return result;
}

static int write_changes(struct transaction *transaction, struct database *database)
{
    int result = get_ready_to_write(transaction, database);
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
    numbers_sort(&database->fetched);
    if (transaction->try_writing)
        transaction->written = write_changes(transaction, database) == 0;
    else if (database->writable && database->full)
        database_delete_removed(database, &transaction->changes);
    FOR_EACH_QUEUE(queue, &transaction->changes)
        if (database->handle)
            replace_if_damaged(transaction, database,
                               database_read_queue(database, queue, &transaction->problem));
}
