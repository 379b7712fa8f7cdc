#include "gateway/outputs/homeassistant/entity.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

#include "gateway/mqtt/topic.h"

void entity_set_name(struct entity_name *name, const char *platform, const char *key)
{
    name->platform = platform;
    snprintf(name->key, sizeof name->key, "%s", key);
}

void entity_put_format(struct buffer *out, const char *key, const char *format, ...)
{
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    out->failed |= (size_t)length >= sizeof text;
    json_put_text(out, key, text);
}

void entity_put_label(struct buffer *out, const char *part, const char *label)
{
    char text[2 * FIELD_NAME_MAX];
    snprintf(text, sizeof text, "%s%s%s", part ? part : "", part ? " " : "", label);
    /* "CPU load" keeps its capitals. */
    if (part && islower((unsigned char)label[1]))
        text[strlen(part) + 1] = (char)tolower((unsigned char)label[0]);
    text[0] = (char)toupper((unsigned char)text[0]);
    for (char *underscore = text; (underscore = strchr(underscore, '_'));)
        *underscore = ' ';
    json_put_text(out, "name", text);
}

void entity_put_topic(struct buffer *out, const char *key, const struct device *device, const char *leaf)
{
    char topic[TOPIC_MAX];
    json_put_text(out, key, topic_of_device(topic, device->fleet->config, device->name, leaf));
}

void entity_put_template(struct buffer *out, const char *member)
{
    entity_put_format(out, "value_template", "{{ value_json.get('%s')" IF_JSON " }}", member);
}

void entity_put_availability(struct buffer *out, const struct config *config, const struct device *robot)
{
    char topic[TOPIC_MAX];
    json_open(out, "availability", '[');
    json_open(out, NULL, '{');
    json_put_text(out, "topic", topic_of_gateway(topic, config, "availability"));
    json_close(out, '}');
    if (robot) {
        json_open(out, NULL, '{');
        entity_put_topic(out, "topic", robot, "availability");
        json_close(out, '}');
    }
    json_close(out, ']');
}

void entity_put_words(struct buffer *out, const char *key, const char *const *words, struct buffer *quoted)
{
    json_open(out, key, '[');
    for (; *words; words++) {
        json_put_text(out, NULL, *words);
        if (quoted)
            buffer_printf(quoted, "'%s'%s", *words, words[1] ? ", " : "");
    }
    json_close(out, ']');
    out->failed |= quoted && quoted->failed;
}

void entity_put_events(struct buffer *out, const struct device *device, const char *const *types)
{
    CLEANUP(buffer_done) struct buffer quoted = { 0 };
    entity_put_words(out, "event_types", types, &quoted);
    entity_put_format(
        out, "value_template",
        "{{ value if value_json is defined and value_json.get('event_type') in [%s] else '{}' }}",
        buffer_text(&quoted));
    entity_put_topic(out, "state_topic", device, "event");
    json_put_integer(out, "qos", 1);
    entity_put_availability(out, device->fleet->config, NULL);
}
