/* When each robot is tried:
 * - most at once, and in the codec's other ways too if they have not reported after a head start;
 * - those that publish to a broker, once that is connected;
 * - those that take only one client, once the broker has shown that no gateway has them. */
#include "gateway/cli/check/connect_check.h"

#include <stdio.h>

#include "gateway/cli/check/broker_trials.h"
#include "gateway/cli/check/verdict.h"
#include "gateway/cli/status/fleet_reader.h"

#define LOOK_INTERVAL (50 * MILLISECOND)
#define HEAD_START (2 * SECOND)
/* An attempt times out well before this, unless a name server never answers. */
#define BROKER_PATIENCE (30 * SECOND)
/* How long to wait for more robots after the first is discovered. */
#define DISCOVERY_TIME (3 * SECOND)

struct make_check {
    struct broker_trials own_broker;
    struct broker_trials *broker;
    struct robot_trials group;
};

struct connect_check {
    const struct config *config;
    usec_t wait;
    struct loop loop;
    usec_t started_at;
    struct broker_trials broker;
    struct make_check makes[CODECS_MAX];
    struct robot_trials direct;
    struct robot_trials exclusive;
    struct fleet_reader reader;
    struct robot_trials alternatives;
    char (*alternative_names)[DEVICE_NAME_MAX + 1];
};

#define FOR_EACH_OWN_DEVICE(each, config)                                         \
    for (const struct device_config *(each) = (config)->devices;                  \
         (each) && (each) < (config)->devices + (config)->device_count; (each)++) \
        if (config_owns_device(config, each))

static struct make_check *make_of(struct connect_check *check, const struct device_config *device)
{
    const struct make_config *make = config_find_make(check->config, device->codec);
    return make ? &check->makes[make - check->config->makes] : NULL;
}

static struct robot_trials *group_of(struct connect_check *check, const struct device_config *device)
{
    if (device->codec->mqtt)
        return &make_of(check, device)->group;
    return device->codec->socket && device->codec->socket->exclusive ? &check->exclusive : &check->direct;
}

/* Whether a gateway may be connected to the robot. True when in doubt: only a gateway that is known to be
 * offline is ruled out. */
static bool gateway_has(const struct connect_check *check, const struct device_config *device)
{
    const struct fleet_table *table = &check->reader.table;
    const struct fleet_row *row = fleet_rows_find(&table->devices, device->name);
    const struct fleet_row *gateway = row ? fleet_rows_find(&table->gateways, row->gateway) : NULL;
    return row && row->says_online && (!gateway || !gateway->has_availability || gateway->says_online);
}

static int start_group(struct connect_check *check, struct robot_trials *group, struct mqtt_client *mqtt)
{
    int result = robot_trials_init(group, check->config, check->config->device_count);
    if (result < 0)
        return result;
    FOR_EACH_OWN_DEVICE(device, check->config) {
        if (group_of(check, device) == group && !(group == &check->exclusive && gateway_has(check, device)))
            robot_trials_add(group, device);
    }
    return robot_trials_start(group, &check->loop, mqtt);
}

static const char *alternative_name(const struct connect_check *check, const struct device_config *device,
                                    size_t rank, char name[DEVICE_NAME_MAX + 1])
{
    snprintf(name, DEVICE_NAME_MAX + 1, "%td-%zu", device - check->config->devices, rank);
    return name;
}

static int start_alternatives(struct connect_check *check)
{
    struct robot_trials *group = &check->alternatives;
    size_t capacity = check->direct.config.device_count * ALTERNATIVES_MAX + 1;
    check->alternative_names = calloc(capacity, sizeof *check->alternative_names);
    if (!check->alternative_names || robot_trials_init(group, check->config, capacity) < 0)
        return -ENOMEM;
    FOR_EACH_OWN_DEVICE(device, check->config) {
        const struct socket_protocol *socket = device->codec->socket;
        struct trial trial = robot_trials_find(&check->direct, device->name);
        if (!trial.device || trial.evidence.reported || !socket || !socket->alternatives)
            continue;
        struct settings list[ALTERNATIVES_MAX];
        size_t count = socket->alternatives(&device->settings, list);
        for (size_t rank = 0; rank < count; rank++) {
            struct device_config other = *device;
            other.name =
                alternative_name(check, device, rank, check->alternative_names[group->config.device_count]);
            other.settings = list[rank];
            robot_trials_add(group, &other);
        }
    }
    return robot_trials_start(group, &check->loop, NULL);
}

static struct trials trials_of(struct connect_check *check, const struct device_config *device)
{
    struct trials trials = { robot_trials_find(group_of(check, device), device->name) };
    for (char name[DEVICE_NAME_MAX + 1]; trials.other_count < ALTERNATIVES_MAX; trials.other_count++) {
        struct trial other = robot_trials_find(&check->alternatives,
                                               alternative_name(check, device, trials.other_count, name));
        if (!other.device)
            break;
        trials.others[trials.other_count] = other;
    }
    return trials;
}

static bool has_run_for(const struct connect_check *check, const struct robot_trials *group, usec_t duration)
{
    return group->started && check->loop.clock.now - group->started_at >= duration;
}

/* Sets *waiting while it is not yet known which of these robots may be tried. */
static int advance_exclusive(struct connect_check *check, bool out_of_time, bool *waiting)
{
    bool any = false;
    FOR_EACH_OWN_DEVICE(device, check->config) {
        any |= group_of(check, device) == &check->exclusive;
    }
    if (!any || check->exclusive.started || !check->broker.mqtt)
        return 0;
    if (!check->reader.mqtt)
        fleet_reader_start(&check->reader, check->config, check->broker.mqtt, &check->loop.clock);
    if (fleet_reader_advance(&check->reader))
        return start_group(check, &check->exclusive, NULL);
    *waiting |= !out_of_time;
    return 0;
}

static int advance_make(struct connect_check *check, size_t index, bool out_of_time, bool *waiting)
{
    const struct make_config *config = &check->config->makes[index];
    struct make_check *make = &check->makes[index];
    struct robot_trials *group = &make->group;
    *waiting |= !broker_trials_advance(&make->own_broker, out_of_time);
    int result = 0;
    if (!group->started && make->broker->mqtt)
        result = start_group(check, group, make->broker->mqtt);
    if (group->started && config->discover && group->config.device_count == 0)
        *waiting |= !has_run_for(
            check, group, group->fleet.device_count > 0 ? SMALLER(DISCOVERY_TIME, check->wait) : check->wait);
    return result;
}

static bool any_robot_is_awaited(struct connect_check *check)
{
    FOR_EACH_OWN_DEVICE(device, check->config) {
        struct trials trials = trials_of(check, device);
        if (trials.configured.device && !trials_are_conclusive(&trials) &&
            !has_run_for(check, group_of(check, device), check->wait))
            return true;
    }
    return false;
}

/* Starts what can start by now. Returns 1 while there is more to wait for. */
static int advance(struct connect_check *check)
{
    bool out_of_time = check->loop.clock.now - check->started_at >= BROKER_PATIENCE;
    bool waiting = !broker_trials_advance(&check->broker, out_of_time);
    int result = advance_exclusive(check, out_of_time, &waiting);
    for (size_t i = 0; i < check->config->make_count && result >= 0; i++)
        result = advance_make(check, i, out_of_time, &waiting);
    if (result >= 0 && !check->alternatives.started &&
        has_run_for(check, &check->direct, SMALLER(HEAD_START, check->wait / 3)))
        result = start_alternatives(check);
    return result < 0 ? result : waiting || any_robot_is_awaited(check);
}

static int start(struct connect_check *check)
{
    const struct config *config = check->config;
    int result = loop_init(&check->loop);
    check->started_at = check->loop.clock.now;
    if (result >= 0)
        result = broker_trials_start(&check->broker, &check->loop, config, NULL);
    for (size_t i = 0; i < config->make_count && result >= 0; i++) {
        struct make_check *make = &check->makes[i];
        make->broker = config->makes[i].broker ? &make->own_broker : &check->broker;
        robot_trials_listen_for(&make->group, &config->makes[i]);
        if (config->makes[i].broker)
            result = broker_trials_start(&make->own_broker, &check->loop, config, &config->makes[i]);
    }
    return result < 0 ? result : start_group(check, &check->direct, NULL);
}

static bool judge(struct connect_check *check, const struct device_config *device, struct buffer *out)
{
    const struct robot_trials *group = group_of(check, device);
    const struct make_check *make = make_of(check, device);
    struct trials trials = trials_of(check, device);
    if (trials.configured.device)
        return judge_robot(&trials, group, make ? make->broker->mqtt_url : NULL, out);
    if (group->started)
        buffer_append_text(
            out, "a running gateway has it online; not tried, as a second client would disturb that");
    else if (make)
        buffer_append_text(out, "not tried; mend its broker first");
    else
        buffer_append_text(out,
                           "not tried, as only the broker can tell whether a running gateway has it, which a "
                           "second client would disturb; mend the broker first");
    return group->started;
}

static int tell_findings(struct connect_check *check, finding_function *tell)
{
    const struct config *config = check->config;
    CLEANUP(buffer_done) struct buffer text = { 0 };
    int failures = broker_trials_tell(&check->broker, "[mqtt]", tell);
    for (size_t i = 0; i < config->make_count; i++) {
        const struct make_check *make = &check->makes[i];
        char subject[64];
        snprintf(subject, sizeof subject, "[%s]", config->makes[i].codec->name);
        failures += broker_trials_tell(&make->own_broker, subject, tell);
        /* Configured robots have findings of their own. */
        if (!config->makes[i].discover || !make->group.started || make->group.config.device_count > 0)
            continue;
        buffer_clear(&text);
        bool good = judge_discovery(&make->group, make->broker->mqtt_url, &text);
        tell(good, subject, buffer_text(&text));
        failures += !good;
    }
    FOR_EACH_OWN_DEVICE(device, config) {
        buffer_clear(&text);
        bool good = judge(check, device, &text);
        tell(good, device->name, buffer_text(&text));
        failures += !good;
    }
    return failures;
}

static void connect_check_done(struct connect_check *check)
{
    robot_trials_done(&check->alternatives);
    free(check->alternative_names);
    robot_trials_done(&check->direct);
    robot_trials_done(&check->exclusive);
    fleet_reader_done(&check->reader);
    for (size_t i = 0; i < check->config->make_count; i++) {
        robot_trials_done(&check->makes[i].group);
        broker_trials_done(&check->makes[i].own_broker);
    }
    broker_trials_done(&check->broker);
    loop_done(&check->loop);
}

int connect_check_run(const struct config *config, usec_t wait, finding_function *tell)
{
    /* The links' log would repeat the findings, and add a failure for each alternative. */
    log_set_level(LOG_ERR);
    CLEANUP(connect_check_done) struct connect_check check = { config, wait };
    int result = start(&check);
    while (result >= 0 && (result = advance(&check)) > 0)
        result = loop_run(&check.loop, check.loop.clock.now + LOOK_INTERVAL);
    return result < 0 ? result : tell_findings(&check, tell);
}
