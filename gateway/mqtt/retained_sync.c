#include "gateway/mqtt/retained_sync.h"

#include "gateway/mqtt/topic.h"

/* How long no retained message must have come. A broker of several nodes can be late with the first. */
#define LULL (100 * MILLISECOND)
#define FIRST_LULL SECOND
/* The loop may hear of an answer before it has taken all the messages that came before it. */
#define END_MARKS 2

bool retained_sync_is_over(struct retained_sync *retained, struct mqtt_client *mqtt,
                           const struct config *config, usec_t now, bool nothing_came)
{
    if (mqtt->subscriptions_answered < mqtt->subscriptions_sent) {
        if (retained->end_marks == 0)
            retained->active_at = now;
        return false;
    }
    if (retained->end_marks == END_MARKS)
        return true;
    if (now - retained->active_at >= (nothing_came ? FIRST_LULL : LULL)) {
        char topic[TOPIC_MAX];
        mqtt_subscribe(mqtt, topic_of_device(topic, config, "gateways", "unused"), 0);
        retained->end_marks++;
    }
    return false;
}
