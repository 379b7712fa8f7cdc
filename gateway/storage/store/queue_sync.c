/* The queues' part of each transaction: hands it their changes, and takes what it has read. A transaction
 * gets copies, so the loop can still reach every message while the disk hangs. */
#include "gateway/storage/store/queue_state.h"

#define DROP_NOTICE_INTERVAL (2 * SECOND)

static size_t wanted(const struct store_queue *queue)
{
    return queue->client && !queue->store->closing ? queue->client->wanted(queue->client) : 0;
}

static int64_t untold_drops(const struct store_queue *queue)
{
    return queue->client && queue->client->dropped ? queue->untold + queue->untold_change : 0;
}

/* Only while the destination takes messages: in a long outage, the reports would fill the store themselves.
 */
void queues_tell_of_drops(struct store *store)
{
    usec_t now = store->loop->clock.now;
    for (struct store_queue *queue = store->queues; queue; queue = queue->next) {
        int64_t count = untold_drops(queue);
        if (count <= 0 || now < queue->drop_notice_at || wanted(queue) == 0)
            continue;
        queue->drop_notice_at = now + DROP_NOTICE_INTERVAL;
        queue->untold_change -= count;
        queue->client->dropped(queue->client, (uint64_t)count);
    }
}

static void queue_free(struct store_queue *queue)
{
    message_list_clear(&queue->fetched);
    message_list_clear(&queue->unsaved);
    message_list_clear(&queue->hurried);
    message_list_clear(&queue->alert_topics);
    buffer_done(&queue->removed);
    free(queue);
}

void queues_free(struct store *store)
{
    for (struct store_queue *queue; (queue = store->queues); queue_free(queue))
        store->queues = queue->next;
}

/* Returns how many are left. */
static size_t free_deleted(struct store *store)
{
    size_t count = 0;
    for (struct store_queue **at = &store->queues, *queue; (queue = *at);) {
        if (queue->deleted) {
            *at = queue->next;
            queue_free(queue);
        } else {
            at = &queue->next;
            count++;
        }
    }
    return count;
}

static bool copy_unsaved(struct message_list *to, const struct message_list *from)
{
    for (const struct message *message = from->first; message; message = message->next) {
        if (message->number >= 0)
            continue;
        struct message *copy = message_copy(message);
        if (!copy)
            return false;
        message_list_push(to, copy);
    }
    return true;
}

/* How many of its rows on disk the client has or had. */
static size_t rows_held(const struct store_queue *queue)
{
    size_t count = numbers_count(&queue->removed);
    for (const struct message *message = queue->fetched.first; message; message = message->next)
        count += message->number > 0;
    return count;
}

static void prepare_urgent(struct store_queue *queue, struct queue_changes *changes)
{
    changes->find_alerts = queue->find_alerts && changes->wanted > 0;
    queue->find_alerts &= !changes->find_alerts;
    queue->urgent_source = queue->hurried.first ? &queue->hurried : &queue->alert_topics;
    while (queue->urgent_source->first && changes->urgent.count < changes->wanted) {
        struct message *topic = message_list_pop(queue->urgent_source);
        topic->number = 0;
        message_list_push(&changes->urgent, topic);
    }
}

static bool prepare(struct store_queue *queue)
{
    struct queue_changes *changes = queue->changes;
    *changes = (struct queue_changes){ .expendable = queue->expendable,
                                       .untold_change = queue->untold_change,
                                       .wanted = wanted(queue),
                                       .held = rows_held(queue),
                                       .rows = queue->rows };
    memcpy(changes->name, queue->name, sizeof changes->name);

    struct buffer *fetched = &queue->store->database.fetched;
    buffer_append(fetched, queue->removed.data, queue->removed.size);
    for (const struct message *message = queue->fetched.first; message; message = message->next)
        numbers_add(fetched, message->number);
    if (fetched->failed)
        changes->wanted = 0;
    prepare_urgent(queue, changes);
    buffer_append(&changes->removed, queue->removed.data, queue->removed.size);
    if (!queue->store->transaction.try_writing)
        return true;
    return copy_unsaved(&changes->added, &queue->fetched) && copy_unsaved(&changes->added, &queue->unsaved) &&
           !changes->removed.failed && !fetched->failed;
}

bool queues_prepare(struct store *store)
{
    struct changes *changes = &store->transaction.changes;
    buffer_done(&store->database.fetched);
    changes->queues = calloc(free_deleted(store) + 1, sizeof *changes->queues);
    if (!changes->queues)
        return false;
    changes->drop_other_queues = store->drop_other_queues;
    store->drop_other_queues = false;
    bool complete = true;
    for (struct store_queue *queue = store->queues; queue; queue = queue->next) {
        queue->changes = &changes->queues[changes->queue_count++];
        complete &= prepare(queue);
    }
    return complete;
}

static struct message *find_fetched(const struct store_queue *queue, int64_t number)
{
    struct message *message = queue->fetched.first;
    while (message && message->number != number)
        message = message->next;
    return message;
}

/* Returns whether any of them had left `unsaved` before it was written. */
static bool note_written(struct store_queue *queue, const struct queue_changes *changes)
{
    bool any_gone = false;
    int64_t number = changes->first_number;
    for (const struct message *copy = changes->added.first; copy; copy = copy->next, number++) {
        if (queue->unsaved.first && queue->unsaved.first->number == copy->number) {
            free(message_list_pop(&queue->unsaved));
            continue;
        }
        struct message *fetched = find_fetched(queue, copy->number);
        if (fetched)
            fetched->number = number;
        else
            numbers_add(&queue->removed, number);
        any_gone = true;
    }
    queue->untold_change -= changes->untold_change;
    return any_gone;
}

static void note_deleted(struct store_queue *queue, size_t count)
{
    size_t size = count * sizeof(int64_t);
    if (size == queue->removed.size) {
        buffer_done(&queue->removed);
        return;
    }

    buffer_consume(&queue->removed, size);
}

static void take_found(struct store_queue *queue, struct message_list *found)
{
    for (struct message *message; (message = message_list_pop(found));) {
        message_list_push(&queue->fetched, message);
        if (message->topic[0])
            continue;
        if (log_allowed(&queue->drop_log, queue->store->loop->clock.now, 1))
            log_line(LOG_ERR, NULL, "a waiting message in the store is damaged, and is left out");
        queue->dropped++;
        queue->untold_change += !queue->expendable;
        store_queue_remove(queue, message);
    }
}

/* Fetches up to `count` messages that could not be written, of one topic or with NULL of any. Returns how
 * many. */
static size_t fetch_unsaved(struct store_queue *queue, const char *topic, size_t count)
{
    struct message_list others = { 0 };
    size_t left = count;
    while (left > 0 && queue->unsaved.first) {
        struct message *message = message_list_pop(&queue->unsaved);
        bool matches = !topic || same_text(message->topic, topic);
        message_list_push(matches ? &queue->fetched : &others, message);
        left -= matches;
    }
    message_list_move(&others, &queue->unsaved);
    queue->unsaved = others;
    return count - left;
}

/* A topic stays urgent until it has no more messages, on disk or in memory. */
static void finish_urgent(struct store_queue *queue, struct queue_changes *changes, bool was_read,
                          size_t found_count)
{
    size_t room = changes->wanted;
    bool backlog_in_memory = store_problem(queue->store) && queue->unsaved.count + found_count > room;
    for (struct message *topic; (topic = message_list_pop(&changes->urgent));) {
        bool done = was_read && topic->number;
        if (done && backlog_in_memory) {
            room -= fetch_unsaved(queue, topic->topic, room);
            done = room > 0;
        }
        if (done)
            free(topic);
        else
            queue_add_topic(queue->urgent_source, topic);
    }
    if (changes->find_alerts) {
        message_list_clear(&queue->alert_topics);
        message_list_move(&queue->alert_topics, &changes->alert_topics);
    }
}

static void finish(struct store_queue *queue, struct queue_changes *changes)
{
    struct store *store = queue->store;
    note_deleted(queue, changes->removed_count);
    /* If a message was fetched from memory before it was written, the read may have found it a second time.
     * So that read is thrown away, and done again. */
    bool read_again = store->transaction.written && note_written(queue, changes);
    queue->rows = changes->rows;
    queue->untold = changes->untold;
    queue_count_dropped(queue, changes->dropped);
    if (read_again)
        store_sync(store, 0);
    if (read_again || !queue->client || store->closing) {
        finish_urgent(queue, changes, false, 0);
        return;
    }

    size_t count_before = queue->fetched.count;
    size_t found_count = changes->found.count;
    take_found(queue, &changes->found);
    finish_urgent(queue, changes, true, found_count);
    /* What could not be written is newer than all that is on disk. */
    size_t fetched_count = queue->fetched.count - count_before;
    if (store_problem(store) && found_count < changes->wanted && fetched_count < changes->wanted)
        fetch_unsaved(queue, NULL, changes->wanted - fetched_count);

    usec_t now = store->loop->clock.now;
    if (untold_drops(queue) > 0 && (changes->wanted > 0 || queue->drop_notice_at > now))
        store_sync(store, LARGER(queue->drop_notice_at - now, 0));
    if (queue->fetched.count > count_before)
        queue->client->fetched(queue->client);
}

/* Older messages are stuck on the disk. So that new ones need not wait, copies go ahead. The messages
 * themselves follow in their turn, so that the last one that a subscriber gets is the newest. */
static void fetch_copies(struct store_queue *queue, size_t count)
{
    for (const struct message *each = queue->unsaved.first; each && count > 0; each = each->next) {
        if (each->number >= queue->last_copied_number || each->retain)
            continue;
        struct message *copy = message_copy(each);
        if (!copy)
            return;
        queue->last_copied_number = each->number;
        copy->number = 0;
        message_list_push(&queue->fetched, copy);
        count--;
    }
}

void queues_fetch_from_memory(struct store *store)
{
    for (struct store_queue *queue = store->queues; queue; queue = queue->next) {
        size_t count_before = queue->fetched.count;
        bool unread_on_disk = queue->rows < 0 ? store->had_messages : queue->rows > (int64_t)rows_held(queue);
        if (!unread_on_disk)
            fetch_unsaved(queue, NULL, wanted(queue));
        else if (!queue->expendable)
            fetch_copies(queue, wanted(queue));
        if (queue->fetched.count > count_before)
            queue->client->fetched(queue->client);
    }
}

void queues_finish(struct store *store)
{
    store->drop_other_queues |= store->transaction.changes.drop_other_queues && !store->transaction.written;
    for (struct store_queue *queue = store->queues; queue; queue = queue->next)
        if (queue->changes)
            finish(queue, TAKE(queue->changes));
}
