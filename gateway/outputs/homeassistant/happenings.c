/* An event entity for each kind of happening. It is there before the first one, which it would else miss. */
#include "gateway/outputs/homeassistant/entity.h"

static enum standing standing(const struct device *device, size_t report)
{
    if (report >= device->layout->report_count)
        return ENTITY_ABSENT;
    const struct report_type *type = device->layout->codec->reports[report];
    return type->kind == REPORT_HAPPENING && (!type->sender || type->sender == device->type) ? ENTITY_SHOWN
                                                                                             : ENTITY_ABSENT;
}

static void name(const struct device *device, size_t report, struct entity_name *ret)
{
    entity_set_name(ret, "event", device->layout->codec->reports[report]->name);
}

static void write_happening(struct buffer *out, const struct device *device, size_t report)
{
    const char *type = device->layout->codec->reports[report]->name;
    entity_put_label(out, NULL, type);
    json_put_text(out, "icon", "mdi:gesture-tap");
    entity_put_events(out, device, (const char *[]){ type, NULL });
}

const struct entity_family happening_entities = { LAYOUT_REPORTS_MAX, standing, name, write_happening };
