#include "gateway/model/reminders.h"

#include <stdio.h>

#include "gateway/config/device_filter.h"
#include "gateway/model/alerts.h"
#include "gateway/model/call_observers.h"
#include "gateway/model/fleet.h"

bool device_has_maintenance(const struct device *device, const struct maintenance *maintenance)
{
    int slot = layout_find(device->layout, (struct field_ref){ maintenance->total });
    return device->fleet->config->logbook.enabled && !device_is_followed(device) && slot != SLOT_NONE &&
           device->type->body != BODY_STATION && device_list_has(&maintenance->devices, device->name);
}

static bool is_among(const struct config *config, uint64_t due, const struct alert *alert)
{
    for (size_t i = 0; i < config->maintenance_count; i++)
        if (due >> i & 1 && same_text(config->maintenance[i].code, alert->code))
            return true;
    return false;
}

void device_set_maintenance_due(struct device *device, uint64_t due)
{
    const struct config *config = device->fleet->config;
    bool any_gone = false;
    if (device_is_followed(device))
        return;
    for (size_t i = 0; i < device->alert_count; i++) {
        struct active_alert *active = &device->alerts[i];
        if (same_text(active->alert.scope, MAINTENANCE_SCOPE) && !is_among(config, due, &active->alert)) {
            active->clear_at = device->fleet->clock->now;
            any_gone = true;
        }
    }
    unsigned changes = any_gone ? alerts_clear_due(device) : 0;
    for (size_t i = 0; i < config->maintenance_count; i++) {
        const struct maintenance *each = &config->maintenance[i];
        if (!(due >> i & 1))
            continue;
        struct alert alert = { .name = each->name,
                               .severity = SEVERITY_WARNING,
                               .message = each->message,
                               .scope = MAINTENANCE_SCOPE };
        snprintf(alert.code, sizeof alert.code, "%s", each->code);
        struct active_alert *active = alerts_find(device, &alert);
        changes |= active ? alerts_reword(device, active, &alert) : alerts_affirm(device, &alert);
    }
    if (changes)
        CALL_OBSERVERS(device->fleet, changed, device, changes);
}
