#include "gateway/model/review.h"

#include "gateway/model/alerts.h"
#include "gateway/model/call_observers.h"
#include "gateway/model/derived.h"
#include "gateway/model/fleet.h"
#include "gateway/model/followed.h"
#include "gateway/model/position.h"
#include "gateway/model/rules.h"
#include "gateway/model/stops.h"

unsigned review_device(struct device *device)
{
    if (device_is_followed(device))
        return followed_review(device);
    unsigned changes = stops_evaluate(device);
    return changes | derived_take_untold(device) | rules_evaluate(device);
}

unsigned review_report(struct device *device, const struct report *report, unsigned changes)
{
    /* Most reports bring only numbers that no stop rests on. A hidden word gives no sign of its change. */
    bool moved = position_update(device, report);
    if (moved || (changes & ~CHANGED_NUMBERS) || report->scope_count > 0 ||
        report->parts_of[FIELD_ACTIVITY] || device->config->hidden_count > 0)
        return review_device(device);
    return derived_take_untold(device) | rules_evaluate(device);
}

/* Nothing would clear the alert of a rule that is gone, or of a line that a profile no longer has. */
static bool is_orphan(const struct device *device, const struct alert *alert)
{
    if (device_is_followed(device))
        return !followed_keeps(alert);
    if (same_text(alert->scope, FOLLOWED_SCOPE))
        return true;
    const char *const *scope = device->config->codec->scopes;
    if (!scope || !alert_is_from_robot(alert))
        return rules_is_orphan(device, alert);
    while (*scope && !same_text(*scope, alert->scope))
        scope++;
    return !*scope;
}

unsigned review_drop_unwanted(struct device *device)
{
    unsigned changes = alerts_drop(device, is_orphan);
    return device_is_followed(device) ? changes : changes | rules_adopt_alerts(device);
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

const struct rule *device_next_rule(const struct device *device, size_t *cursor)
{
    return rules_next(device, cursor);
}

/* NULL if neither a rule nor a stop has this code. */
static const usec_t *condition_start(const struct device *device, const char *code)
{
    const struct rule_watch *watch = rules_find_watch(device, code);
    return watch ? &watch->true_since : stops_since(device, code);
}

usec_t device_alert_held_for(const struct device *device, const struct alert *alert)
{
    const usec_t *since = alert_is_from_robot(alert) ? NULL : condition_start(device, alert->code);
    return since && *since != NEVER ? device->fleet->clock->now - *since : 0;
}

void device_backdate_alert(struct device *device, const char *code, usec_t held)
{
    struct clock *clock = device->fleet->clock;
    usec_t *since = (usec_t *)condition_start(device, code);
    if (!since || *since == NEVER)
        return;
    *since = SMALLER(*since, clock->now - held);
    timer_set_by(clock, &device->review, clock->now);
}
