/* Removes a device from the store first, so that nothing brings it back, and then from the broker. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "gateway/cli/cli.h"
#include "gateway/config/normalize.h"
#include "gateway/mqtt/blocking_client.h"
#include "gateway/mqtt/retained_sync.h"
#include "gateway/outputs/homeassistant/ids.h"
#include "gateway/service/forget_requests.h"

#define READING_TIMEOUT MINUTE
#define PATIENCE (15 * SECOND)
#define TOPICS_MAX 256

enum {
    CONFIG
};

static const struct cli_option options[] = {
    [CONFIG] = CLI_CONFIG_OPTION,
    { 0 },
};

struct pending_command {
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
    struct pending_command *pending = CONTAINER_OF(listener, struct pending_command, listener);
    bool cleared = message->size == 0 && !message->too_big;
    if (message->retain)
        retained_sync_restart(&pending->sync, pending->client.loop.clock.now);
    if (cleared)
        drop_topic(&pending->retained, message->topic);
    else if (message->retain)
        add_topic(&pending->retained, message->topic);
    if (same_text(message->topic, pending->availability)) {
        pending->availability_cleared |= cleared;
        pending->online |= same_text(message->payload, "online");
    }
}

static bool is_read(void *context)
{
    struct pending_command *pending = context;
    return retained_sync_is_over(&pending->sync, pending->client.mqtt, pending->config,
                                 pending->client.loop.clock.now, pending->retained.count == 0);
}

static int reader(struct pending_command *pending, struct error *error)
{
    char all[TOPIC_MAX];
    int result = blocking_client_open(&pending->client, &pending->config->mqtt, error);
    if (result < 0)
        return result;
    mqtt_listen(pending->client.mqtt, &pending->listener);
    mqtt_subscribe(pending->client.mqtt, pending->discovery, 0);
    /* Some brokers hand no retained messages to a wildcard. */
    static const char *const leaves[] = { "availability", "state", "info", "alerts", "incident" };
    for (size_t i = 0; i < LENGTH_OF(leaves); i++)
        mqtt_subscribe(pending->client.mqtt, topic_of_device(all, pending->config, pending->name, leaves[i]),
                       0);
    mqtt_subscribe(pending->client.mqtt, topic_of_device(all, pending->config, pending->name, "#"), 0);
    retained_sync_restart(&pending->sync, pending->client.loop.clock.now);
    result = blocking_client_wait(&pending->client, READING_TIMEOUT, is_read, pending);
    if (result < 0)
        return error_set(error, result, "the broker %s, and nothing was forgotten; try again",
                         result == -ETIMEDOUT ? "took too long" : "was lost");
    return 0;
}

/* Returns whether the store knew the device, or -EBUSY if a gateway has the store. */
static int forget_in_store(const struct pending_command *pending, struct error *error)
{
    char path[PATH_MAX];
    char topics[TOPIC_MAX];
    snprintf(path, sizeof path, "%s/" DATABASE_FILE, pending->config->state_dir);
    if (access(path, F_OK) < 0)
        return errno == ENOENT ? 0
                               : error_set(error, -errno, "cannot reach %s (%s); run this with sudo", path,
                                           strerror(errno));

    CLEANUP(database_close) struct database database = { pending->config->state_dir, .folder_fd = -1 };
    int result = database_open(&database, error);
    return result < 0 ? result
                      : database_forget(&database, pending->name,
                                        topic_of_device(topics, pending->config, pending->name, ""), error);
}

static bool is_answered(void *context)
{
    return access(((struct pending_command *)context)->request, F_OK) < 0;
}

static bool is_cleared(void *context)
{
    return ((struct pending_command *)context)->availability_cleared;
}

/* Returns whether the gateway knew the device. If so, it has cleared the topics that it had published. */
static int ask_gateway(struct pending_command *pending, struct error *error)
{
    const char *folder = pending->config->state_dir;
    char unknown[PATH_MAX];
    snprintf(unknown, sizeof unknown, "%s/" FORGET_UNKNOWN "%s", folder, pending->name);
    snprintf(pending->request, sizeof pending->request, "%s/" FORGET_REQUEST "%s", folder, pending->name);
    pending->availability_cleared = false;
    unlink(unknown);
    unlink(pending->request);
    CLEANUP(closep) int fd = open(pending->request, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0)
        return error_set(error, -errno, "cannot write to %s (%s); run this with sudo", folder,
                         strerror(errno));

    if (blocking_client_wait(&pending->client, PATIENCE, is_answered, pending) < 0 &&
        unlink(pending->request) == 0)
        return error_set(error, -ETIMEDOUT, "the running gateway did not answer; stop it, and try again");
    if (unlink(unknown) == 0)
        return 0;
    if (blocking_client_wait(&pending->client, PATIENCE, is_cleared, pending) < 0)
        return error_set(error, -ETIMEDOUT,
                         "the gateway has forgotten %s, and will clear its topics once it reaches the broker",
                         pending->name);
    return 1;
}

static int clear_topics(struct pending_command *pending, struct error *error)
{
    struct mqtt_client *mqtt = pending->client.mqtt;
    bool sent = true;
    for (const struct message *each = pending->retained.first; each; each = each->next)
        sent &= mqtt->send(
            mqtt, &(struct message){ .topic = each->topic, .payload = "", .qos = 1, .retain = true });
    if (!sent || blocking_client_flush(&pending->client, PATIENCE) < 0)
        return error_set(error, -EIO, "the broker did not confirm that the topics are cleared; try again");
    return 0;
}

static int forget(struct pending_command *pending, struct error *error)
{
    const struct config *config = pending->config;
    int result = reader(pending, error);
    if (result < 0)
        return result;
    int known = forget_in_store(pending, error);
    /* A logbook that cannot be read is no reason to keep the rest, so a failure is told last. */
    struct error logbook_error;
    int logged = known == -EBUSY ? logbook_knows(config->state_dir, pending->name, &logbook_error)
                 : known >= 0    ? logbook_forget_in(config->state_dir, pending->name, &logbook_error)
                                 : 0;
    /* Home Assistant may have the device even where the broker has lost its message. */
    if (known > 0 && config->homeassistant.enabled && pending->retained.count == 0)
        add_topic(&pending->retained, pending->discovery);
    if (known == -EBUSY)
        known = ask_gateway(pending, error);
    if (known < 0)
        return known;
    if (!known && logged <= 0 && pending->retained.count == 0)
        return error_set(error, -ENOENT,
                         "neither the broker nor the store in %s knows a device %s; "
                         "`robot2mqtt status` lists the names, and a gateway is written gateways/NAME",
                         config->state_dir, pending->name);
    result = clear_topics(pending, error);
    if (result == 0 && logged < 0)
        return error_set(error, logged, "%s was forgotten, but for its logbook: %s", pending->name,
                         logbook_error.message);
    return result;
}

static int clear_gateway(struct pending_command *pending, struct error *error)
{
    int result = reader(pending, error);
    if (result < 0)
        return result;
    if (pending->online)
        return error_set(error, -EBUSY, "%s is online, and would come back; stop it, and try again",
                         pending->name);
    if (pending->retained.count == 0)
        return error_set(error, -ENOENT, "the broker knows no %s; `robot2mqtt status` lists the gateways",
                         pending->name);
    return clear_topics(pending, error);
}

/* `path` is gateways/NAME. */
static int forget_gateway(const struct invocation *invocation, const char *path, const char *name)
{
    if (!is_made_of(name, NAME_CHARACTERS) || strlen(name) > DEVICE_NAME_MAX)
        return cli_fail(EXIT_USAGE, "\"%s\" is no gateway's name; `robot2mqtt status` lists them", name);
    CLEANUP(config_freep) struct config *config = NULL;
    int status = cli_load_config(invocation->options[CONFIG], &config);
    if (status != EXIT_SUCCESS)
        return status;

    struct config theirs = *config;
    theirs.name = name;
    struct error error;
    struct pending_command pending = { config, path, .listener = { .received = on_received } };
    discovery_topic(pending.discovery, config->homeassistant.prefix, &theirs, NULL);
    topic_of_gateway(pending.availability, &theirs, "availability");
    int result = clear_gateway(&pending, &error);
    blocking_client_done(&pending.client);
    message_list_clear(&pending.retained);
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
    if (!is_device_name(name))
        return cli_fail(EXIT_USAGE,
                        "\"%s\" is no device name, which has lowercase letters, digits, - and _; "
                        "`robot2mqtt status` lists the names",
                        name);
    CLEANUP(config_freep) struct config *config = NULL;
    int status = cli_load_config(invocation->options[CONFIG], &config);
    if (status != EXIT_SUCCESS)
        return status;
    if (config_find_device(config, name))
        return cli_fail(
            EXIT_FAILURE,
            "%s is still configured, and would come back; remove [device %s] from %s, and try again", name,
            name, config->path);

    struct error error;
    struct pending_command pending = { config, name, .listener = { .received = on_received } };
    discovery_topic(pending.discovery, config->homeassistant.prefix, config, name);
    topic_of_device(pending.availability, config, name, "availability");
    int result = forget(&pending, &error);
    blocking_client_done(&pending.client);
    message_list_clear(&pending.retained);
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "%s", error.message);

    printf(
        "Forgot %s: its retained topics, its Home Assistant entities, its stored alerts and its logbook.\n",
        name);
    if (pending.online)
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
    .options = options,
    .run = run,
};
