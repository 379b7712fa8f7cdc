#include "tests/support/rig.h"

#include <stdio.h>

#include "gateway/config/load.h"
#include "gateway/model/model.h"
#include "tests/support/m20_frames.h"
#include "tests/support/unit.h"

#define NOON ((usec_t)1772366400 * SECOND)

static void append_quoted(struct buffer *out, const char *text)
{
    for (; *text; text++)
        buffer_append_char(out, *text == '\'' ? '"' : *text);
}

static struct config *parse(const char *sections)
{
    CLEANUP(buffer_done) struct buffer text = { 0 };
    buffer_append_text(&text, "[device dog]\ntype = m20\nhost = dog.example\n");
    append_quoted(&text, sections);

    struct config *config = NULL;
    struct error error;
    if (config_parse("rig.conf", text.data, text.size, &config, &error) < 0)
        fail_msg("%s", error.message);
    return config;
}

static bool keep(struct mqtt_client *mqtt, const struct message *message)
{
    const char *topic = after_prefix(message->topic, "robot2mqtt/");
    if (message->subscription)
        return true;
    mqtt->sent += message->qos > 0;
    CLEANUP(freep) struct message *copy = message_copy(message);
    cJSON *entry = cJSON_CreateObject();
    cJSON_AddStringToObject(entry, "topic", topic ? topic : message->topic);
    cJSON_AddStringToObject(entry, "text", copy->payload);
    cJSON_AddItemToObject(entry, "json", cJSON_Parse(copy->payload));
    cJSON_AddItemToArray(CONTAINER_OF(mqtt, struct rig, mqtt)->sent, entry);
    return true;
}

static bool has_room(struct mqtt_client *mqtt)
{
    return !CONTAINER_OF(mqtt, struct rig, mqtt)->congested;
}

static cJSON *load(struct snapshot_store *store, const char *name)
{
    return cJSON_DetachItemFromObjectCaseSensitive(CONTAINER_OF(store, struct rig, store)->memories, name);
}

/* rig_restart() takes every snapshot. */
static void save(struct snapshot_store *store, struct device *device, bool may_wait)
{
}

static void start(struct rig *rig)
{
    rig->mqtt = (struct mqtt_client){ keep, keep, has_room, .connected = true };
    fleet_init(&rig->fleet, &rig->clock, rig->config, "run");
    rig->store = (struct snapshot_store){ load, save };
    rig->fleet.snapshots = &rig->store;
    outputs_init(&rig->outputs, &rig->fleet, &rig->mqtt, NULL);
    if (rig->attach)
        rig->attach(rig);
    assert_int_equal(fleet_configure(&rig->fleet, rig->config), 0);
    clock_fire(&rig->clock);
}

static void end(struct rig *rig)
{
    fleet_done(&rig->fleet);
    outputs_done(&rig->outputs);
    if (rig->detach)
        rig->detach(rig);
    assert_null(rig->clock.first);
}

struct rig *rig_new(const char *sections)
{
    struct rig *rig = calloc(1, sizeof *rig);
    assert_non_null(rig);
    *rig = (struct rig){
        { HOUR, NOON }, parse(sections), .sent = cJSON_CreateArray(), .memories = cJSON_CreateObject()
    };
    start(rig);
    return rig;
}

void rig_freep(struct rig **rig)
{
    end(*rig);
    config_free((*rig)->config);
    cJSON_Delete((*rig)->sent);
    cJSON_Delete((*rig)->memories);
    free(*rig);
}

void rig_attach(struct rig *rig, void (*attach)(struct rig *rig), void (*detach)(struct rig *rig))
{
    end(rig);
    rig->attach = attach;
    rig->detach = detach;
    start(rig);
}

void rig_reload(struct rig *rig, const char *sections)
{
    struct config *next = parse(sections);
    homeassistant_configure(&rig->outputs.homeassistant, next);
    assert_int_equal(fleet_configure(&rig->fleet, next), 0);
    config_free(rig->config);
    rig->config = next;
    clock_fire(&rig->clock);
}

void rig_restart(struct rig *rig, bool clean)
{
    if (clean)
        fleet_stop(&rig->fleet);
    FOR_EACH_DEVICE(device, &rig->fleet) {
        CLEANUP(buffer_done) struct buffer json = { 0 };
        snapshot_put_json(&json, device);
        assert_true(cJSON_AddItemToObject(rig->memories, device->name, cJSON_Parse(buffer_text(&json))));
    }
    end(rig);
    rig->clock = (struct clock){ SECOND, rig->clock.wall + HOUR };
    start(rig);
}

void rig_wait(struct rig *rig, usec_t duration)
{
    clock_advance(&rig->clock, duration);
}

void rig_dog_says(struct rig *rig, const char *items)
{
    CLEANUP(buffer_done) struct buffer body = { 0 };
    CLEANUP(buffer_done) struct buffer frame = { 0 };
    buffer_printf(&body, JSON_ITEMS("%s"), items);
    frame_append_text(&frame, buffer_text(&body));
    fleet_receive(fleet_find(&rig->fleet, "dog"),
                  &(struct payload){ NULL, (uint8_t *)frame.data, frame.size });
    clock_fire(&rig->clock);
}

void rig_novabot_says(struct rig *rig, const char *serial, const char *json)
{
    char topic[80];
    CLEANUP(buffer_done) struct buffer body = { 0 };
    snprintf(topic, sizeof topic, "Dart/Receive_mqtt/%s", serial);
    append_quoted(&body, json);
    fleet_receive_from(&rig->fleet, codec_find("novabot"), serial,
                       &(struct payload){ topic, (uint8_t *)body.data, body.size });
    clock_fire(&rig->clock);
}

static const char *text_of(const cJSON *object, const char *member)
{
    return cJSON_GetStringValue(json_member(object, member));
}

static const cJSON *find(const struct rig *rig, const char *topic, size_t *count)
{
    const cJSON *newest = NULL;
    const cJSON *entry = NULL;
    cJSON_ArrayForEach(entry, rig->sent) {
        if (same_text(text_of(entry, "topic"), topic)) {
            newest = entry;
            ++*count;
        }
    }
    return newest;
}

size_t rig_count(const struct rig *rig, const char *topic)
{
    size_t count = 0;
    find(rig, topic, &count);
    return count;
}

const char *rig_payload(const struct rig *rig, const char *topic)
{
    return text_of(find(rig, topic, &(size_t){ 0 }), "text");
}

const char *rig_text(const struct rig *rig, const char *topic, const char *member)
{
    return text_of(json_member(find(rig, topic, &(size_t){ 0 }), "json"), member);
}

double rig_number(const struct rig *rig, const char *topic, const char *member)
{
    return json_number(json_member(json_member(find(rig, topic, &(size_t){ 0 }), "json"), member));
}

static void describe(struct buffer *out, const cJSON *event)
{
    const char *type = text_of(event, "event_type");
    const char *component = text_of(event, "component");
    buffer_append_text(out, out->size > 0 ? " " : "");
    if (text_of(event, "code"))
        buffer_printf(out, "%c%s%s%s", same_text(type, "alert_raised") ? '+' : '-', text_of(event, "code"),
                      component ? "@" : "", component ? component : "");
    else if (text_of(event, "to"))
        buffer_printf(out, "%s>%s", text_of(event, "from"), text_of(event, "to"));
    else
        buffer_append_text(out, type);
}

const char *rig_events(struct rig *rig, const char *device)
{
    static struct buffer story;
    char topic[80];
    snprintf(topic, sizeof topic, "%s/event", device);
    buffer_clear(&story);
    cJSON *entry = NULL;
    cJSON_ArrayForEach(entry, rig->sent) {
        if (same_text(text_of(entry, "topic"), topic) && !json_member(entry, "told")) {
            describe(&story, json_member(entry, "json"));
            cJSON_AddTrueToObject(entry, "told");
        }
    }
    return buffer_text(&story);
}
