#include "gateway/mqtt/message.h"

size_t message_memory(const struct message *message)
{
    return sizeof *message + strlen(message->topic) + message->size + 2;
}

struct message *message_copy(const struct message *message)
{
    struct message *copy = malloc(message_memory(message));
    if (!copy)
        return NULL;
    char *topic = (char *)(copy + 1);
    char *payload = stpcpy(topic, message->topic) + 1;
    if (message->size > 0)
        memcpy(payload, message->payload, message->size);
    payload[message->size] = '\0';

    *copy = *message;
    copy->topic = topic;
    copy->payload = payload;
    return copy;
}

int message_compare_topics(const void *a, const void *b)
{
    return strcmp(((const struct message *)a)->topic, ((const struct message *)b)->topic);
}

void message_list_push(struct message_list *list, struct message *message)
{
    message->next = NULL;
    message_list_move(list, &(struct message_list){ message, message, 1, message_memory(message) });
}

struct message *message_list_pop(struct message_list *list)
{
    struct message *message = list->first;
    if (message) {
        list->first = message->next;
        list->count--;
        list->memory -= message_memory(message);
    }
    return message;
}

void message_list_move(struct message_list *to, struct message_list *from)
{
    if (!from->first)
        return;
    *(to->first ? &to->last->next : &to->first) = from->first;
    to->last = from->last;
    to->count += from->count;
    to->memory += from->memory;
    *from = (struct message_list){ 0 };
}

void message_list_clear(struct message_list *list)
{
    while (list->first)
        free(message_list_pop(list));
}

static uint8_t slot_of(const char *topic)
{
    uint32_t hash = 0;
    for (; *topic; topic++)
        hash = hash * 31 + (uint8_t)*topic;
    return (uint8_t)(hash * 0x9E3779B1u >> 24);
}

struct message *quota_take(struct quota *quota, const struct message *message)
{
    size_t memory = message_memory(message);
    size_t used = quota->used + memory;
    uint8_t slot = slot_of(message->topic);
    if (used > quota->limit ||
        (used > quota->limit / 2 && quota->used_by_slot[slot] + memory > quota->limit / 64))
        return NULL;

    struct message *copy = message_copy(message);
    if (copy) {
        copy->quota_slot = slot;
        quota->used += memory;
        quota->used_by_slot[slot] += memory;
    }
    return copy;
}

void quota_give_back(struct quota *quota, struct message *message)
{
    size_t memory = message_memory(message);
    quota->used -= memory;
    quota->used_by_slot[message->quota_slot] -= memory;
    free(message);
}
