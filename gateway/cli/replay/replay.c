/* Plays a recording to the screen, or to the broker. */
#include <inttypes.h>
#include <signal.h>
#include <unistd.h>

#include "base/text.h"
#include "gateway/cli/cli.h"
#include "gateway/cli/replay/player.h"
#include "gateway/mqtt/blocking_client.h"
#include "gateway/mqtt/topic.h"
#include "gateway/outputs/journal.h"
#include "gateway/storage/recording/settings.h"

#define BROKER_PATIENCE (30 * SECOND)
#define SPEED_MIN 0.001
#define NAP_MAX (100 * MILLISECOND)

enum {
    CONFIG,
    NO_CONFIG,
    SPEED,
    PUBLISH
};

static const struct cli_option options[] = {
    [CONFIG] = CLI_CONFIG_OPTION,
    [NO_CONFIG] = { "no-config", NULL, "Use the recording's own rules, even if the default file exists" },
    [SPEED] = { "speed", "N", "N times real time; 0 is at once (default: 0, or 1 with --publish)" },
    [PUBLISH] = { "publish", NULL, "Send the messages to the broker. This overwrites retained topics" },
    { 0 },
};

struct replay {
    struct player player;
    struct journal journal;
    struct line_reader reader;
    const char *path;
    double speed;
    usec_t began_at;
    struct blocking_client client; /* Open only with --publish. */
    int broker_failure;
};

static void print_message(struct player *player, const struct message *message)
{
    printf("%s %.*s\n", message->topic, (int)message->size, message->size > 0 ? message->payload : "");
    player->stopped |= ferror(stdout) != 0;
}

static bool has_room(void *mqtt)
{
    return ((struct mqtt_client *)mqtt)->has_room(mqtt);
}

static void note_broker(struct replay *replay, int result)
{
    if (result < 0 && replay->broker_failure == 0)
        replay->broker_failure = result;
    replay->player.stopped |= result < 0;
}

/* Even telemetry waits until the client can take it, so nothing is dropped. */
static void publish_message(struct player *player, const struct message *message)
{
    struct replay *replay = CONTAINER_OF(player, struct replay, player);
    struct mqtt_client *mqtt = replay->client.mqtt;
    if (replay->broker_failure == 0)
        note_broker(replay, blocking_client_wait(&replay->client, BROKER_PATIENCE, has_room, mqtt));
    if (replay->broker_failure == 0 && !mqtt->send(mqtt, message))
        note_broker(replay, -ENOTCONN);
}

static void pace(struct player *player, usec_t elapsed)
{
    struct replay *replay = CONTAINER_OF(player, struct replay, player);
    struct blocking_client *client = &replay->client;
    while (!player->stopped) {
        usec_t now = monotonic_now();
        double left = (double)elapsed / replay->speed - (double)(now - replay->began_at);
        if (left < 1)
            return;
        usec_t nap = (usec_t)SMALLER(left, NAP_MAX);
        if (client->mqtt) {
            note_broker(replay, client->mqtt->connected ? loop_run(&client->loop, now + nap) : -ENOTCONN);
        } else {
            player->stopped = fflush(stdout) != 0;
            usleep((useconds_t)nap);
        }
    }
}

static int on_stop(sd_event_source *source, const struct signalfd_siginfo *info, void *player)
{
    ((struct player *)player)->stopped = true;
    return 0;
}

static int connect_broker(struct replay *replay, const struct config *config)
{
    static const int signals[] = { SIGINT, SIGTERM, SIGHUP };
    struct error error;
    if (blocking_client_open(&replay->client, &config->mqtt, &error) < 0)
        return cli_fail(EXIT_FAILURE, "%s", error.message);
    for (size_t i = 0; i < LENGTH_OF(signals); i++)
        if (loop_on_signal(&replay->client.loop, signals[i], on_stop, &replay->player) < 0)
            return cli_fail(EXIT_FAILURE, "cannot watch for signals");
    log_line(LOG_WARNING, NULL,
             "publishing as gateway %s. This overwrites the recorded robots' retained topics under %s/%s; "
             "restart a gateway that serves them afterwards",
             config->name, config->prefix,
             config->homeassistant.enabled ? " and their entities in Home Assistant" : "");
    return EXIT_SUCCESS;
}

static void leave_broker(struct replay *replay)
{
    char topic[TOPIC_MAX];
    struct fleet *fleet = &replay->player.fleet;
    fleet_stop(fleet);
    publish_message(&replay->player,
                    &(struct message){ .topic = topic_of_gateway(topic, fleet->config, "availability"),
                                       .payload = "offline",
                                       .size = strlen("offline"),
                                       .qos = 1,
                                       .retain = true });
    if (replay->broker_failure == 0)
        note_broker(replay, blocking_client_flush(&replay->client, BROKER_PATIENCE));
}

/* Returns the exit status. */
static int tell_of_gaps(const struct replay *replay)
{
    const struct line_reader *reader = &replay->reader;
    if (reader->left_out > 0)
        log_line(LOG_NOTICE, NULL, "payloads that were left out when this was recorded: %" PRIu64,
                 reader->left_out);
    if (reader->cuts > 0)
        log_line(LOG_WARNING, NULL, "%s was cut short; it was replayed up to the cut", replay->path);
    if (reader->foreign > 0)
        cli_fail(EXIT_FAILURE, "%s: lines skipped, as their type of robot needs a newer robot2mqtt: %" PRIu64,
                 replay->path, reader->foreign);
    if (reader->damaged > 0)
        cli_fail(EXIT_FAILURE, "%s: damaged lines skipped: %" PRIu64 ", the first of them line %" PRIu64,
                 replay->path, reader->damaged, reader->first_damaged);
    return reader->foreign > 0 || reader->damaged > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int play(struct replay *replay, const struct config *config, struct stamp start)
{
    struct player *player = &replay->player;
    replay->began_at = monotonic_now();
    player_start(player, config, start);
    journal_init(&replay->journal, &player->fleet);

    struct error error;
    struct recorded_line line;
    int result = 0;
    while (result >= 0 && !player->stopped && (result = reader_next(&replay->reader, &line, &error)) > 0)
        result = player_play(player, &line, &error);
    if (!player->stopped)
        player_finish(player);
    if (replay->client.mqtt)
        leave_broker(replay);
    player_done(player);
    journal_done(&replay->journal);

    if (replay->broker_failure < 0)
        return cli_fail(EXIT_FAILURE, "the broker %s, so only a part was published",
                        replay->broker_failure == -ETIMEDOUT ? "stopped taking messages" : "was lost");
    int status = tell_of_gaps(replay);
    return result < 0 ? cli_fail(EXIT_FAILURE, "cannot replay all of %s: %s", replay->path, error.message)
                      : status;
}

/* Under a name of its own, so that a running gateway's availability is left alone. */
static int publish(struct replay *replay, const struct config *config, struct stamp start)
{
    char name[TEXT_MAX + 1];
    snprintf(name, sizeof name, "%s-replay", config->name);
    struct config renamed = *config;
    renamed.name = name;
    replay->player.emit = publish_message;
    int status = connect_broker(replay, &renamed);
    if (status == EXIT_SUCCESS)
        status = play(replay, &renamed, start);
    blocking_client_done(&replay->client);
    return status;
}

static int configure_from(const cJSON *header, struct config **ret)
{
    struct error error;
    if (settings_read_gateway(header, ret, &error) == 0)
        return EXIT_SUCCESS;
    log_line(LOG_WARNING, NULL, "%s. The defaults are used, and no rules", error.message);
    return settings_read_gateway(NULL, ret, &error) < 0 ? cli_fail(EXIT_FAILURE, "%s", error.message)
                                                        : EXIT_SUCCESS;
}

static int replay_file(struct replay *replay, const struct invocation *invocation)
{
    const char *config_path = invocation->options[CONFIG];
    bool publishing = invocation->options[PUBLISH];
    CLEANUP(config_freep) struct config *config = NULL;
    bool has_default = !invocation->options[NO_CONFIG] && access(CONFIG_DEFAULT_PATH, R_OK) == 0;
    int status =
        config_path || publishing || has_default ? cli_load_config(config_path, &config) : EXIT_SUCCESS;
    if (status != EXIT_SUCCESS)
        return status;

    struct error error;
    struct recorded_line header;
    int result = reader_next(&replay->reader, &header, &error);
    if (result < 0)
        return cli_fail(EXIT_FAILURE, "cannot replay %s: %s", replay->path, error.message);
    if (result == 0)
        return tell_of_gaps(replay);
    if (!config && (status = configure_from(header.json, &config)) != EXIT_SUCCESS)
        return status;
    return publishing ? publish(replay, config, header.stamp) : play(replay, config, header.stamp);
}

static int run(const struct invocation *invocation)
{
    const char *given = invocation->options[SPEED];
    double speed = invocation->options[PUBLISH] ? 1 : 0;
    if (given && (!text_to_number(given, strlen(given), &speed) || (speed < SPEED_MIN && speed != 0)))
        return cli_fail(EXIT_USAGE, "--speed takes a number such as 0.5 or 10, or 0 for no waiting");
    if (invocation->options[NO_CONFIG] && (invocation->options[CONFIG] || invocation->options[PUBLISH]))
        return cli_fail(EXIT_USAGE,
                        "--no-config does not go with -c, nor with --publish, which needs a broker");

    const char *path = invocation->operands[0];
    FILE *file = same_text(path, "-") ? stdin : fopen(path, "re");
    if (!file)
        return cli_fail(EXIT_FAILURE, "cannot read %s: %s", path, strerror(errno));
    struct replay replay = {
        { print_message, speed > 0 ? pace : NULL }, .reader = { file }, .path = path, .speed = speed
    };
    int status = replay_file(&replay, invocation);
    reader_done(&replay.reader);
    if (file != stdin)
        fclose(file);
    return status;
}

const struct subcommand replay_subcommand = {
    .name = "replay",
    .summary = "Run a recording through the gateway, and print the messages. It contacts no robot",
    .operands = "IN",
    .operands_min = 1,
    .operands_max = 1,
    .options = options,
    .run = run,
};
