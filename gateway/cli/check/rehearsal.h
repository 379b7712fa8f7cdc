/* Does on a broker what `run` will do, and notes what would be left out. It leaves nothing behind.
 *
 * A message on a real topic would reach its subscribers. But a broker may judge one of QoS 2 when it comes,
 * and deliver it only when it is released. Where the probe topic shows that it does, each real topic is tried
 * in that way, and never released. Elsewhere, topics beside the real ones are tried, which nobody acts on. */
#pragma once

#include "gateway/config/config.h"
#include "gateway/mqtt/client.h"

enum rehearsal_stage {
    STAGE_SUBSCRIPTIONS,
    STAGE_TOPICS,
    STAGE_SIZE,
    STAGE_OVER,
};

struct rehearsal {
    struct listener listener;
    struct mqtt_client *mqtt;
    const struct config *config;
    const struct make_config *make; /* If this is its own broker. */

    enum rehearsal_stage stage;
    struct message_list subscriptions; /* Those that `run` does not make have a `rank` of 1. */
    struct message_list messages;      /* Of this stage. */
    usec_t answered_at;                /* Since when all is answered, or 0. */
    uint64_t steps;                    /* Grows while it makes progress. */
    bool holds_back;                   /* The broker delivers a message of QoS 2 only once it is released. */
    bool hears_itself;                 /* It may subscribe to its own messages, to see them come back. */
    size_t full_size;                  /* Of the largest discovery packet. */
    size_t lean_size;                  /* The same without its disabled entities. */
    struct message_list findings;      /* Each has its text as the payload. */
};

/* `make` is NULL for the broker of [mqtt]. */
void rehearsal_start(struct rehearsal *rehearsal, const struct config *config, const struct make_config *make,
                     struct mqtt_client *mqtt);
void rehearsal_done(struct rehearsal *rehearsal);

/* Call it often while the loop runs. Returns whether it is over. */
bool rehearsal_advance(struct rehearsal *rehearsal, usec_t now);
