#include "gateway/mqtt/client.h"

static struct listener **find(struct outlet *outlet, const struct listener *listener)
{
    struct listener **at = &outlet->listeners;
    while (*at && *at != listener)
        at = &(*at)->next;
    return at;
}

void outlet_listen(struct outlet *outlet, struct listener *listener)
{
    listener->next = NULL;
    *find(outlet, NULL) = listener;
}

void outlet_unlisten(struct outlet *outlet, struct listener *listener)
{
    struct listener **at = find(outlet, listener);
    if (*at)
        *at = listener->next;
}

bool outlet_subscribe(struct outlet *outlet, const char *filter, int qos)
{
    return outlet->send(outlet, &(struct message){ .topic = filter, .qos = qos, .subscription = true });
}
