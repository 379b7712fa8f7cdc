/* A queue of messages that wait for one destination. Each has its own client, order and counts.
 *
 *     store_queue_put()      adds a message
 *     client->wanted()       says how many the destination can take; the store fetches these from the disk
 *     client->fetched()      tells that more have come
 *     store_queue_peek()     shows the fetched ones, which stay on disk
 *     store_queue_remove()   deletes one, once the destination has it
 *
 * A message is fetched only once it is on disk, unless the disk fails or hangs. One that is not removed comes
 * again in the next run. To collapse a backlog, fetch it, remove its messages and put their summary, all in
 * one turn of the loop. Thread: the loop only. */
#pragma once

#include "gateway/storage/store/store.h"

/* The broker's queues. */
#define QUEUE_EVENTS "events"
#define QUEUE_HISTORY "history"

struct store_queue;

/* Embed one in its owner. */
struct store_queue_client {
    /* How many more messages it can take now. When that grows other than by a removal, call store_sync(). */
    size_t (*wanted)(struct store_queue_client *client);
    void (*fetched)(struct store_queue_client *client);
    /* Messages were lost, in this run or an earlier one. Called while it wants messages, so that it can put
     * one that reports them. May be NULL. */
    void (*dropped)(struct store_queue_client *client, uint64_t count);
    /* Its messages are written within a second, not at once. They are the first to go when the store is full,
     * and dropped() is not called. */
    bool expendable;
};

/* Opens the queue with what an earlier run or client left in it, or makes it. Fails with -ENAMETOOLONG,
 * -EEXIST if it is open, or -ENOMEM. */
int store_queue_open(struct store *store, const char *name, struct store_queue_client *client,
                     struct store_queue **ret);
/* Its messages stay, for whoever opens it next. `queue` may be NULL. */
void store_queue_close(struct store_queue *queue);
/* Deletes each queue that is not open now, with its messages, also those of earlier runs. Call it once all
 * destinations of a configuration are open. */
void store_drop_closed_queues(struct store *store);

/* Copies `topic`, `payload`, `retain` and `rank`. The payload is text. The topic is one that MQTT would take;
 * `robot2mqtt forget` deletes the messages whose topic is one of the device's. */
void store_queue_put(struct store_queue *queue, const struct message *message);
/* Lets the topic's messages overtake a backlog of other topics, until it has no more. They keep their order.
 */
void store_queue_hurry(struct store_queue *queue, const char *topic);
/* The same, after those, for each topic that has a message of RANK_ALERT on disk. */
void store_queue_hurry_alerts(struct store_queue *queue);
/* The fetched messages, in order. The client may use each one's `ticket`, which starts at 0. */
const struct message_list *store_queue_peek(const struct store_queue *queue);
/* Frees a fetched message, which need not be the first. */
void store_queue_remove(struct store_queue *queue, struct message *message);

/* By the queue's name: its messages that are not removed yet, and those that it has lost in this run. */
uint64_t store_waiting(const struct store *store, const char *name);
uint64_t store_dropped(const struct store *store, const char *name);
