#include "gateway/storage/recording/settings.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/json_write.h"
#include "base/text.h"
#include "gateway/config/load.h"
#include "gateway/config/rule.h"
#include "gateway/config/values.h"
#include "gateway/config/zone.h"
#include "gateway/storage/recording/hidden_reports.h"

/* Later rules are left out, so that the header stays within the limit of a line. */
#define RULES_SIZE_MAX (256 * KIB)

static void put_duration(struct buffer *out, const char *key, usec_t duration)
{
    char text[32];
    snprintf(text, sizeof text, "%" PRId64 "ms", duration / MILLISECOND);
    json_put_text(out, key, text);
}

static void put_unless_empty(struct buffer *out, const char *key, struct buffer *text)
{
    if (text->size > 0)
        json_put_text(out, key, buffer_text(text));
    out->failed |= text->failed;
}

static void put_devices(struct buffer *out, const struct text_list *list)
{
    CLEANUP(buffer_done) struct buffer devices = { 0 };
    for (size_t i = 0; i < list->count; i++)
        buffer_printf(&devices, "%s%s", i > 0 ? ", " : "", list->items[i]);
    put_unless_empty(out, "devices", &devices);
}

static void put_zone(struct buffer *out, const struct zone *zone)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    json_open(out, NULL, '{');
    json_put_text(out, "name", zone->name);
    json_put_text(out, "frame", zone->in_map ? "map" : "gps");
    for (const struct zone_point *each = zone->points; each < zone->points + zone->point_count; each++)
        buffer_printf(&text, "%s%.15g,%.15g", text.size ? " " : "", zone->in_map ? each->x : each->y,
                      zone->in_map ? each->y : each->x);
    put_unless_empty(out, zone->point_count == 1 ? "center" : "polygon", &text);
    if (zone->point_count == 1) {
        char radius[32];
        snprintf(radius, sizeof radius, "%.6fm", zone->radius);
        json_put_text(out, "radius", radius);
    }
    put_devices(out, &zone->devices);
    json_close(out, '}');
}

/* A zone in degrees would tell where a robot is, although its position is hidden. */
static bool zones_are_private(const struct config *config)
{
    bool in_degrees = false, hidden = false;
    for (size_t i = 0; i < config->zone_count; i++)
        in_degrees |= !config->zones[i].in_map;
    for (size_t i = 0; in_degrees && i < config->device_count; i++)
        hidden |= gps_is_hidden(&config->devices[i]);
    for (size_t i = 0; in_degrees && i < config->make_count; i++)
        hidden |= gps_is_hidden(&config->makes[i].discovered);
    return hidden;
}

/* All or none, since `outside` depends on each of them. Returns which. */
static bool put_zones(struct buffer *out, const struct config *config)
{
    if (config->zone_count == 0 || zones_are_private(config))
        return config->zone_count == 0;
    size_t start = out->size;
    json_open(out, "zones", '[');
    for (size_t i = 0; i < config->zone_count && out->size - start < RULES_SIZE_MAX; i++)
        put_zone(out, &config->zones[i]);
    json_close(out, ']');
    bool fits = out->size - start < RULES_SIZE_MAX;
    out->size = fits ? out->size : start;
    return fits;
}

static void put_rule(struct buffer *out, const struct rule *rule)
{
    json_open(out, NULL, '{');
    json_put_text(out, "name", rule->code);
    json_put_text(out, "when", rule->when.text);
    json_put_text(out, "clear", rule->clear.text);
    put_duration(out, "for", rule->duration);
    json_put_text(out, "severity", severity_names[rule->severity]);
    json_put_text(out, "message", rule->message);
    put_devices(out, &rule->devices);
    json_close(out, '}');
}

void settings_put_gateway(struct buffer *out, const struct config *config)
{
    put_duration(out, "state_interval", config->state_interval);
    put_duration(out, "alert_hold", config->alert_hold);
    bool has_zones = put_zones(out, config);
    json_open(out, "rules", '[');
    size_t limit = out->size + RULES_SIZE_MAX;
    for (size_t i = 0; i < config->rule_count && out->size < limit; i++) {
        const struct rule *rule = &config->rules[i];
        if (has_zones ||
            !(condition_names(&rule->when, FIELD_ZONE) || condition_names(&rule->clear, FIELD_ZONE)))
            put_rule(out, rule);
    }
    json_close(out, ']');
}

/* Texts stay out, whether they are marked as secret or not. */
static bool is_carried(const struct option_spec *option)
{
    return !option->secret && option->kind != OPTION_TEXT && option->kind != OPTION_ROS_TOPIC &&
           option->kind != OPTION_SET;
}

void settings_put_device(struct buffer *out, const struct device_config *device)
{
    json_put_integer(out, "offline_after_us", device->offline_after);
    json_put_integer(out, "stuck_after_us", device->stuck_after);
    json_put_integer(out, "silent_after_us", device->silent_after);
    json_open(out, "options", '{');
    const struct setting *setting = device->settings.of;
    for (const struct option_spec *each = device->codec->options; each && each->key; each++, setting++) {
        if (!setting->given || !is_carried(each))
            continue;
        if (each->kind == OPTION_CHOICE)
            json_put_text(out, each->key, each->choices[setting->number]);
        else
            json_put_integer(out, each->key, setting->number);
    }
    json_close(out, '}');
}

static struct setting read_option(const struct option_spec *option, const cJSON *value)
{
    if (option->kind == OPTION_CHOICE) {
        for (int64_t i = 0; option->choices[i]; i++)
            if (same_text(option->choices[i], cJSON_GetStringValue(value)))
                return (struct setting){ true, i };
        return (struct setting){ 0 };
    }
    double number = json_number(value);
    double max = option->kind == OPTION_YES_NO ? 1 : (double)option->max;
    bool fits = number >= (double)option->min && number <= max;
    return (struct setting){ fits, fits ? (int64_t)number : 0 };
}

static void read_duration(const cJSON *line, const char *key, usec_t least, usec_t *ret)
{
    double duration = json_number(json_member(line, key));
    if (duration >= (double)least && duration <= DURATION_MAX)
        *ret = (usec_t)duration;
}

void settings_read_device(const cJSON *line, struct device_config *device)
{
    read_duration(line, "offline_after_us", MILLISECOND, &device->offline_after);
    read_duration(line, "stuck_after_us", 0, &device->stuck_after);
    read_duration(line, "silent_after_us", 0, &device->silent_after);

    struct setting *setting = device->settings.of;
    for (const struct option_spec *each = device->codec->options; each && each->key; each++, setting++) {
        const cJSON *value = json_member(json_member(line, "options"), each->key);
        if (value && is_carried(each))
            *setting = read_option(each, value);
    }
}

/* A value holds no line break, so a recording can set only the keys that are named here. */
static void append_member(struct buffer *text, const char *before, const cJSON *object, const char *key,
                          const char *after)
{
    const char *value = json_member_text(object, key);
    size_t capacity = value ? 3 * strlen(value) + 1 : 0;
    if (!value)
        return;
    buffer_append_text(text, before);
    if (buffer_reserve(text, capacity))
        text->size += text_copy_printable(text->data + text->size, capacity, value, strlen(value));
    buffer_printf(text, "%s\n", after);
}

int settings_read_gateway(const cJSON *header, struct config **ret, struct error *error)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    for (const struct codec *const *codec = codecs; *codec; codec++)
        if ((*codec)->mqtt)
            buffer_printf(&text, "[%s]\n", (*codec)->name);
    buffer_append_text(&text, "[gateway]\nname = replay\n");
    append_member(&text, "state_interval = ", header, "state_interval", "");
    append_member(&text, "alert_hold = ", header, "alert_hold", "");

    const cJSON *zones = json_member(header, "zones");
    for (const cJSON *zone = zones ? zones->child : NULL; zone; zone = zone->next) {
        append_member(&text, "[zone ", zone, "name", "]");
        append_member(&text, "frame = ", zone, "frame", "");
        append_member(&text, "center = ", zone, "center", "");
        append_member(&text, "radius = ", zone, "radius", "");
        append_member(&text, "polygon = ", zone, "polygon", "");
        append_member(&text, "devices = ", zone, "devices", "");
    }
    const cJSON *rules = json_member(header, "rules");
    for (const cJSON *rule = rules ? rules->child : NULL; rule; rule = rule->next) {
        append_member(&text, "[alert ", rule, "name", "]");
        /* The quotes keep a # in a condition's text from starting a comment. */
        append_member(&text, "when = “", rule, "when", "”");
        append_member(&text, "clear = “", rule, "clear", "”");
        append_member(&text, "for = ", rule, "for", "");
        append_member(&text, "severity = ", rule, "severity", "");
        append_member(&text, "message = \"", rule, "message", "\"");
        append_member(&text, "devices = ", rule, "devices", "");
    }
    if (text.failed)
        return error_set(error, -ENOMEM, "%s", strerror(ENOMEM));
    return config_parse("the recording's settings", text.data, text.size, ret, error);
}
