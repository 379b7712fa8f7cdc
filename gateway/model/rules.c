#include "gateway/model/rules.h"

#include "gateway/config/device_filter.h"
#include "gateway/model/alerts.h"
#include "gateway/model/fleet.h"
#include "gateway/model/rule_message.h"

static struct expression_value look_up(const void *context, uint32_t id)
{
    const struct device *device = context;
    struct field_ref ref = condition_field(id);
    if (ref.field == FIELD_NONE)
        return (struct expression_value){ device_is_online(device) };
    int slot = layout_find(device->layout, ref);
    if (slot == SLOT_NONE)
        return VALUE_LACKING;
    const struct cell *cell = &device->cells[slot];
    return cell->present ? (struct expression_value){ cell_number(cell), cell_text(cell) } : VALUE_UNKNOWN;
}

static enum truth evaluate(const struct device *device, const struct condition *condition)
{
    /* An offline robot's last values count only where the rule asks about being offline. */
    bool state_counts =
        device_is_online(device) || (device->presence == PRESENCE_OFFLINE && condition->names_online);
    return state_counts ? expression_test(&condition->expression, look_up, device) : TRUTH_UNKNOWN;
}

static struct alert alert_of(const struct rule *rule)
{
    struct alert alert = { .name = rule->name, .severity = rule->severity, .scope = RULE_SCOPE };
    memccpy(alert.code, rule->code, '\0', sizeof alert.code - 1);
    return alert;
}

static bool insert_watch(struct device *device, size_t at, const struct rule *rule)
{
    struct rule_watch *watches = reallocarray(device->watches, device->watch_count + 1, sizeof *watches);
    if (!watches) {
        fleet_refuse(device->fleet, device, REFUSAL_NO_MEMORY, refusal_reason(REFUSAL_NO_MEMORY));
        return false;
    }
    memmove(watches + at + 1, watches + at, (device->watch_count++ - at) * sizeof *watches);
    watches[at] = (struct rule_watch){ rule, NEVER };
    device->watches = watches;
    return true;
}

static unsigned affirm(struct device *device, struct rule_watch *watch)
{
    struct clock *clock = device->fleet->clock;
    const struct rule *rule = watch->rule;
    struct alert alert = alert_of(rule);
    struct active_alert *active = alerts_find(device, &alert);
    watch->true_since = SMALLER(watch->true_since, clock->now);
    if (!active && clock->now < watch->true_since + rule->duration) {
        timer_set_by(clock, &device->review, watch->true_since + rule->duration);
        return 0;
    }
    /* A message keeps the values of the moment when it was raised. */
    char message[TEXT_MAX + 1];
    bool is_raised = !active || alert.severity > active->alert.severity;
    alert.message = is_raised ? rule_message_fill(device, rule, message) : active->alert.message;
    return alerts_affirm(device, &alert);
}

static unsigned consider_clearing(struct device *device, const struct rule *rule, enum truth when,
                                  struct active_alert *active)
{
    bool can_clear = rule->clear.text && condition_fits(&rule->clear, device->layout);
    enum truth gone = can_clear ? evaluate(device, &rule->clear) : TRUTH_TRUE - when;
    if (gone == TRUTH_FALSE)
        active->clear_at = NEVER;
    if (gone != TRUTH_TRUE)
        return 0;
    alerts_deny(device, active);
    return alerts_clear_due(device);
}

unsigned rules_evaluate(struct device *device)
{
    const struct config *config = device->fleet->config;
    unsigned changes = 0;
    size_t at = 0;
    for (size_t i = 0; (i = bit_next(device->rule_bits, config->rule_count, i)) < config->rule_count; i++) {
        const struct rule *rule = &config->rules[i];
        enum truth when = evaluate(device, &rule->when);
        bool watched = at < device->watch_count && device->watches[at].rule == rule;
        if (!watched && (when != TRUTH_TRUE || !insert_watch(device, at, rule)))
            continue;
        struct rule_watch *watch = &device->watches[at];
        if (when == TRUTH_TRUE) {
            changes |= affirm(device, watch);
            at++;
            continue;
        }
        watch->true_since = NEVER;
        struct alert alert = alert_of(rule);
        struct active_alert *active = alerts_find(device, &alert);
        if (active) {
            changes |= consider_clearing(device, rule, when, active);
            at++;
        } else {
            memmove(watch, watch + 1, (--device->watch_count - at) * sizeof *watch);
        }
    }
    return changes;
}

/* NULL unless the configuration has such a rule, and it is for the device. */
static const struct rule *find_rule(const struct device *device, const char *code)
{
    const struct config *config = device->fleet->config;
    const struct rule *rule = config_find_rule(config, code);
    return rule && bit_is_set(device->rule_bits, (size_t)(rule - config->rules)) ? rule : NULL;
}

struct rule_watch *rules_find_watch(const struct device *device, const char *code)
{
    for (size_t i = 0; i < device->watch_count; i++)
        if (same_text(device->watches[i].rule->code, code))
            return &device->watches[i];
    return NULL;
}

static int compare_watches(const void *left, const void *right)
{
    const struct rule_watch *a = left, *b = right;
    return (a->rule > b->rule) - (a->rule < b->rule);
}

int rules_bind(struct device *device)
{
    const struct config *config = device->fleet->config;
    free(device->rule_bits);
    device->rule_bits =
        config->rule_count ? config_rules_for(config, device->config->codec, device->name) : NULL;

    size_t kept = 0;
    for (size_t i = 0; i < device->watch_count; i++) {
        struct rule_watch before = device->watches[i];
        const struct rule *rule = find_rule(device, before.rule->code);
        if (rule && expression_equal(&before.rule->when.expression, &rule->when.expression))
            device->watches[kept++] = (struct rule_watch){ rule, before.true_since };
    }
    device->watch_count = kept;
    if (kept > 1)
        qsort(device->watches, kept, sizeof *device->watches, compare_watches);
    return device->rule_bits || config->rule_count == 0 ? 0 : -ENOMEM;
}

unsigned rules_adopt_alerts(struct device *device)
{
    unsigned changes = 0;
    for (size_t i = 0; i < device->alert_count; i++) {
        struct active_alert *active = &device->alerts[i];
        const struct rule *rule =
            same_text(active->alert.scope, RULE_SCOPE) ? find_rule(device, active->alert.code) : NULL;
        if (!rule)
            continue;
        size_t at = 0;
        while (at < device->watch_count && device->watches[at].rule < rule)
            at++;
        if (at == device->watch_count || device->watches[at].rule != rule)
            insert_watch(device, at, rule);

        if (rule_message_is_current(device, rule, active->alert.message))
            continue;
        char message[TEXT_MAX + 1];
        struct alert alert = active->alert;
        alert.message = rule_message_fill(device, rule, message);
        changes |= alerts_reword(device, active, &alert);
    }
    return changes;
}

bool rules_is_orphan(const struct device *device, const struct alert *alert)
{
    return same_text(alert->scope, RULE_SCOPE) && !find_rule(device, alert->code);
}

const struct rule *rules_next(const struct device *device, size_t *cursor)
{
    const struct config *config = device->fleet->config;
    size_t index = bit_next(device->rule_bits, config->rule_count, *cursor);
    *cursor = index + 1;
    return index < config->rule_count ? &config->rules[index] : NULL;
}
