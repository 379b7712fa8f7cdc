#include "gateway/outputs/notify/destination.h"

#include <stdio.h>

#include "base/json_write.h"
#include "gateway/mqtt/topic.h"
#include "gateway/outputs/notify/destination_state.h"

#define KEY_MAX 128

static const char *key_of(const struct destination *destination, const char *what, char key[KEY_MAX])
{
    snprintf(key, KEY_MAX, "%s %s", destination->queue_name, what);
    return key;
}

const char *destination_get(const struct destination *destination, const char *what)
{
    char key[KEY_MAX];
    return store_get(destination->context->store, key_of(destination, what, key));
}

void destination_set(struct destination *destination, const char *what, const char *value)
{
    char key[KEY_MAX];
    store_set(destination->context->store, key_of(destination, what, key), value);
}

struct destination_health destination_health(const struct destination *destination)
{
    struct destination_health health = destination->health;
    health.waiting = store_waiting(destination->context->store, destination->queue_name);
    health.dropped += store_dropped(destination->context->store, destination->queue_name);
    return health;
}

void destination_put(struct destination *destination, const char *device, const char *status,
                     const char *json)
{
    /* While sending fails, the notice that a reminder repeats is still waiting itself. */
    if (same_text(status, "reminder") && destination->notices.failures > 0)
        return;
    char topic[TOPIC_MAX];
    const struct config *config = destination->context->fleet->config;
    store_queue_put(destination->queue,
                    &(struct message){ .topic = device ? topic_of_device(topic, config, device, "incident")
                                                       : topic_of_gateway(topic, config, "incident"),
                                       .payload = json,
                                       .size = strlen(json),
                                       .rank = same_text(status, "event") ? RANK_ROUTINE : RANK_ALERT });
    destination->context->health_changed(destination->context);
}

void destination_put_own(struct destination *destination, struct notice notice)
{
    const struct fleet *fleet = destination->context->fleet;
    char id[NOTICE_ID_MAX];
    CLEANUP(buffer_done) struct buffer title = { 0 };
    buffer_printf(&title, "Gateway %s: %s", fleet->config->name, notice.title);
    notice.id = notice.id ? notice.id : notice_new_id(id, fleet);
    notice.title = buffer_text(&title);

    CLEANUP(buffer_done) struct buffer json = { 0 };
    notice_open(&json, &notice, fleet->config->name, fleet->clock->wall);
    json_close(&json, '}');
    const char *payload = buffer_text(&json);
    if (!json.failed)
        destination_put(destination, NULL, notice.status, payload);
}

void destination_configure(struct destination *destination, const struct notify_config *config)
{
    /* The reload may have mended what was wrong. */
    struct clock *clock = destination_clock(destination);
    destination->config = config;
    destination->not_before = 0;
    timer_set(clock, &destination->watchdog.due, clock->now);
    if (destination->notices.failures > 0 && !destination->notices.busy)
        timer_set(clock, &destination->notices.due, clock->now);
}

int destination_new(struct destination_context *context, const struct notify_config *config,
                    struct destination **ret)
{
    CLEANUP(freep) struct destination *destination = malloc(sizeof *destination);
    if (!destination)
        return -ENOMEM;
    *destination = (struct destination){ .context = context, .health = { destination->name } };
    delivery_init(destination);
    watchdog_init(destination);
    snprintf(destination->name, sizeof destination->name, "%s", config->name);
    snprintf(destination->queue_name, sizeof destination->queue_name, DESTINATION_KEY_PREFIX "%s",
             config->name);
    int result = worker_new(context->loop, "notify", 2, &destination->worker);
    if (result >= 0)
        result = store_queue_open(context->store, destination->queue_name, &destination->client,
                                  &destination->queue);
    if (result < 0) {
        worker_free(destination->worker, 0);
        return result;
    }
    destination_configure(destination, config);
    *ret = TAKE(destination);
    return 0;
}

void destination_cancel(struct destination *destination)
{
    destination->cancelled = true;
    timer_stop(destination_clock(destination), &destination->notices.due);
    timer_stop(destination_clock(destination), &destination->watchdog.due);
}

void destination_stop(struct destination *destination)
{
    store_queue_close(TAKE(destination->queue));
    destination->config = NULL;
}

bool destination_is_busy(const struct destination *destination)
{
    return destination->notices.busy || destination->watchdog.busy;
}

void destination_free(struct destination *destination, usec_t timeout)
{
    bool ended = worker_free(destination->worker, timeout);
    destination_stop(destination);
    if (ended)
        free(destination);
}
