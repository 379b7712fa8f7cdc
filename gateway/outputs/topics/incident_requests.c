#include "gateway/outputs/topics/incident_requests.h"

#include <stdio.h>

#include "gateway/mqtt/topic.h"

#define LINES_PER_MINUTE 10
#define BLANKS_AND_QUOTES " \t\r\n\""

/* These return why nothing was done, or NULL. */

static const char *acknowledge(struct device *device, const struct message *message)
{
    CLEANUP(json_freep) cJSON *json = NULL;
    if (message->payload[strspn(message->payload, BLANKS_AND_QUOTES)] == '{' &&
        json_parse(message->payload, message->size, &json) != REFUSAL_NONE)
        return "it is not valid JSON";
    int result = device_acknowledge(device, json_member_text(json, "incident"));
    return result == 0 ? NULL : result == -ESTALE ? "that incident is over" : "no incident is open";
}

static const char *mute(struct device *device, const struct message *message)
{
    char text[64];
    const char *start = message->payload + strspn(message->payload, BLANKS_AND_QUOTES);
    snprintf(text, sizeof text, "%s", start);
    for (size_t length = strlen(text); length > 0 && strchr(BLANKS_AND_QUOTES, text[length - 1]);)
        text[--length] = '\0';
    usec_t duration = 0;
    if (strlen(start) >= sizeof text || !mute_parse(text, &duration))
        return "it must be a duration of at most 365d, such as 2h, or off";
    return device_mute(device, duration) < 0 ? "the gateway has no memory for it" : NULL;
}

static const struct {
    const char *leaf;
    const char *(*carry_out)(struct device *device, const struct message *message);
} kinds[] = {
    { "acknowledge", acknowledge },
    { "mute", mute },
};

static void on_received(struct listener *listener, const struct message *message)
{
    struct incident_requests *requests = CONTAINER_OF(listener, struct incident_requests, listener);
    struct fleet *fleet = requests->fleet;
    for (size_t i = 0; i < LENGTH_OF(kinds); i++) {
        char name[DEVICE_NAME_MAX + 1];
        struct device *device =
            topic_device(fleet->config, message->topic, kinds[i].leaf, name) ? fleet_find(fleet, name) : NULL;
        if (!device)
            continue;
        const char *refusal = message->retain ? "it is retained, so it could be old; clear it on the broker"
                              : message->too_big ? "it is too large"
                                                 : kinds[i].carry_out(device, message);
        if (refusal && log_allowed(&requests->lines, fleet->clock->now, LINES_PER_MINUTE))
            log_line(LOG_WARNING, device->name, "a message on %s was ignored: %s", kinds[i].leaf, refusal);
    }
}

static void on_connected(struct listener *listener)
{
    struct incident_requests *requests = CONTAINER_OF(listener, struct incident_requests, listener);
    char filter[TOPIC_MAX];
    for (size_t i = 0; i < LENGTH_OF(kinds); i++)
        mqtt_subscribe(requests->mqtt, topic_of_device(filter, requests->fleet->config, "+", kinds[i].leaf),
                       1);
}

void incident_requests_init(struct incident_requests *requests, struct fleet *fleet, struct mqtt_client *mqtt)
{
    *requests =
        (struct incident_requests){ { .connected = on_connected, .received = on_received }, fleet, mqtt };
    mqtt_listen(mqtt, &requests->listener);
}
