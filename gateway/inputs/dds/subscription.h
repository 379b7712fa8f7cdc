/* The readers of one robot's topics, and the bounded queue that takes their samples to the loop. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/inputs/dds/raw_type.h"
#include "gateway/mqtt/message.h"
#include "gateway/runtime/loop.h"

struct topic_reader {
    struct subscription *subscription;
    const struct dds_topic *topic;
    char *dds_name;
    const char *ros_name;
    dds_entity_t topic_entity; /* Thread: the worker. */
    dds_entity_t entity;       /* The same. */
    atomic_bool matched;
    size_t queued; /* Bytes. Guarded by the subscription's lock. */

    usec_t missing_since; /* Only the link uses these two. */
    bool told_missing;
};

struct subscription {
    struct wakeup wakeup;
    pthread_mutex_t lock; /* Guards the next two. */
    struct message_list queue;
    uint64_t dropped;

    /* Thread: the loop. */
    struct dds_link *link; /* NULL once it has closed. */
    usec_t heard_at;

    /* The participant's. */
    struct subscription *next;
    bool leaving;
    bool started;

    size_t reader_count;
    struct topic_reader readers[];
};

/* `woken` is called when there is something to take. NULL if memory or descriptors ran out. */
struct subscription *subscription_new(struct loop *loop, const struct device_config *config,
                                      void (*woken)(struct wakeup *wakeup));
/* Only while it is stopped. */
void subscription_free(struct subscription *subscription);

/* Makes the readers, or returns Cyclone's error code. Thread: the worker. */
dds_return_t subscription_start(struct subscription *subscription, dds_entity_t participant);
/* Thread: the worker. */
void subscription_stop(struct subscription *subscription);

/* Queues a copy, or counts it as dropped. Thread: any. */
void topic_reader_enqueue(struct topic_reader *reader, struct raw_sample *sample);
/* Hands over the samples so far, each with its ROS topic. Returns how many more found the queue full. */
uint64_t subscription_take(struct subscription *subscription, struct message_list *ret);
