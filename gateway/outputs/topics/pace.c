#include "gateway/outputs/topics/pace.h"

/* Messages go in batches, so that their acknowledgements share writes to the disk. */
#define BATCHES_A_SECOND 10
/* A burst of live messages that is larger is paced too. Mosquitto queues 1,000 for a subscriber. */
#define CREDIT_MAX 256
#define NO_LIMIT ((size_t)1000000)

size_t pace_allowance(struct pace *pace, size_t rate, usec_t now)
{
    if (rate == 0) {
        pace->allowance = NO_LIMIT;
        pace->refill_at = now;
    } else if (now >= pace->refill_at) {
        pace->allowance = (rate + BATCHES_A_SECOND - 1) / BATCHES_A_SECOND;
        pace->refill_at = now + (usec_t)pace->allowance * SECOND / (usec_t)rate;
    }
    return pace->allowance;
}

void pace_add_credit(struct pace *pace)
{
    pace->credit = SMALLER(pace->credit + 1, CREDIT_MAX);
}

void pace_spend(struct pace *pace, bool may_use_credit)
{
    size_t *purse = may_use_credit && pace->credit > 0 ? &pace->credit : &pace->allowance;
    *purse -= *purse > 0;
}
