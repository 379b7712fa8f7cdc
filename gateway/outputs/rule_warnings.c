#include "gateway/outputs/rule_warnings.h"

#include <search.h>
#include <stdio.h>

#include "gateway/config/rule.h"
#include "gateway/runtime/log.h"

#define FIRST_LOOK (10 * SECOND)
/* By then even the slowest report has come, if the robot sends it at all. */
#define LAST_LOOK (5 * MINUTE)

/* Only a robot that is online and has rules is watched. */
struct watch {
    struct rule_warnings *warnings;
    struct device *device;
    struct timer look;
    bool is_last_look;
};

static bool all_reports_came(const struct device *device, const struct slot *slot)
{
    for (size_t i = 0; i < device->layout->report_count; i++)
        if ((slot->reports | slot->derived_from) >> i & 1 && device->report_times[i].last <= 0)
            return false;
    return true;
}

static int compare_texts(const void *a, const void *b)
{
    return strcmp(a, b);
}

static void check_field(struct watch *watch, const struct rule *rule, struct field_ref ref, bool can_fire)
{
    const struct device *device = watch->device;
    int slot = ref.field == FIELD_NONE ? SLOT_NONE : layout_find(device->layout, ref);
    if (slot == SLOT_NONE || device->cells[slot].seen ||
        !layout_is_sent_by(device->layout, (size_t)slot, device->type) ||
        !(watch->is_last_look || all_reports_came(device, &device->layout->slots[slot])))
        return;
    char field[FIELD_NAME_MAX];
    char *key = NULL;
    if (asprintf(&key, "%s %s", rule->code, field_name(ref, field)) < 0)
        return;
    char **kept = tsearch(key, &watch->warnings->told, compare_texts);
    if (!kept || *kept != key) {
        free(key);
        return;
    }
    log_line(LOG_WARNING, device->name,
             "[alert %s] cannot %s so far: this robot reports, but has never sent %s", rule->code,
             can_fire ? "clear" : "fire", field);
}

static struct expression_value look_up_seen(const void *context, uint32_t id)
{
    const struct device *device = context;
    struct field_ref ref = condition_field(id);
    int slot = layout_find(device->layout, ref);
    return ref.field == FIELD_NONE || (slot != SLOT_NONE && device->cells[slot].seen) ? VALUE_UNKNOWN
                                                                                      : VALUE_LACKING;
}

static void look(struct timer *timer)
{
    struct watch *watch = CONTAINER_OF(timer, struct watch, look);
    const struct device *device = watch->device;
    if (!device_is_online(device))
        return;
    size_t cursor = 0;
    for (const struct rule *rule; (rule = device_next_rule(device, &cursor));) {
        const struct expression *when = &rule->when.expression;
        bool can_fire = expression_test(when, look_up_seen, device) != TRUTH_FALSE;
        /* One side of an `or` may fire, while the other stays unknown and so never lets it clear. */
        for (size_t j = 0; j < when->count && !(can_fire && rule->clear.text); j++)
            if (when->steps[j].operation == EXPRESSION_NAME)
                check_field(watch, rule, condition_field(when->steps[j].id), can_fire);
    }
    if (!watch->is_last_look)
        timer_set(device->fleet->clock, timer, device->fleet->clock->now + LAST_LOOK);
    watch->is_last_look = true;
}

static void stop_looking(struct observer *observer, struct device *device)
{
    struct watch **watch = device_attachment(device, observer);
    if (*watch)
        timer_stop(device->fleet->clock, &(*watch)->look);
    free(TAKE(*watch));
}

static void start_looking(struct observer *observer, struct device *device)
{
    struct watch **watch = device_attachment(device, observer);
    struct clock *clock = device->fleet->clock;
    stop_looking(observer, device);
    if (!device_is_online(device) || !device_next_rule(device, &(size_t){ 0 }) ||
        !(*watch = malloc(sizeof **watch)))
        return;
    **watch = (struct watch){ CONTAINER_OF(observer, struct rule_warnings, observer), device, { look } };
    timer_set(clock, &(*watch)->look, clock->now + FIRST_LOOK);
}

static void on_changed(struct observer *observer, struct device *device, unsigned changes)
{
    if (changes & CHANGED_PRESENCE)
        start_looking(observer, device);
}

static void on_reconfigured(struct observer *observer, struct device *device,
                            const struct device_config *before)
{
    start_looking(observer, device);
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    stop_looking(observer, device);
}

void rule_warnings_init(struct rule_warnings *warnings, struct fleet *fleet)
{
    *warnings = (struct rule_warnings){ { sizeof(struct watch *), .removed = on_removed,
                                          .reconfigured = on_reconfigured, .changed = on_changed } };
    warnings->observer.own_only = true;
    fleet_observe(fleet, &warnings->observer);
}

void rule_warnings_done(struct rule_warnings *warnings)
{
    tdestroy(TAKE(warnings->told), free);
}
