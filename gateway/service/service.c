#include "gateway/service/service.h"

#include <inttypes.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <sys/random.h>

#include "gateway/config/load.h"
#include "gateway/mqtt/topic.h"
#include "gateway/profiles/profiles.h"

/* How long a stop waits for the broker: first for the robots' last words, then for our own. */
#define DRAIN_TIMEOUT (2 * SECOND)
#define DISCONNECT_TIMEOUT (1500 * MILLISECOND)
/* How long the links wait for the first attempt to reach the broker. */
#define OPENING_TIMEOUT SECOND

static int connect_broker(struct service *service)
{
    char id[CLIENT_ID_MAX];
    char will[TOPIC_MAX];
    const struct config *config = service->config;
    struct broker_options options = { &config->mqtt, broker_client_id(id, config, &config->mqtt, NULL),
                                      topic_of_gateway(will, config, "availability") };
    return service->broker ? broker_reconfigure(service->broker, &options)
                           : broker_new(&service->loop, &options, &service->broker);
}

/* The same at the start and on a reload. */
static int apply_config(struct service *service)
{
    const struct config *config = service->config;
    log_set_level(config->log_level);
    for (size_t i = 0; i < config->warnings.count; i++)
        log_line(LOG_WARNING, NULL, "%s", config->warnings.items[i]);
    store_set_limit(service->store, config->store_limit);
    homeassistant_configure(&service->outputs.homeassistant, config);

    int notifying = notify_configure(&service->notify, config);
    int result = fleet_configure(&service->fleet, config);
    device_store_sync(&service->device_store);
    logbook_configure(&service->logbook);
    service_requests_configure(&service->service_requests);
    follow_configure(&service->follow);
    int linked = links_configure(&service->links);
    http_configure(&service->http);
    result = result < 0 ? result : notifying;
    return result < 0 ? result : linked;
}

/* These say who the gateway is, and what its store and retained topics belong to. */
static int check_same_identity(const struct config *now, const struct config *next, struct error *error)
{
    const struct {
        const char *key;
        bool same;
    } keys[] = {
        { "[mqtt] prefix", same_text(now->prefix, next->prefix) },
        { "[gateway] shard", now->shard == next->shard && now->shard_count == next->shard_count },
        { "[gateway] name", same_text(now->name, next->name) },
        { "[gateway] state_dir", same_text(now->state_dir, next->state_dir) },
    };
    for (size_t i = 0; i < LENGTH_OF(keys); i++)
        if (!keys[i].same)
            return error_set(error, -EINVAL, "%s: a change of %s needs a restart", next->path, keys[i].key);
    return 0;
}

static int reload(struct service *service, struct error *error)
{
    CLEANUP(config_freep) struct config *next = NULL;
    size_t profiles = profiles_count();
    if (profiles_add_folder(service->config->path, true, error) < 0 ||
        config_reload(service->config, &next, error) < 0 ||
        check_same_identity(service->config, next, error) < 0 || links_prepare(next, error) < 0 ||
        notify_prepare(next, error) < 0) {
        profiles_keep_first(profiles);
        return error_set(error, -EINVAL, "%s. Nothing was reloaded: the old settings stay", error->message);
    }

    CLEANUP(config_freep) struct config *before = service->config;
    service->config = TAKE(next);
    int result = apply_config(service);
    if (result == 0 && !broker_config_equal(&before->mqtt, &service->config->mqtt))
        result = connect_broker(service);
    if (result < 0)
        return error_set(error, result, "only a part was reloaded: %s", strerror(-result));
    log_line(LOG_INFO, NULL, "reloaded %s", service->config->path);
    return 0;
}

static int on_reload(sd_event_source *source, const struct signalfd_siginfo *info, void *context)
{
    struct service *service = context;
    if (service->stopping)
        return 0;
    struct error error;
    systemd_status_reloading(&service->systemd);
    bool failed = reload(service, &error) < 0;
    if (failed)
        log_line(LOG_ERR, NULL, "%s", error.message);
    systemd_status_ready(&service->systemd, failed ? "the last reload failed, see the log" : NULL);
    return 0;
}

static int on_stop(sd_event_source *source, const struct signalfd_siginfo *info, void *context)
{
    loop_stop(&((struct service *)context)->loop);
    return 0;
}

/* Left to itself, glibc raises this threshold after the first large payload, and keeps their memory. */
static void give_back_large_blocks(void)
{
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, (int)(256 * KIB));
#endif
}

static int start_loop(struct service *service)
{
    int result = loop_init(&service->loop);
    if (result >= 0)
        result = loop_on_signal(&service->loop, SIGTERM, on_stop, service);
    if (result >= 0)
        result = loop_on_signal(&service->loop, SIGINT, on_stop, service);
    if (result >= 0)
        result = loop_on_signal(&service->loop, SIGHUP, on_reload, service);
    return result;
}

static void start_fleet(struct service *service)
{
    /* The time makes ids sort. The random part keeps them apart where there is no clock battery. */
    char run_id[sizeof service->fleet.run_id];
    uint32_t random = (uint32_t)service->loop.clock.now;
    if (getrandom(&random, sizeof random, GRND_NONBLOCK) < 0)
        log_line(LOG_DEBUG, NULL, "no random numbers yet; event ids rest on the clocks");
    snprintf(run_id, sizeof run_id, "%011" PRIx64 "%06" PRIx32, service->loop.clock.wall / MILLISECOND,
             random >> 8);
    fleet_init(&service->fleet, &service->loop.clock, service->config, run_id);
}

/* A robot answers faster than a broker, and its first telemetry would be dropped at every start. */
static void open_links_in_time(struct timer *timer)
{
    struct service *service = CONTAINER_OF(timer, struct service, opening);
    struct clock *clock = &service->loop.clock;
    if (!broker_client(service->broker)->connected && !broker_problem(service->broker) &&
        clock->now < service->open_by) {
        fleet_suspend_timeouts(&service->fleet);
        timer_set(clock, timer, clock->now + 5 * MILLISECOND);
        return;
    }
    fleet_resume_timeouts(&service->fleet);
    links_release(&service->links);
}

static void say_offline(struct device_store *device_store, const char *name)
{
    struct service *service = CONTAINER_OF(device_store, struct service, device_store);
    outbox_put_retained(&service->outputs.outbox, name, "availability", "offline");
}

static void on_notify_health(struct notify *notify)
{
    gateway_topics_note_change(&CONTAINER_OF(notify, struct service, notify)->outputs.gateway);
}

static const char *link_problem(const void *links, const struct device *device)
{
    return device_is_followed(device) ? follow_problem(device) : links_problem(links, device);
}

static bool all_is_sent(struct service *service)
{
    const struct mqtt_client *mqtt = broker_client(service->broker);
    return !mqtt->connected || (service->outputs.devices.backlog == 0 && mqtt->acknowledged == mqtt->sent &&
                                store_waiting(service->store, QUEUE_EVENTS) == 0);
}

static void drain(struct service *service)
{
    service->stopping = true;
    systemd_status_stopping(&service->systemd);
    fleet_stop(&service->fleet);
    logbook_flush(&service->logbook);
    struct clock *clock = &service->loop.clock;
    for (usec_t deadline = clock->now + DRAIN_TIMEOUT;
         clock->now < deadline && !(logbook_is_written(&service->logbook) && all_is_sent(service));)
        if (loop_run(&service->loop, clock->now + 10 * MILLISECOND) < 0)
            return;
}

/* With the store open and the broker made. Empties `stored`. */
static int serve(struct service *service, struct message_list *stored, struct error *error)
{
    struct fleet *fleet = &service->fleet;
    struct mqtt_client *mqtt = broker_client(service->broker);
    start_fleet(service);
    /* Links and commands first, so that whoever sees the gateway online finds it subscribed. */
    int result = links_init(&service->links, &service->loop, fleet, mqtt);
    links_hold(&service->links);
    if (result >= 0)
        result = links_configure(&service->links);
    commands_init(&service->commands, &service->links, &service->outputs.outbox, service->store);
    outputs_init(&service->outputs, fleet, mqtt, service->store);
    notify_init(&service->notify, &service->loop, fleet, mqtt, service->store);
    service->notify.health_changed = on_notify_health;
    service->outputs.gateway.notify = &service->notify;
    shared_devices_init(&service->shared_devices, fleet, mqtt);
    follow_init(&service->follow, fleet, mqtt);
    device_store_init(&service->device_store, fleet, service->store, say_offline, stored);
    journal_init(&service->journal, fleet);
    int recording = flight_recorder_init(&service->flight_recorder, &service->loop, fleet);
    result = result < 0 ? result : recording;
    int logging = logbook_init(&service->logbook, &service->loop, fleet, NULL);
    result = result < 0 ? result : logging;
    service_requests_init(&service->service_requests, &service->logbook, mqtt);
    http_init(&service->http, &service->loop, fleet, (struct link_status){ link_problem, &service->links },
              mqtt, service->store);
    service->http.site.notify = &service->notify;
    service->http.site.logbook = &service->logbook;
    systemd_status_init(&service->systemd, fleet, service->broker, service->store);

    if (result >= 0)
        result = apply_config(service);
    if (result >= 0) {
        health_socket_init(&service->health, &service->loop, &service->http.site);
        forget_requests_init(&service->requests, &service->loop, &service->device_store, &service->outputs,
                             &service->logbook);
        log_line(LOG_INFO, NULL,
                 "robot2mqtt " ROBOT2MQTT_VERSION " runs as gateway %s, with %zu robot%s so far",
                 service->config->name, fleet->device_count, fleet->device_count == 1 ? "" : "s");
        systemd_status_ready(&service->systemd, NULL);
        service->open_by = monotonic_now() + OPENING_TIMEOUT;
        open_links_in_time(&service->opening);
        result = loop_run(&service->loop, NEVER);
        timer_stop(&service->loop.clock, &service->opening);
    }
    if (result < 0)
        error_set(error, result, "cannot go on: %s", strerror(-result));

    forget_requests_done(&service->requests);
    health_socket_done(&service->health);
    http_done(&service->http);
    commands_stop(&service->commands);
    follow_done(&service->follow);
    links_done(&service->links);
    drain(service);
    notify_done(&service->notify);
    flight_recorder_done(&service->flight_recorder);
    logbook_done(&service->logbook);
    store_close(TAKE(service->store));
    fleet_done(fleet);
    systemd_status_done(&service->systemd);
    journal_done(&service->journal);
    device_store_done(&service->device_store);
    shared_devices_done(&service->shared_devices);
    outputs_done(&service->outputs);
    return result;
}

int service_run(struct config *config, struct error *error)
{
    struct service service = { .config = config, .opening = { open_links_in_time } };
    struct message_list stored = { 0 };
    give_back_large_blocks();
    log_never_wait();
    log_set_level(config->log_level);

    int result = start_loop(&service);
    if (result >= 0)
        result = connect_broker(&service);
    if (result < 0)
        error_set(error, result, "cannot start: %s", strerror(-result));
    else
        result =
            store_open(&service.loop, config->state_dir, config->store_limit, &service.store, &stored, error);
    if (result >= 0)
        result = serve(&service, &stored, error);

    broker_free(service.broker, DISCONNECT_TIMEOUT);
    loop_done(&service.loop);
    config_free(service.config);
    return result;
}
