#include "gateway/outputs/topics/incident_requests.h"

#include <stdio.h>

#include "gateway/mqtt/topic.h"

#define LINES_PER_MINUTE 10
#define BLANKS_AND_QUOTES " \t\r\n\""

/* Leaves *ret NULL unless the payload begins as an object. */
static int read_object(const char *payload, size_t size, cJSON **ret, struct error *error)
{
    if (payload[strspn(payload, BLANKS_AND_QUOTES)] == '{' && json_parse(payload, size, ret) != REFUSAL_NONE)
        return error_set(error, -EINVAL, "it is not valid JSON");
    return 0;
}

static int acknowledge(struct device *device, const char *payload, size_t size, struct error *error)
{
    CLEANUP(json_freep) cJSON *json = NULL;
    if (read_object(payload, size, &json, error) < 0)
        return -EINVAL;
    int result = device_acknowledge(device, json_member_text(json, "incident"));
    if (result < 0)
        return error_set(error, result, "%s",
                         result == -ESTALE ? "that incident is over" : "no incident is open");
    return 0;
}

static int mute(struct device *device, const char *payload, size_t size, struct error *error)
{
    CLEANUP(json_freep) cJSON *json = NULL;
    if (read_object(payload, size, &json, error) < 0)
        return -EINVAL;
    const char *start = json_member_text(json, "duration");
    start = start ? start : payload + strspn(payload, BLANKS_AND_QUOTES);
    char text[64];
    snprintf(text, sizeof text, "%s", start);
    for (size_t length = strlen(text); length > 0 && strchr(BLANKS_AND_QUOTES, text[length - 1]);)
        text[--length] = '\0';
    usec_t duration = 0;
    if (strlen(start) >= sizeof text || !mute_parse(text, &duration))
        return error_set(error, -EINVAL, "it must give a duration of at most 365d, such as 2h, or off");
    return device_mute(device, duration) < 0 ? error_set(error, -ENOMEM, "the gateway has no memory for it")
                                             : 0;
}

const struct incident_request incident_request_kinds[] = {
    { "acknowledge", acknowledge },
    { "mute", mute },
    { 0 },
};

static int take(const struct incident_request *kind, struct device *device, const struct message *message,
                struct error *error)
{
    if (message->retain)
        return error_set(error, -EINVAL, "it is retained, so it could be old; clear it on the broker");
    if (message->too_big)
        return error_set(error, -EINVAL, "it is too large");
    return kind->carry_out(device, message->payload, message->size, error);
}

/* For a followed robot whose own gateway cannot answer. */
static void confirm(struct incident_requests *requests, const struct device *device)
{
    char topic[TOPIC_MAX];
    CLEANUP(buffer_done) struct buffer json = { 0 };
    device_write_incident(&json, device);
    struct message message = { .topic = topic_of_gateway(topic, device->fleet->config, "incident"),
                               .payload = json.data,
                               .size = json.size,
                               .qos = 1 };
    if (!json.failed && requests->mqtt->has_room(requests->mqtt))
        requests->mqtt->send(requests->mqtt, &message);
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct incident_requests *requests = CONTAINER_OF(listener, struct incident_requests, listener);
    struct fleet *fleet = requests->fleet;
    for (const struct incident_request *kind = incident_request_kinds; kind->name; kind++) {
        char name[DEVICE_NAME_MAX + 1];
        struct error error;
        struct device *device =
            topic_device(fleet->config, message->topic, kind->name, name) ? fleet_find(fleet, name) : NULL;
        if (!device)
            continue;
        int result = take(kind, device, message, &error);
        if (result == 0 && device_is_followed(device) && device_is_cut_off(device))
            confirm(requests, device);
        /* A followed robot's own gateway says what is wrong with a request. */
        if (result < 0 && !device_is_followed(device) &&
            log_allowed(&requests->lines, fleet->clock->now, LINES_PER_MINUTE))
            log_line(LOG_WARNING, device->name, "a message on %s was ignored: %s", kind->name, error.message);
    }
}

static void on_connected(struct listener *listener)
{
    struct incident_requests *requests = CONTAINER_OF(listener, struct incident_requests, listener);
    char filter[TOPIC_MAX];
    for (const struct incident_request *kind = incident_request_kinds; kind->name; kind++)
        mqtt_subscribe(requests->mqtt, topic_of_device(filter, requests->fleet->config, "+", kind->name), 1);
}

void incident_requests_init(struct incident_requests *requests, struct fleet *fleet, struct mqtt_client *mqtt)
{
    *requests =
        (struct incident_requests){ { .connected = on_connected, .received = on_received }, fleet, mqtt };
    mqtt_listen(mqtt, &requests->listener);
}
