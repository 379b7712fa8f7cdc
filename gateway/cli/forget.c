/* Removes a device from the store first, so that nothing brings it back, and then from the broker. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "gateway/cli/setup.h"
#include "gateway/config/normalize.h"
#include "gateway/mqtt/blocking_client.h"
#include "gateway/mqtt/retained_sync.h"
#include "gateway/outputs/homeassistant/ids.h"
#include "gateway/service/forget_requests.h"

#define READING_TIMEOUT MINUTE
#define PATIENCE (15 * SECOND)
#define TOPICS_MAX 256

struct forget_job {
    const struct config *config;
    const char *name;
    struct blocking_client client;
    struct listener listener;
    struct retained_sync sync;
    char discovery[TOPIC_MAX];
    char availability[TOPIC_MAX];
    char request[PATH_MAX];

    struct message_list retained; /* The device's topics that the broker still holds. */
    bool online;
    bool availability_cleared; /* Seen cleared since the request. A live robot sets it again at once. */
};

static void forget_job_done(struct forget_job *job)
{
    blocking_client_done(&job->client);
    message_list_clear(&job->retained);
}

static void drop_topic(struct message_list *list, const char *topic)
{
    for (size_t left = list->count; left > 0; left--) {
        struct message *message = message_list_pop(list);
        if (same_text(message->topic, topic))
            free(message);
        else
            message_list_push(list, message);
    }
}

static void add_topic(struct message_list *list, const char *topic)
{
    drop_topic(list, topic);
    struct message *copy =
        list->count < TOPICS_MAX ? message_copy(&(struct message){ .topic = topic, .payload = "" }) : NULL;
    if (copy)
        message_list_push(list, copy);
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct forget_job *job = CONTAINER_OF(listener, struct forget_job, listener);
    bool cleared = message->size == 0 && !message->too_big;
    if (message->retain)
        retained_sync_restart(&job->sync, job->client.loop.clock.now);
    if (cleared)
        drop_topic(&job->retained, message->topic);
    else if (message->retain)
        add_topic(&job->retained, message->topic);
    if (same_text(message->topic, job->availability)) {
        job->availability_cleared |= cleared;
        job->online |= same_text(message->payload, "online");
    }
}

static bool is_read(void *context)
{
    struct forget_job *job = context;
    return retained_sync_is_over(&job->sync, job->client.mqtt, job->config, job->client.loop.clock.now,
                                 job->retained.count == 0);
}

static int read_retained(struct forget_job *job, struct error *error)
{
    char all[TOPIC_MAX];
    int result = blocking_client_open(&job->client, &job->config->mqtt, error);
    if (result < 0)
        return result;
    mqtt_listen(job->client.mqtt, &job->listener);
    mqtt_subscribe(job->client.mqtt, job->discovery, 0);
    /* Some brokers hand no retained messages to a wildcard. */
    static const char *const leaves[] = { "availability", "state", "info", "alerts", "incident" };
    for (size_t i = 0; i < LENGTH_OF(leaves); i++)
        mqtt_subscribe(job->client.mqtt, topic_of_device(all, job->config, job->name, leaves[i]), 0);
    mqtt_subscribe(job->client.mqtt, topic_of_device(all, job->config, job->name, "#"), 0);
    retained_sync_restart(&job->sync, job->client.loop.clock.now);
    result = blocking_client_wait(&job->client, READING_TIMEOUT, is_read, job);
    if (result < 0)
        return error_set(error, result, "the broker %s, and nothing was forgotten; try again",
                         result == -ETIMEDOUT ? "took too long" : "was lost");
    return 0;
}

/* Returns whether the store knew the device, or -EBUSY if a gateway has the store. */
static int forget_in_store(const struct forget_job *job, struct error *error)
{
    char path[PATH_MAX];
    char topics[TOPIC_MAX];
    snprintf(path, sizeof path, "%s/" DATABASE_FILE, job->config->state_dir);
    if (access(path, F_OK) < 0)
        return errno == ENOENT ? 0
                               : error_set(error, -errno, "cannot reach %s (%s); run this with sudo", path,
                                           strerror(errno));

    CLEANUP(database_close) struct database database = { job->config->state_dir, .folder_fd = -1 };
    int result = database_open(&database, error);
    return result < 0 ? result
                      : database_forget(&database, job->name,
                                        topic_of_device(topics, job->config, job->name, ""), error);
}

static bool is_answered(void *context)
{
    return access(((struct forget_job *)context)->request, F_OK) < 0;
}

static bool is_cleared(void *context)
{
    return ((struct forget_job *)context)->availability_cleared;
}

/* Returns whether the gateway knew the device. If so, it has cleared the topics that it had published. */
static int ask_gateway(struct forget_job *job, struct error *error)
{
    const char *folder = job->config->state_dir;
    char unknown[PATH_MAX];
    snprintf(unknown, sizeof unknown, "%s/" FORGET_UNKNOWN "%s", folder, job->name);
    snprintf(job->request, sizeof job->request, "%s/" FORGET_REQUEST "%s", folder, job->name);
    job->availability_cleared = false;
    unlink(unknown);
    unlink(job->request);
    CLEANUP(closep) int fd = open(job->request, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return error_set(error, -errno, "cannot write to %s (%s); run this with sudo", folder,
                         strerror(errno));

    if (blocking_client_wait(&job->client, PATIENCE, is_answered, job) < 0 && unlink(job->request) == 0)
        return error_set(error, -ETIMEDOUT, "the running gateway did not answer; stop it, and try again");
    if (unlink(unknown) == 0)
        return 0;
    if (blocking_client_wait(&job->client, PATIENCE, is_cleared, job) < 0)
        return error_set(error, -ETIMEDOUT,
                         "the gateway has forgotten %s, and will clear its topics once it reaches the broker",
                         job->name);
    return 1;
}

static int clear_topics(struct forget_job *job, struct error *error)
{
    struct mqtt_client *mqtt = job->client.mqtt;
    bool sent = true;
    for (const struct message *each = job->retained.first; each; each = each->next)
        sent &= mqtt->send(
            mqtt, &(struct message){ .topic = each->topic, .payload = "", .qos = 1, .retain = true });
    if (!sent || blocking_client_flush(&job->client, PATIENCE) < 0)
        return error_set(error, -EIO, "the broker did not confirm that the topics are cleared; try again");
    return 0;
}

static int forget(struct forget_job *job, struct error *error)
{
    const struct config *config = job->config;
    int result = read_retained(job, error);
    if (result < 0)
        return result;
    int known = forget_in_store(job, error);
    /* A logbook that cannot be read is no reason to keep the rest, so a failure is told last. */
    struct error logbook_error;
    int logged = known == -EBUSY ? logbook_knows(config->state_dir, job->name, &logbook_error)
                 : known >= 0    ? logbook_forget_in(config->state_dir, job->name, &logbook_error)
                                 : 0;
    /* Home Assistant may have the device even where the broker has lost its message. */
    if (known > 0 && config->homeassistant.enabled && job->retained.count == 0)
        add_topic(&job->retained, job->discovery);
    if (known == -EBUSY)
        known = ask_gateway(job, error);
    if (known < 0)
        return known;
    if (!known && logged <= 0 && job->retained.count == 0)
        return error_set(error, -ENOENT,
                         "neither the broker nor the store in %s knows a device %s; "
                         "`robot2mqtt status` lists the names, and a gateway is written gateways/NAME",
                         config->state_dir, job->name);
    result = clear_topics(job, error);
    if (result == 0 && logged < 0)
        return error_set(error, logged, "%s was forgotten, but for its logbook: %s", job->name,
                         logbook_error.message);
    return result;
}

static int clear_gateway(struct forget_job *job, struct error *error)
{
    int result = read_retained(job, error);
    if (result < 0)
        return result;
    if (job->online)
        return error_set(error, -EBUSY, "%s is online, and would come back; stop it, and try again",
                         job->name);
    if (job->retained.count == 0)
        return error_set(error, -ENOENT, "the broker knows no %s; `robot2mqtt status` lists the gateways",
                         job->name);
    return clear_topics(job, error);
}

/* `path` is gateways/NAME. */
static int forget_gateway(const struct invocation *invocation, const char *path, const char *name)
{
    if (!is_made_of(name, NAME_CHARACTERS) || strlen(name) > DEVICE_NAME_MAX)
        return cli_fail(EXIT_USAGE, "\"%s\" is no gateway's name; `robot2mqtt status` lists them", name);
    CLEANUP(config_freep) struct config *config = NULL;
    int status = cli_load_config(invocation->options[CLI_CONFIG], &config);
    if (status != EXIT_SUCCESS)
        return status;

    struct config theirs = *config;
    theirs.name = name;
    struct error error;
    struct forget_job job = { config, path, .listener = { .received = on_received } };
    discovery_topic(job.discovery, config->homeassistant.prefix, &theirs, NULL);
    topic_of_gateway(job.availability, &theirs, "availability");
    int result = clear_gateway(&job, &error);
    forget_job_done(&job);
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "%s", error.message);
    printf("Forgot the gateway %s: its retained topics and its Home Assistant entities. Its robots stay "
           "until you forget each.\n",
           name);
    return EXIT_SUCCESS;
}

static int run(const struct invocation *invocation)
{
    const char *name = invocation->operands[0];
    if (after_prefix(name, "gateways/"))
        return forget_gateway(invocation, name, after_prefix(name, "gateways/"));
    int status = cli_check_device_name(name);
    if (status != EXIT_SUCCESS)
        return status;
    CLEANUP(config_freep) struct config *config = NULL;
    status = cli_load_config(invocation->options[CLI_CONFIG], &config);
    if (status != EXIT_SUCCESS)
        return status;
    if (config_find_device(config, name))
        return cli_fail(
            EXIT_FAILURE,
            "%s is still configured, and would come back; remove [device %s] from %s, and try again", name,
            name, config->path);

    struct error error;
    struct forget_job job = { config, name, .listener = { .received = on_received } };
    discovery_topic(job.discovery, config->homeassistant.prefix, config, name);
    topic_of_device(job.availability, config, name, "availability");
    int result = forget(&job, &error);
    forget_job_done(&job);
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "%s", error.message);

    printf(
        "Forgot %s: its retained topics, its Home Assistant entities, its stored alerts and its logbook.\n",
        name);
    if (job.online)
        fprintf(stderr,
                "It was online. If a gateway discovers it or has it configured, it will come back.\n");
    return EXIT_SUCCESS;
}

const struct subcommand forget_subcommand = {
    .name = "forget",
    .summary = "Remove a device's retained topics, Home Assistant entities, stored alerts and logbook",
    .operands = "DEVICE|gateways/NAME",
    .operands_min = 1,
    .operands_max = 1,
    .options = cli_config_options,
    .run = run,
};
