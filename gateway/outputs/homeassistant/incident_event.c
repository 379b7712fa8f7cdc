#include "gateway/outputs/homeassistant/incident_event.h"

/* The topic repeats itself, so the template compares it with the entity's last event. Home Assistant keeps
 * that through its restarts, which is why the blueprint needs no helper. */
static const char template_start[] =
    "{% set new = value_json if value_json is defined and this.state != 'unavailable' else {} %}"
    "{% set last = this.attributes %}"
    "{% set same = last.get('id') == new.get('id') %}"
    "{% set kind = none if new.get('muted') or 'id' not in new"
    " else ('closed' if last.get('event_type') in ['opened', 'worsened'] else none) if new.status != 'open'"
    " else 'opened' if not same else 'worsened' if last.get('revision') != new.revision else none %}"
    "{{ dict(new.items() | selectattr(0, 'in', ['id', 'revision', 'device', 'label', 'severity', 'title', "
    "'text',"
    " 'latitude', 'longitude']), event_type=kind, robot2mqtt_prefix=";
static const char template_end[] = ") | tojson if kind else '{}' }}";

void incident_event_write(struct buffer *out, const struct device *device)
{
    json_put_text(out, "name", "Incident");
    json_put_text(out, "icon", "mdi:bell-ring");
    entity_put_words(out, "event_types", CHOICES("opened", "worsened", "closed"), NULL);
    entity_put_topic(out, "state_topic", device, "incident");
    json_put_integer(out, "qos", 1);

    /* A text in JSON is one in a template too. */
    CLEANUP(buffer_done) struct buffer prefix = { 0 };
    CLEANUP(buffer_done) struct buffer template = { 0 };
    json_put_text(&prefix, NULL, device->fleet->config->prefix);
    buffer_printf(&template, "%s%s%s", template_start, buffer_text(&prefix), template_end);
    json_put_text(out, "value_template", buffer_text(&template));
    out->failed |= prefix.failed || template.failed;

    /* Always available: an entity that is not has no attributes, and would take the next message for news. */
    json_open(out, "availability", '[');
    json_close(out, ']');
}
