/* Plays a recording to the screen, or to the broker. */
#include <fcntl.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "gateway/cli/replay/playback.h"
#include "gateway/cli/replay/player.h"
#include "gateway/cli/setup.h"
#include "gateway/mqtt/blocking_client.h"
#include "gateway/mqtt/topic.h"
#include "gateway/outputs/journal.h"
#include "gateway/storage/logbook/logbook.h"

#define BROKER_PATIENCE (30 * SECOND)
#define SPEED_MIN 0.001
#define NAP_MAX (100 * MILLISECOND)

enum {
    CONFIG,
    NO_CONFIG,
    SPEED,
    PUBLISH,
    LOGBOOK
};

static const struct cli_option options[] = {
    [CONFIG] = CLI_CONFIG_OPTION,
    [NO_CONFIG] = PLAYBACK_NO_CONFIG_OPTION,
    [SPEED] = { "speed", "N", "N times real time; 0 is at once (default: 0, or 1 with --publish)" },
    [PUBLISH] = { "publish", NULL, "Send the messages to the broker. This overwrites retained topics" },
    [LOGBOOK] = { "logbook", "DIR",
                  "Fill the logbook in DIR, on recorded time, instead of printing messages" },
    { 0 },
};

struct replay {
    struct player player;
    struct journal journal;
    struct playback playback;
    const char *logbook_folder; /* May be NULL. */
    struct logbook logbook;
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

static int connect_broker(struct replay *replay, const struct config *config)
{
    static const int signals[] = { SIGINT, SIGTERM, SIGHUP };
    int status = cli_connect(&replay->client, &config->mqtt);
    if (status != EXIT_SUCCESS)
        return status;
    for (size_t i = 0; i < LENGTH_OF(signals); i++)
        if (cli_set_on_signal(&replay->client.loop, signals[i], &replay->player.stopped) < 0)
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

static int play_line(struct replay *replay, const struct recorded_line *line, struct error *error)
{
    /* Between two parts of a file nobody listened. */
    bool interrupts = replay->logbook_folder && line->kind == LINE_HEADER;
    if (interrupts)
        logbook_interrupt(&replay->logbook);
    int result = player_play(&replay->player, line, error);
    if (interrupts)
        logbook_resume(&replay->logbook);
    const char *problem = replay->logbook_folder ? logbook_problem(&replay->logbook) : NULL;
    return problem && result >= 0 ? error_set(error, -EIO, "%s", problem) : result;
}

static int close_logbook(struct replay *replay, struct error *error)
{
    struct logbook *logbook = &replay->logbook;
    logbook_interrupt(logbook);
    const char *problem = logbook_problem(logbook);
    int result = problem ? error_set(error, -EIO, "%s", problem) : 0;
    if (logbook->repeated > 0)
        log_line(LOG_NOTICE, NULL,
                 "reports left out, as the logbook already goes up to a later time for their robot: %llu",
                 (unsigned long long)logbook->repeated);
    logbook_done(logbook);
    return result;
}

static int play(struct replay *replay, const struct config *config)
{
    struct player *player = &replay->player;
    struct error error;
    struct recorded_line line;
    replay->began_at = monotonic_now();
    player_start(player, config, replay->playback.start);
    journal_init(&replay->journal, &player->fleet);
    int result = replay->logbook_folder
                     ? logbook_init(&replay->logbook, NULL, &player->fleet, replay->logbook_folder)
                     : 0;
    bool has_logbook = replay->logbook_folder && result == 0;
    if (result < 0)
        error_set(&error, result, "%s", strerror(-result));

    while (result >= 0 && !player->stopped &&
           (result = reader_next(&replay->playback.reader, &line, &error)) > 0)
        result = play_line(replay, &line, &error);
    if (!player->stopped)
        player_finish(player);
    if (has_logbook && close_logbook(replay, &error) < 0)
        result = -EIO;
    if (replay->client.mqtt)
        leave_broker(replay);
    player_done(player);
    journal_done(&replay->journal);

    if (replay->broker_failure < 0)
        return cli_fail(EXIT_FAILURE, "the broker %s, so only a part was published",
                        replay->broker_failure == -ETIMEDOUT ? "stopped taking messages" : "was lost");
    int status = playback_tell_of_gaps(&replay->playback);
    return result < 0
               ? cli_fail(EXIT_FAILURE, "cannot replay all of %s: %s", replay->playback.path, error.message)
               : status;
}

/* Under a name of its own, so that a running gateway's availability is left alone. */
static int publish(struct replay *replay, const struct config *config)
{
    char name[TEXT_MAX + 1];
    snprintf(name, sizeof name, "%s-replay", config->name);
    struct config renamed = *config;
    renamed.name = name;
    replay->player.emit = publish_message;
    int status = connect_broker(replay, &renamed);
    if (status == EXIT_SUCCESS)
        status = play(replay, &renamed);
    blocking_client_done(&replay->client);
    return status;
}

/* A gateway holds the same lock on its state folder. */
static int lock_folder(const char *folder, int *ret)
{
    if ((mkdir(folder, 0700) < 0 && errno != EEXIST) ||
        (*ret = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0)
        return cli_fail(EXIT_FAILURE, "cannot make or open the folder %s: %s", folder, strerror(errno));
    if (flock(*ret, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
        return cli_fail(EXIT_FAILURE, "%s is in use by another robot2mqtt; stop it, or choose another folder",
                        folder);
    return EXIT_SUCCESS;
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

    const char *folder = invocation->options[LOGBOOK];
    bool publishing = invocation->options[PUBLISH];
    struct replay replay = { { folder ? NULL : print_message, speed > 0 ? pace : NULL },
                             .logbook_folder = folder,
                             .speed = speed };
    CLEANUP(closep) int lock = -1;
    int status = playback_open(&replay.playback, invocation->operands[0], invocation->options[CONFIG],
                               publishing, invocation->options[NO_CONFIG]);
    const struct config *config = replay.playback.config;
    if (status == EXIT_SUCCESS && folder)
        status = lock_folder(folder, &lock);
    if (status == EXIT_SUCCESS && config)
        status = publishing ? publish(&replay, config) : play(&replay, config);
    playback_done(&replay.playback);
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
