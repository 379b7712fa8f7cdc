#include "gateway/outputs/homeassistant/maintenance.h"

#include <stdio.h>

char *maintenance_buttons(const struct device *device, const char *others)
{
    const struct config *config = device->fleet->config;
    struct buffer list = { 0 };
    buffer_append_text(&list, others ? others : "");
    for (size_t i = 0; i < config->maintenance_count; i++) {
        char item[ALERT_CODE_MAX + 2];
        snprintf(item, sizeof item, ",%s,", config->maintenance[i].code);
        if (device_has_maintenance(device, &config->maintenance[i]) && !(others && strstr(others, item)))
            buffer_append_text(&list, item + (list.size > 0));
    }
    if (list.size == 0 || !buffer_text(&list)[0])
        buffer_done(&list);
    return list.data;
}

bool maintenance_next_button(const struct device *device, const char **list, struct entity_name *ret_name,
                             const struct maintenance **ret)
{
    const struct config *config = device->fleet->config;
    if (!*list || !*(*list += strspn(*list, ",")))
        return false;
    char code[ALERT_CODE_MAX];
    size_t length = strcspn(*list, ",");
    snprintf(code, sizeof code, "%.*s", (int)SMALLER(length, sizeof code), *list);
    *list += length;
    *ret = NULL;
    for (size_t i = 0; i < config->maintenance_count; i++)
        if (same_text(config->maintenance[i].code, code) &&
            device_has_maintenance(device, &config->maintenance[i]))
            *ret = &config->maintenance[i];
    ret_name->platform = "button";
    snprintf(ret_name->key, sizeof ret_name->key, "serviced_%s", code);
    return true;
}

void maintenance_write_button(struct buffer *out, const struct device *device,
                              const struct maintenance *maintenance)
{
    entity_put_label(out, maintenance->name, "Serviced");
    json_put_text(out, "icon", "mdi:wrench-check");
    json_put_text(out, "entity_category", "config");
    entity_put_topic(out, "command_topic", device, "serviced");
    json_put_text(out, "payload_press", maintenance->code);
    /* A robot is switched off while its blades are changed. */
    entity_put_availability(out, device->fleet->config, NULL);
}
