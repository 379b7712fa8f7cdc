#include "gateway/mqtt/retained_sync.h"

#include "gateway/mqtt/topic.h"

/* How long no retained message must have come. A broker of several nodes can be late with the first. */
#define LULL (100 * MILLISECOND)
#define FIRST_LULL SECOND
/* Paho hands over what it read before one answer only on its way to the next. */
#define END_MARKS 2

bool handover_is_over(struct handover *handover, struct outlet *outlet, const struct config *config,
                      usec_t now, bool nothing_came)
{
    if (outlet->subscriptions_answered < outlet->subscriptions_sent) {
        if (handover->end_marks == 0)
            handover->active_at = now;
        return false;
    }
    if (handover->end_marks == END_MARKS)
        return true;
    if (now - handover->active_at >= (nothing_came ? FIRST_LULL : LULL)) {
        char topic[TOPIC_MAX];
        outlet_subscribe(outlet, topic_of_device(topic, config, "gateways", "unused"), 0);
        handover->end_marks++;
    }
    return false;
}
