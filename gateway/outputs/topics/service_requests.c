#include "gateway/outputs/topics/service_requests.h"

#include <stdio.h>

#include "gateway/mqtt/topic.h"

#define LINES_PER_MINUTE 10
#define BLANKS_AND_QUOTES " \t\r\n\""

/* Returns why nothing was done, or NULL. */
static const char *carry_out(struct logbook *logbook, struct device *device, const struct message *message)
{
    if (message->retain)
        return "it is retained, so it could be old; clear it on the broker";
    char name[ALERT_CODE_MAX + 1];
    const char *start = message->payload + strspn(message->payload, BLANKS_AND_QUOTES);
    snprintf(name, sizeof name, "%.*s", (int)SMALLER(strcspn(start, BLANKS_AND_QUOTES), sizeof name), start);
    int result = logbook_note_service(logbook, device, name);
    if (result == -ENOENT)
        return "it must be the NAME of a [maintenance NAME] section for this device";
    return result < 0 ? "the logbook cannot be written" : NULL;
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct service_requests *requests = CONTAINER_OF(listener, struct service_requests, listener);
    struct fleet *fleet = requests->logbook->fleet;
    char name[DEVICE_NAME_MAX + 1];
    struct device *device =
        requests->subscribed && topic_device(fleet->config, message->topic, SERVICED_LEAF, name)
            ? fleet_find(fleet, name)
            : NULL;
    /* An empty message is somebody clearing a retained one. */
    if (!device || device_is_followed(device) || message->size == 0)
        return;
    const char *refusal = carry_out(requests->logbook, device, message);
    if (refusal && log_allowed(&requests->lines, fleet->clock->now, LINES_PER_MINUTE))
        log_line(LOG_WARNING, device->name, "a message on " SERVICED_LEAF " was ignored: %s", refusal);
}

void service_requests_configure(struct service_requests *requests)
{
    char filter[TOPIC_MAX];
    const struct config *config = requests->logbook->fleet->config;
    if (requests->subscribed || !requests->mqtt->connected || config->maintenance_count == 0)
        return;
    requests->subscribed = true;
    mqtt_subscribe(requests->mqtt, topic_of_device(filter, config, "+", SERVICED_LEAF), 1);
}

static void on_connected(struct listener *listener)
{
    struct service_requests *requests = CONTAINER_OF(listener, struct service_requests, listener);
    requests->subscribed = false;
    service_requests_configure(requests);
}

void service_requests_init(struct service_requests *requests, struct logbook *logbook,
                           struct mqtt_client *mqtt)
{
    *requests =
        (struct service_requests){ { .connected = on_connected, .received = on_received }, logbook, mqtt };
    mqtt_listen(mqtt, &requests->listener);
}
