/* Runs the links alone, and saves what they receive. */
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/text.h"
#include "gateway/cli/setup.h"
#include "gateway/config/values.h"
#include "gateway/inputs/links.h"
#include "gateway/mqtt/blocking_client.h"
#include "gateway/outputs/journal.h"
#include "gateway/runtime/address.h"
#include "gateway/storage/recording/file.h"
#include "gateway/storage/recording/recorder.h"

#define DISCONNECT_TIMEOUT SECOND

enum {
    CONFIG,
    SECONDS
};

static const struct cli_option options[] = {
    [CONFIG] = CLI_CONFIG_OPTION,
    [SECONDS] = { "seconds", "N", "Stop after N seconds (default: at Ctrl-C)" },
    { 0 },
};

struct session {
    const struct config *config;
    bool *skipped; /* For each configured device: true if it is not contacted. */
    char client_id[UNIQUE_CLIENT_ID_MAX];
    struct loop loop;
    struct broker *broker; /* NULL unless robots publish to the one of [mqtt]. */
    struct fleet fleet;
    struct links links;
    struct journal journal;
    struct recorder recorder;
};

static bool store_is_in_use(const struct config *config)
{
    CLEANUP(closep) int fd = open(config->state_dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return fd >= 0 && flock(fd, LOCK_SH | LOCK_NB) < 0 && errno == EWOULDBLOCK;
}

/* Detects a running gateway whose state folder differs from ours, as the service's does. */
static bool inbound_port_is_taken(const struct device_config *device)
{
    struct channel channels[CHANNELS_MAX];
    size_t count = device->codec->socket ? device->codec->socket->channels(&device->settings, channels) : 0;
    for (size_t i = 0; i < count; i++) {
        if (channels[i].kind != CHANNEL_UDP_INBOUND)
            continue;
        struct sockaddr_in any = { AF_INET, htons(channels[i].port) };
        CLEANUP(closep) int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
        if (fd >= 0 && bind(fd, (struct sockaddr *)&any, sizeof any) < 0 && errno == EADDRINUSE)
            return true;
    }
    return false;
}

static void warn_of_hidden(const struct device_config *device)
{
    if (device->hidden_count > 0)
        log_line(LOG_WARNING, device->name ? device->name : device->codec->name,
                 "`hide` does not apply to raw traffic: the recording will hold the hidden fields");
}

/* Returns whether there is anything to record. A codec's notice means that a connection has effects. */
static bool choose_devices(struct session *session)
{
    const struct config *config = session->config;
    bool gateway_runs = store_is_in_use(config);
    bool any = config->make_count > 0;
    for (size_t i = 0; i < config->make_count; i++)
        warn_of_hidden(&config->makes[i].discovered);
    for (size_t i = 0; i < config->device_count; i++) {
        const struct device_config *device = &config->devices[i];
        const char *notice = device->codec->notice;
        session->skipped[i] = !config_owns_device(config, device);
        if (session->skipped[i])
            continue;
        session->skipped[i] = notice && (gateway_runs || inbound_port_is_taken(device));
        if (session->skipped[i]) {
            log_line(LOG_WARNING, device->name,
                     "not recorded, because %s. %s Stop the gateway first, or use its flight recorder",
                     gateway_runs ? "a gateway is running" : "a gateway or another program has its port",
                     notice);
            continue;
        }
        if (notice)
            log_line(LOG_WARNING, device->name, "%s", notice);
        warn_of_hidden(device);
        any = true;
    }
    return any;
}

static int on_stop(sd_event_source *source, const struct signalfd_siginfo *info, void *loop)
{
    loop_stop(loop);
    return 0;
}

static int prepare(struct session *session)
{
    static const int signals[] = { SIGINT, SIGTERM, SIGHUP };
    const struct config *config = session->config;
    unique_client_id(session->client_id);
    int result = loop_init(&session->loop);
    for (size_t i = 0; result >= 0 && i < LENGTH_OF(signals); i++)
        result = loop_on_signal(&session->loop, signals[i], on_stop, &session->loop);
    for (size_t i = 0; result >= 0 && !session->broker && i < config->make_count; i++)
        if (!config->makes[i].broker)
            result = broker_new(&session->loop, &(struct broker_options){ &config->mqtt, session->client_id },
                                &session->broker);
    return result;
}

static int listen_for(struct session *session, usec_t duration)
{
    const struct config *config = session->config;
    int result = links_init(&session->links, &session->loop, &session->fleet,
                            session->broker ? broker_client(session->broker) : NULL);
    session->links.client_id = session->client_id;
    for (size_t i = 0; result >= 0 && i < config->device_count; i++)
        if (!session->skipped[i])
            result = fleet_add(&session->fleet, &config->devices[i], &(struct device *){ NULL });
    if (result >= 0)
        result = links_configure(&session->links);
    if (result >= 0)
        result = loop_run(&session->loop, duration == NEVER ? NEVER : session->loop.clock.now + duration);
    links_done(&session->links);
    return result;
}

static int record(struct session *session, const char *path, usec_t duration)
{
    struct error error;
    bool appending = false;
    CLEANUP(closep) int fd = recording_open(path, &appending, &error);
    if (fd < 0)
        return cli_fail(EXIT_FAILURE, "%s", error.message);
    log_line(LOG_NOTICE, NULL, "%s %s; Ctrl-C ends it", appending ? "adding to" : "recording to", path);

    fleet_init(&session->fleet, &session->loop.clock, session->config, "record");
    recorder_init(&session->recorder, &session->loop, &session->fleet, fd);
    journal_init(&session->journal, &session->fleet);
    int result = listen_for(session, duration);
    fleet_done(&session->fleet);
    journal_done(&session->journal);
    int written = recorder_done(&session->recorder);
    if (written < 0)
        return cli_fail(EXIT_FAILURE, "cannot write %s: %s; it replays up to there", path,
                        strerror(-written));
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "cannot go on: %s", strerror(-result));

    const struct writer *writer = &session->recorder.writer;
    log_line(LOG_NOTICE, NULL, "payloads recorded: %" PRIu64 "; left out as they may hold a secret: %" PRIu64,
             writer->payloads, writer->left_out);
    log_line(LOG_NOTICE, NULL, "%s",
             writer->payloads > 0 ? "a recording holds the robots' positions; share it with care"
                                  : "`robot2mqtt check --connect` tells why a robot is not heard");
    return EXIT_SUCCESS;
}

static int run(const struct invocation *invocation)
{
    const char *given = invocation->options[SECONDS];
    double seconds = 0;
    if (given &&
        (!text_to_number(given, strlen(given), &seconds) || seconds <= 0 || seconds * SECOND > DURATION_MAX))
        return cli_fail(EXIT_USAGE, "--seconds takes a number above 0, up to a year's worth");
    CLEANUP(config_freep) struct config *config = NULL;
    int status = cli_load_config(invocation->options[CONFIG], &config);
    if (status == EXIT_SUCCESS)
        status = cli_prepare_links(config);
    if (status != EXIT_SUCCESS)
        return status;

    CLEANUP(freep) bool *skipped = calloc(config->device_count + 1, sizeof *skipped);
    struct session session = { config, skipped };
    if (skipped && !choose_devices(&session))
        return cli_fail(EXIT_FAILURE, "%s has no robot that can be recorded", config->path);
    int result = skipped ? prepare(&session) : -ENOMEM;
    status = result < 0
                 ? cli_fail(EXIT_FAILURE, "cannot start: %s", strerror(-result))
                 : record(&session, invocation->operands[0], given ? (usec_t)(seconds * SECOND) : NEVER);
    broker_free(session.broker, DISCONNECT_TIMEOUT);
    loop_done(&session.loop);
    return status;
}

const struct subcommand record_subcommand = {
    .name = "record",
    .summary = "Save the robots' raw traffic to a file, without secrets",
    .operands = "OUT",
    .operands_min = 1,
    .operands_max = 1,
    .options = options,
    .run = run,
};
