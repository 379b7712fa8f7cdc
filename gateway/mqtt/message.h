/* An MQTT message in one allocation, and the lists that carry it between threads. */
#pragma once

#include <stdatomic.h>

#include "base/base.h"

struct message {
    struct message *next;
    const char *topic;
    const char *payload; /* With a NUL after it. */
    size_t size;
    int qos;
    bool retain;
    bool too_big;       /* It came with more than PAYLOAD_MAX bytes, which were not kept. */
    bool subscription;  /* No message, but a request to subscribe to `topic`. */
    uint8_t rank;       /* In the store: lower ranks are dropped first. */
    uint8_t quota_slot; /* See struct quota. */
    int64_t number;     /* Its place in the store, or 0 if it is only in memory. */
    usec_t arrived_at;  /* Monotonic: when it was read from the broker. */
    usec_t send_by;     /* Monotonic, or 0. A message of QoS 0 that still waits then is dropped. */
    uint64_t ticket;    /* See struct mqtt_client. */
};

/* Copies the message with its topic and payload. End the copy with free(). NULL if there is no memory. */
struct message *message_copy(const struct message *message);
size_t message_memory(const struct message *message);

/* For tsearch(). */
int message_compare_topics(const void *a, const void *b);

/* Owns its messages. Start from { 0 }. */
struct message_list {
    struct message *first, *last;
    size_t count;
    size_t memory;
};

void message_list_push(struct message_list *list, struct message *message);
/* NULL if it is empty. */
struct message *message_list_pop(struct message_list *list);
/* Moves all of `from` to the end of `to`. */
void message_list_move(struct message_list *to, struct message_list *from);
void message_list_clear(struct message_list *list);

/* Bounds the memory of messages on their way between two threads, and shares it out: once half is taken, a
 * topic that holds much of it is refused, so that one noisy robot does not crowd out the rest.
 * Thread: one takes, and any gives back. */
struct quota {
    size_t limit;
    atomic_size_t used;
    atomic_size_t used_by_slot[256];
};

/* Returns a copy that counts against the quota, or NULL if the message is refused. */
struct message *quota_take(struct quota *quota, const struct message *message);
/* Frees the copy. */
void quota_give_back(struct quota *quota, struct message *message);
