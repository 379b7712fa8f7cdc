#include "gateway/cli/replay/player.h"

#include "gateway/model/model.h"
#include "gateway/storage/recording/settings.h"

#define RUN_ID "replay"
/* The fleet takes a time of 0 for "never". */
#define START HOUR
#define LENGTH_MAX (HOUR * 24 * 365 * 100)

/* The settings of a device that the configuration does not name. */
struct described_device {
    struct device_config config;
    char name[DEVICE_NAME_MAX + 1];
    char serial[SERIAL_MAX + 1];
    struct described_device *next;
};

static bool send_message(struct mqtt_client *mqtt, const struct message *message)
{
    struct player *player = CONTAINER_OF(mqtt, struct player, mqtt);
    if (message->subscription)
        return true;
    mqtt->sent += message->qos > 0;
    mqtt->acknowledged = mqtt->sent;
    if (player->emit)
        player->emit(player, message);
    return true;
}

static bool has_room(struct mqtt_client *mqtt)
{
    return true;
}

void player_start(struct player *player, const struct config *config, struct stamp stamp)
{
    player->clock = (struct clock){ START, stamp.wall };
    player->recorded_at = stamp.monotonic;
    player->mqtt = (struct mqtt_client){ send_message, send_message, has_room, .connected = true };
    fleet_init(&player->fleet, &player->clock, config, RUN_ID);
    outputs_init(&player->outputs, &player->fleet, &player->mqtt, NULL);
    MQTT_CALL_LISTENERS(&player->mqtt, connected);
}

static void advance(struct player *player, usec_t duration)
{
    struct clock *clock = &player->clock;
    for (usec_t end = clock->now + duration; clock->now < end;) {
        usec_t next = LARGER(SMALLER(clock_next_due(clock), end), clock->now);
        if (player->pace)
            player->pace(player, next - START);
        if (player->stopped)
            return;
        clock_advance(clock, next - clock->now);
    }
}

static const struct device_config *describe(struct player *player, const struct recorded_line *line)
{
    struct described_device *device = calloc(1, sizeof *device);
    if (!device)
        return NULL;
    device->next = player->described;
    player->described = device;

    /* The make's section has the keys that decrypt, and the fields to hide. */
    const struct make_config *make = config_find_make(player->fleet.config, line->codec);
    const struct device_config *of_type = config_type_defaults(player->fleet.config, line->codec);
    struct device_config defaults = { .codec = line->codec,
                                      .offline_after = line->codec->offline_after,
                                      .stuck_after = player->fleet.config->stuck_after,
                                      .silent_after = player->fleet.config->silent_after,
                                      .hidden = of_type->hidden,
                                      .hidden_count = of_type->hidden_count,
                                      .ignored_alerts = of_type->ignored_alerts };
    snprintf(device->name, sizeof device->name, "%s", line->device);
    snprintf(device->serial, sizeof device->serial, "%s", line->serial ? line->serial : "");
    device->config = make ? make->discovered : defaults;
    device->config.name = device->name;
    device->config.serial = line->serial ? device->serial : NULL;
    settings_read_device(line->json, &device->config);
    return &device->config;
}

static bool is_sender(const struct device_config *config, const char *serial,
                      const struct recorded_line *line)
{
    return config->codec == line->codec && (!line->serial || same_text(serial, line->serial));
}

/* A device joins the fleet with its first line, so that the other robots of a configuration stay out. */
static int find_device(struct player *player, const struct recorded_line *line, struct device **ret,
                       struct error *error)
{
    struct fleet *fleet = &player->fleet;
    const struct device_config *section = line->serial
                                              ? config_find_serial(fleet->config, line->codec, line->serial)
                                              : config_find_device(fleet->config, line->device);
    if (section && section->codec != line->codec)
        section = NULL;
    const char *name = section ? section->name : line->device;
    *ret = fleet_find(fleet, name);
    if (*ret && !is_sender((*ret)->config, (*ret)->serial, line))
        return error_set(error, -EEXIST, "two different robots are named %s", name);
    if (*ret)
        return 0;

    if (fleet->device_count >= fleet->config->max_devices)
        return error_set(error, -ENOSPC, "it has more devices than the %zu of max_devices; raise that",
                         fleet->config->max_devices);
    const struct device_config *config = section ? section : describe(player, line);
    if (!config || fleet_add(fleet, config, ret) < 0)
        return error_set(error, -ENOMEM, "%s", strerror(ENOMEM));
    return 0;
}

static int play_robot(struct player *player, const struct recorded_line *line, struct error *error)
{
    player->payloads += line->kind == LINE_PAYLOAD;
    if (!line->device && !config_find_serial(player->fleet.config, line->codec, line->serial)) {
        fleet_receive_from(&player->fleet, line->codec, line->serial, &line->payload);
        return 0;
    }
    struct device *device = NULL;
    int result = find_device(player, line, &device, error);
    if (result < 0)
        return result;

    double held = json_number(json_member(line->json, "held_us"));
    const char *code = json_member_text(line->json, "code");
    if (line->kind == LINE_PAYLOAD)
        fleet_receive(device, &line->payload);
    else if (line->kind == LINE_ALERT && code && held > 0 && held < LENGTH_MAX)
        device_backdate_alert(device, code, (usec_t)held);
    return 0;
}

int player_play(struct player *player, const struct recorded_line *line, struct error *error)
{
    /* An appended part follows at once: its monotonic clock may be that of another boot. */
    usec_t gap = line->kind == LINE_HEADER ? 0 : LARGER(line->stamp.monotonic - player->recorded_at, 0);
    if (player->clock.now + gap > LENGTH_MAX)
        return error_set(error, -ERANGE, "its times span more than 100 years");
    advance(player, gap);
    if (player->stopped)
        return 0;
    player->recorded_at = line->stamp.monotonic;
    player->clock.wall = line->stamp.wall;

    int result = line->codec ? play_robot(player, line, error) : 0;
    clock_fire(&player->clock);
    return result;
}

void player_finish(struct player *player)
{
    const struct config *config = player->fleet.config;
    fleet_suspend_timeouts(&player->fleet);
    usec_t longest = LARGER(config->state_interval, config->alert_hold);
    clock_advance(&player->clock, LARGER(longest, STOP_GRACE));
}

void player_done(struct player *player)
{
    fleet_done(&player->fleet);
    outputs_done(&player->outputs);
    for (struct described_device *device; (device = player->described); free(device))
        player->described = device->next;
}
