#include "gateway/mqtt/client.h"

#include "gateway/mqtt/packet.h"

static struct listener **find(struct mqtt_client *mqtt, const struct listener *listener)
{
    struct listener **at = &mqtt->listeners;
    while (*at && *at != listener)
        at = &(*at)->next;
    return at;
}

void mqtt_listen(struct mqtt_client *mqtt, struct listener *listener)
{
    listener->next = NULL;
    *find(mqtt, NULL) = listener;
}

void mqtt_unlisten(struct mqtt_client *mqtt, struct listener *listener)
{
    struct listener **at = find(mqtt, listener);
    if (*at)
        *at = listener->next;
}

bool mqtt_subscribe(struct mqtt_client *mqtt, const char *filter, int qos)
{
    return mqtt->send(mqtt, &(struct message){ .topic = filter, .qos = qos, .subscription = true });
}

bool mqtt_fits(const struct mqtt_client *mqtt, const struct message *message)
{
    return mqtt->limits.packet_max == 0 || packet_size_of(message) <= mqtt->limits.packet_max;
}
