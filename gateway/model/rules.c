#include "gateway/model/rules.h"

#include <stdio.h>

#include "gateway/model/alerts.h"
#include "gateway/model/fleet.h"

/* In this order, so that `and` is the smaller of two. */
enum truth {
    TRUTH_FALSE,
    TRUTH_UNKNOWN,
    TRUTH_TRUE,
};

static enum truth opposite(enum truth truth)
{
    return TRUTH_TRUE - truth;
}

static bool holds(enum comparator comparator, int order)
{
    /* For an order of -1, 0 and 1. */
    static const bool table[][3] = {
        [COMPARE_EQUAL] = { false, true, false },   [COMPARE_NOT_EQUAL] = { true, false, true },
        [COMPARE_LESS] = { true, false, false },    [COMPARE_LESS_OR_EQUAL] = { true, true, false },
        [COMPARE_GREATER] = { false, false, true }, [COMPARE_GREATER_OR_EQUAL] = { false, true, true },
    };
    return table[comparator][order + 1];
}

static enum truth compare(const struct device *device, const struct comparison *comparison, bool state_counts)
{
    struct cell cell = { .number = device_is_online(device),
                         .present = device->presence != PRESENCE_AWAITED };
    if (comparison->ref.field != FIELD_NONE) {
        int slot = layout_find(device->layout, comparison->ref);
        cell = slot != SLOT_NONE && state_counts ? device->cells[slot] : (struct cell){ 0 };
    }
    if (!cell.present)
        return TRUTH_UNKNOWN;
    int order = comparison->text ? !same_text(cell.text, comparison->text)
                                 : (cell.number > comparison->number) - (cell.number < comparison->number);
    return holds(comparison->comparator, order) ? TRUTH_TRUE : TRUTH_FALSE;
}

static enum truth evaluate(const struct device *device, const struct condition *condition)
{
    /* An offline robot's last values count only where the rule asks about being offline. */
    bool state_counts = device_is_online(device);
    for (size_t i = 0; i < condition->count && !state_counts; i++)
        state_counts =
            condition->comparisons[i].ref.field == FIELD_NONE && device->presence == PRESENCE_OFFLINE;

    enum truth truth = TRUTH_TRUE;
    for (size_t i = 0; i < condition->count; i++) {
        enum truth next = compare(device, &condition->comparisons[i], state_counts);
        truth = SMALLER(truth, next);
    }
    return truth;
}

static struct alert alert_of(const struct rule *rule)
{
    struct alert alert = {
        .name = rule->name, .severity = rule->severity, .message = rule->message, .scope = RULE_SCOPE
    };
    memccpy(alert.code, rule->code, '\0', sizeof alert.code - 1);
    return alert;
}

static unsigned evaluate_watch(struct device *device, struct rule_watch *watch)
{
    struct clock *clock = device->fleet->clock;
    const struct rule *rule = watch->rule;
    enum truth when = evaluate(device, &rule->when);
    watch->true_since = when == TRUTH_TRUE ? SMALLER(watch->true_since, clock->now) : NEVER;
    if (when != TRUTH_TRUE && device->alert_count == 0)
        return 0;

    struct alert alert = alert_of(rule);
    struct active_alert *active = alerts_find(device, &alert);
    if (when == TRUTH_TRUE) {
        if (active || clock->now >= watch->true_since + rule->duration)
            return alerts_affirm(device, &alert);
        timer_set_by(clock, &device->review, watch->true_since + rule->duration);
    } else if (active) {
        bool can_clear = rule->clear.count > 0 && condition_fits(&rule->clear, device->layout);
        enum truth gone = can_clear ? evaluate(device, &rule->clear) : opposite(when);
        if (gone == TRUTH_TRUE) {
            alerts_deny(device, active);
            return alerts_clear_due(device);
        }
        if (gone == TRUTH_FALSE)
            active->clear_at = NEVER;
    }
    return 0;
}

unsigned rules_evaluate(struct device *device)
{
    unsigned changes = 0;
    for (size_t i = 0; i < device->watch_count; i++)
        changes |= evaluate_watch(device, &device->watches[i]);
    return changes;
}

static bool fits(const struct device *device, const struct rule *rule)
{
    return condition_fits(&rule->when, device->layout) &&
           (rule->devices.count == 0 || text_list_has(&rule->devices, device->name));
}

struct rule_watch *rules_find_watch(const struct device *device, const char *code)
{
    for (size_t i = 0; i < device->watch_count; i++)
        if (strncmp(device->watches[i].rule->code, code, ALERT_CODE_MAX - 1) == 0)
            return &device->watches[i];
    return NULL;
}

static bool same_condition(const struct condition *a, const struct condition *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++) {
        const struct comparison *x = &a->comparisons[i];
        const struct comparison *y = &b->comparisons[i];
        same = x->ref.field == y->ref.field && x->ref.part == y->ref.part && x->comparator == y->comparator &&
               x->number == y->number && same_text(x->text, y->text);
    }
    return same;
}

int rules_bind(struct device *device)
{
    const struct config *config = device->fleet->config;
    struct rule_watch *watches = calloc(config->rule_count + 1, sizeof *watches);
    size_t count = 0;
    for (size_t i = 0; watches && i < config->rule_count; i++) {
        const struct rule *rule = &config->rules[i];
        const struct rule_watch *before = rules_find_watch(device, rule->code);
        bool goes_on = before && same_condition(&before->rule->when, &rule->when);
        if (fits(device, rule))
            watches[count++] = (struct rule_watch){ rule, goes_on ? before->true_since : NEVER };
    }
    free(device->watches);
    device->watches = watches;
    device->watch_count = count;
    return watches ? 0 : -ENOMEM;
}

bool rules_is_orphan(const struct device *device, const struct alert *alert)
{
    return same_text(alert->scope, RULE_SCOPE) && !rules_find_watch(device, alert->code);
}
