/* What a queue's client calls. All of it works in memory, and queue_sync.c takes it to the disk. */
#include <inttypes.h>
#include <stdio.h>

#include "gateway/storage/store/queue_state.h"

#define UNSAVED_MEMORY_MAX (4 * MIB)

static struct store_queue *find(const struct store *store, const char *name)
{
    for (struct store_queue *queue = store->queues; queue; queue = queue->next)
        if (same_text(queue->name, name))
            return queue;
    return NULL;
}

int store_queue_open(struct store *store, const char *name, struct store_queue_client *client,
                     struct store_queue **ret)
{
    struct store_queue *queue = find(store, name);
    if (strlen(name) > QUEUE_NAME_MAX)
        return -ENAMETOOLONG;
    if (queue && queue->client)
        return -EEXIST;
    if (!queue) {
        queue = malloc(sizeof *queue);
        if (!queue)
            return -ENOMEM;
        *queue = (struct store_queue){ store, .rows = -1 };
        snprintf(queue->name, sizeof queue->name, "%s", name);
        struct store_queue **last = &store->queues;
        while (*last)
            last = &(*last)->next;
        *last = queue;
    }
    queue->client = client;
    queue->expendable = client->expendable;
    queue->deleted = false;
    store_sync(store, 0);
    *ret = queue;
    return 0;
}

void store_queue_close(struct store_queue *queue)
{
    if (!queue)
        return;
    queue->client = NULL;
    /* The next client fetches them again. */
    struct message_list unsaved = { 0 };
    for (struct message *message; (message = message_list_pop(&queue->fetched));) {
        message->ticket = 0;
        if (message->number < 0)
            message_list_push(&unsaved, message);
        else
            free(message);
    }
    message_list_move(&unsaved, &queue->unsaved);
    queue->unsaved = unsaved;
}

void store_drop_closed_queues(struct store *store)
{
    for (struct store_queue *queue = store->queues; queue; queue = queue->next)
        queue->deleted = !queue->client;
    store->drop_other_queues = true;
    store_sync(store, 0);
}

void queue_count_dropped(struct store_queue *queue, uint64_t count)
{
    queue->dropped += count;
    if (count == 0 || !log_allowed(&queue->drop_log, queue->store->loop->clock.now, 1))
        return;
    if (queue->expendable)
        log_line(LOG_WARNING, NULL,
                 "the store is full, so the oldest %s is dropped (%" PRIu64
                 " so far); bring the broker back, or raise store_limit",
                 queue->name, queue->dropped);
    else
        log_line(LOG_ERR, NULL,
                 "the store is full, so waiting events are dropped, routine ones first (%" PRIu64
                 " so far from the queue \"%s\"); bring its receiver back, or raise store_limit",
                 queue->dropped, queue->name);
}

static void count_unsaved_dropped(struct store_queue *queue, uint64_t count)
{
    queue_count_dropped(queue, count);
    queue->untold_change += queue->expendable ? 0 : (int64_t)count;
}

/* Drops the oldest of the lowest rank, down to three quarters of the limit. */
static void trim_unsaved(struct store_queue *queue)
{
    struct message_list *list = &queue->unsaved;
    size_t count_before = list->count;
    for (unsigned rank = RANK_ROUTINE; rank <= RANK_NOTICE; rank++) {
        struct message_list kept = { 0 };
        for (struct message *message; (message = message_list_pop(list));) {
            if (message->rank <= rank && list->memory + kept.memory > UNSAVED_MEMORY_MAX / 4 * 3)
                free(message);
            else
                message_list_push(&kept, message);
        }
        *list = kept;
    }
    count_unsaved_dropped(queue, count_before - list->count);
}

void store_queue_put(struct store_queue *queue, const struct message *message)
{
    struct message *copy = message_copy(&(struct message){ .topic = message->topic,
                                                           .payload = message->payload,
                                                           .size = message->size,
                                                           .qos = 1,
                                                           .retain = message->retain,
                                                           .rank = message->rank,
                                                           .number = --queue->last_unsaved_number });
    if (copy)
        message_list_push(&queue->unsaved, copy);
    else
        count_unsaved_dropped(queue, 1);
    if (queue->unsaved.memory > UNSAVED_MEMORY_MAX)
        trim_unsaved(queue);
    store_sync(queue->store, queue->expendable ? SECOND : 0);
}

void queue_add_topic(struct message_list *topics, struct message *entry)
{
    bool needed = entry && topics->count < URGENT_TOPICS_MAX;
    for (const struct message *each = topics->first; needed && each; each = each->next)
        needed = !same_text(each->topic, entry->topic);
    if (needed)
        message_list_push(topics, entry);
    else
        free(entry);
}

void store_queue_hurry(struct store_queue *queue, const char *topic)
{
    queue_add_topic(&queue->hurried, message_copy(&(struct message){ .topic = topic, .payload = "" }));
}

void store_queue_hurry_alerts(struct store_queue *queue)
{
    queue->find_alerts = true;
}

const struct message_list *store_queue_peek(const struct store_queue *queue)
{
    return &queue->fetched;
}

static void take_out(struct message_list *list, const struct message *message)
{
    struct message_list before = { 0 };
    while (list->first != message)
        message_list_push(&before, message_list_pop(list));
    message_list_pop(list);
    message_list_move(&before, list);
    *list = before;
}

void store_queue_remove(struct store_queue *queue, struct message *message)
{
    take_out(&queue->fetched, message);
    if (message->number > 0)
        numbers_add(&queue->removed, message->number);
    free(message);
    store_sync(queue->store, 0);
}

uint64_t store_waiting(const struct store *store, const char *name)
{
    const struct store_queue *queue = find(store, name);
    if (!queue || queue->deleted)
        return 0;
    int64_t on_disk = queue->rows - (int64_t)numbers_count(&queue->removed);
    uint64_t count = queue->unsaved.count + (uint64_t)LARGER(on_disk, 0);
    for (const struct message *message = queue->fetched.first; message; message = message->next)
        count += message->number < 0;
    return count;
}

uint64_t store_dropped(const struct store *store, const char *name)
{
    const struct store_queue *queue = find(store, name);
    return queue ? queue->dropped : 0;
}
