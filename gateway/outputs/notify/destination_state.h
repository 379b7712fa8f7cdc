/* What destination.c, sender.c, delivery.c and watchdog.c share. Private to this folder. */
#pragma once

#include "gateway/outputs/notify/batch.h"
#include "gateway/outputs/notify/destination.h"
#include "gateway/outputs/notify/sender.h"
#include "gateway/runtime/log.h"
#include "gateway/storage/store/queue.h"

struct destination {
    char name[DESTINATION_NAME_MAX + 1];
    char queue_name[DESTINATION_NAME_MAX + sizeof DESTINATION_KEY_PREFIX];
    struct destination_context *context;
    const struct notify_config *config;
    struct store_queue_client client;
    struct store_queue *queue; /* NULL once it is stopped. */
    struct worker *worker;
    atomic_bool cancelled;

    struct sender notices;
    struct sender watchdog;
    enum batch_kind batch; /* What is picked to go next. */
    unsigned rejections;   /* How often the server has called that batch bad. */
    bool one_by_one;       /* Nothing is combined until the queue is empty. */
    usec_t linger_until;
    usec_t not_before; /* From a Retry-After. */

    struct destination_health health;
    uint64_t untold_drops; /* Lost notices that the receiver has not heard of. */
    char logged_problem[sizeof((struct http_result *)NULL)->problem];
    struct log_limit log_limit;
};

static inline struct clock *destination_clock(const struct destination *destination)
{
    return &destination->context->loop->clock;
}

/* delivery.c: sets up `notices` and `client`, which take the queue to the receiver. */
void delivery_init(struct destination *destination);
/* watchdog.c: sets up `watchdog`. */
void watchdog_init(struct destination *destination);
