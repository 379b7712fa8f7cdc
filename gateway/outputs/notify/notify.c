#include "gateway/outputs/notify/notify.h"

#include <time.h>

#include "gateway/outputs/notify/http_client.h"
#include "gateway/storage/store/queue.h"

#define STOP_TIMEOUT (2 * SECOND)

struct notify_entry {
    struct notify_entry *next;
    struct destination *destination;
    char name[DESTINATION_NAME_MAX + 1];
};

int notify_prepare(const struct config *config, struct error *error)
{
    return config->destination_count > 0 ? http_client_load(error) : 0;
}

/* Where the entry is, or else the end of the list. */
static struct notify_entry **place_of(struct notify *notify, const char *name)
{
    struct notify_entry **at = &notify->entries;
    while (*at && !same_text((*at)->name, name))
        at = &(*at)->next;
    return at;
}

bool notify_health(const struct notify *notify, size_t index, struct destination_health *ret)
{
    const struct notify_entry *entry = notify ? notify->entries : NULL;
    for (; entry && index > 0; index--)
        entry = entry->next;
    if (entry)
        *ret = destination_health(entry->destination);
    return entry != NULL;
}

static void put(struct robot_notices *notices, const struct notify_config *config, const char *device,
                const char *status, const char *json)
{
    struct notify_entry *entry = *place_of(CONTAINER_OF(notices, struct notify, robots), config->name);
    if (entry)
        destination_put(entry->destination, device, status, json);
}

static void free_first(struct notify_entry **list, usec_t timeout)
{
    struct notify_entry *entry = *list;
    *list = entry->next;
    destination_free(entry->destination, timeout);
    free(entry);
}

static void on_review(struct timer *timer)
{
    struct notify *notify = CONTAINER_OF(timer, struct notify, review);
    const struct fleet *fleet = notify->context.fleet;
    while (notify->retired && !destination_is_busy(notify->retired->destination))
        free_first(&notify->retired, STOP_TIMEOUT);
    usec_t next = notify->retired ? SECOND : NEVER;

    gateway_troubles_update(&notify->troubles, &notify->context, notify->mqtt);
    for (struct notify_entry *entry = notify->entries; entry; entry = entry->next) {
        usec_t wanted =
            gateway_troubles_tell(&notify->troubles, fleet,
                                  config_find_destination(fleet->config, entry->name), entry->destination);
        next = SMALLER(next, wanted);
    }
    timer_set(fleet->clock, timer, next == NEVER ? NEVER : fleet->clock->now + next);
}

static void review_soon(struct notify *notify)
{
    struct clock *clock = &notify->context.loop->clock;
    if (notify->entries || notify->retired)
        timer_set(clock, &notify->review, clock->now);
}

static void on_link_changed(struct listener *listener)
{
    review_soon(CONTAINER_OF(listener, struct notify, listener));
}

static void on_store_changed(struct store_listener *listener)
{
    review_soon(CONTAINER_OF(listener, struct notify, store_listener));
}

static void on_health_changed(struct destination_context *context)
{
    struct notify *notify = CONTAINER_OF(context, struct notify, context);
    if (notify->health_changed)
        notify->health_changed(notify);
}

void notify_init(struct notify *notify, struct loop *loop, struct fleet *fleet, struct mqtt_client *mqtt,
                 struct store *store)
{
    *notify = (struct notify){
        .context = { loop, fleet, store, on_health_changed },
        .listener = { .connected = on_link_changed, .disconnected = on_link_changed },
        .store_listener = { .changed = on_store_changed },
        .mqtt = mqtt,
        .review = { on_review },
    };
    for (enum trouble trouble = 0; trouble < TROUBLE_COUNT; trouble++)
        notify->troubles.since[trouble] = loop->clock.now;
    robot_notices_init(&notify->robots, fleet, put);
    mqtt_listen(mqtt, &notify->listener);
    store_listen(store, &notify->store_listener);
}

static void retire_unconfigured(struct notify *notify, const struct config *config)
{
    for (struct notify_entry **at = &notify->entries, *entry; (entry = *at);) {
        if (config_find_destination(config, entry->name)) {
            at = &entry->next;
            continue;
        }
        destination_cancel(entry->destination);
        destination_stop(entry->destination);
        *at = entry->next;
        entry->next = notify->retired;
        notify->retired = entry;
    }
}

static int configure_one(struct notify *notify, const struct notify_config *config)
{
    struct notify_entry **place = place_of(notify, config->name);
    if (*place) {
        destination_configure((*place)->destination, config);
        return 0;
    }
    CLEANUP(freep) struct notify_entry *entry = calloc(1, sizeof *entry);
    int result = entry ? destination_new(&notify->context, config, &entry->destination) : -ENOMEM;
    if (result < 0)
        return result;
    memcpy(entry->name, config->name, strlen(config->name) + 1);
    *place = TAKE(entry);
    return 0;
}

struct stale_keys {
    struct notify *notify;
    struct buffer keys; /* Each ends in a NUL. */
};

static void note_if_stale(void *context, const char *key, const char *value)
{
    struct stale_keys *stale = context;
    const char *start = key + strlen(DESTINATION_KEY_PREFIX);
    CLEANUP(freep) char *name = strndup(start, strcspn(start, " "));
    if (name && !*place_of(stale->notify, name))
        buffer_append(&stale->keys, key, strlen(key) + 1);
}

static void forget_unconfigured(struct notify *notify)
{
    struct stale_keys stale = { notify };
    store_each_key(notify->context.store, DESTINATION_KEY_PREFIX, note_if_stale, &stale);
    for (size_t at = 0; at < stale.keys.size; at += strlen(stale.keys.data + at) + 1)
        store_set(notify->context.store, stale.keys.data + at, NULL);
    buffer_done(&stale.keys);
    store_drop_closed_queues(notify->context.store);
}

int notify_configure(struct notify *notify, const struct config *config)
{
    int result = 0;
    if (config->destination_count > 0)
        tzset();
    retire_unconfigured(notify, config);
    for (size_t i = 0; i < config->destination_count; i++) {
        int configured = configure_one(notify, &config->destinations[i]);
        result = result < 0 ? result : configured;
    }
    if (result == 0)
        forget_unconfigured(notify);
    review_soon(notify);
    on_health_changed(&notify->context);
    return result;
}

void notify_done(struct notify *notify)
{
    notify->health_changed = NULL;
    for (struct notify_entry *entry = notify->entries; entry; entry = entry->next)
        destination_cancel(entry->destination);
    usec_t deadline = monotonic_now() + STOP_TIMEOUT;
    while (notify->entries || notify->retired)
        free_first(notify->entries ? &notify->entries : &notify->retired, deadline - monotonic_now());
    robot_notices_done(&notify->robots);
    timer_stop(&notify->context.loop->clock, &notify->review);
}
