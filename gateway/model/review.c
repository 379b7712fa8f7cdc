#include "gateway/model/review.h"

#include "gateway/model/alerts.h"
#include "gateway/model/call_observers.h"
#include "gateway/model/fleet.h"
#include "gateway/model/rules.h"

unsigned review_device(struct device *device)
{
    return rules_evaluate(device);
}

unsigned review_drop_unwanted(struct device *device)
{
    return alerts_drop(device, rules_is_orphan);
}

void review_on_timer(struct timer *timer)
{
    struct device *device = CONTAINER_OF(timer, struct device, review);
    unsigned changes = review_device(device);
    changes |= alerts_clear_due(device);
    for (size_t i = 0; i < device->alert_count; i++)
        timer_set_by(device->fleet->clock, timer, device->alerts[i].clear_at);
    if (changes)
        CALL_OBSERVERS(device->fleet, changed, device, changes);
}

usec_t device_alert_held_for(const struct device *device, const struct alert *alert)
{
    const struct rule_watch *watch =
        same_text(alert->scope, RULE_SCOPE) ? rules_find_watch(device, alert->code) : NULL;
    return watch && watch->true_since != NEVER ? device->fleet->clock->now - watch->true_since : 0;
}

void device_backdate_alert(struct device *device, const char *code, usec_t held)
{
    struct clock *clock = device->fleet->clock;
    struct rule_watch *watch = rules_find_watch(device, code);
    if (!watch || watch->true_since == NEVER)
        return;
    watch->true_since = SMALLER(watch->true_since, clock->now - held);
    timer_set_by(clock, &device->review, clock->now);
}
