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
/* An attempt ends by itself well before this. It is for a name server that never answers. */
#define BROKER_PATIENCE (30 * SECOND)
/* The first robot to be discovered is seldom the only one. */
#define DISCOVERY_TIME (3 * SECOND)

struct make_probe {
    struct broker_trials own_broker;
    struct broker_trials *broker;
    struct batch batch;
};

struct probe {
    const struct config *config;
    usec_t wait;
    struct loop loop;
    usec_t started_at;
    struct broker_trials broker;
    struct make_probe makes[CODECS_MAX];
    struct batch direct;
    struct batch exclusive;
    struct survey survey;
    struct batch alternatives;
    char (*alternative_names)[DEVICE_NAME_MAX + 1];
};

#define FOR_EACH_OWN_DEVICE(each, config)                                         \
    for (const struct device_config *(each) = (config)->devices;                  \
         (each) && (each) < (config)->devices + (config)->device_count; (each)++) \
        if (config_owns_device(config, each))

static struct make_probe *make_of(struct probe *probe, const struct device_config *device)
{
    const struct make_config *make = config_find_make(probe->config, device->codec);
    return make ? &probe->makes[make - probe->config->makes] : NULL;
}

static struct batch *batch_of(struct probe *probe, const struct device_config *device)
{
    if (device->codec->mqtt)
        return &make_of(probe, device)->batch;
    return device->codec->socket && device->codec->socket->exclusive ? &probe->exclusive : &probe->direct;
}

/* In doubt it has: only a gateway that is known to be offline is no obstacle. */
static bool gateway_has(const struct probe *probe, const struct device_config *device)
{
    const struct roll *roll = &probe->survey.roll;
    const struct entry *entry = entries_find(&roll->devices, device->name);
    const struct entry *gateway = entry ? entries_find(&roll->gateways, entry->gateway) : NULL;
    return entry && entry->says_online && (!gateway || !gateway->has_availability || gateway->says_online);
}

static int start_batch(struct probe *probe, struct batch *batch, struct outlet *outlet)
{
    int result = batch_init(batch, probe->config, probe->config->device_count);
    if (result < 0)
        return result;
    FOR_EACH_OWN_DEVICE(device, probe->config) {
        if (batch_of(probe, device) == batch && !(batch == &probe->exclusive && gateway_has(probe, device)))
            batch_add(batch, device);
    }
    return batch_start(batch, &probe->loop, outlet);
}

static const char *alternative_name(const struct probe *probe, const struct device_config *device,
                                    size_t rank, char name[DEVICE_NAME_MAX + 1])
{
    snprintf(name, DEVICE_NAME_MAX + 1, "%td-%zu", device - probe->config->devices, rank);
    return name;
}

static int start_alternatives(struct probe *probe)
{
    struct batch *batch = &probe->alternatives;
    size_t capacity = probe->direct.config.device_count * ALTERNATIVES_MAX + 1;
    probe->alternative_names = calloc(capacity, sizeof *probe->alternative_names);
    if (!probe->alternative_names || batch_init(batch, probe->config, capacity) < 0)
        return -ENOMEM;
    FOR_EACH_OWN_DEVICE(device, probe->config) {
        const struct socket_protocol *socket = device->codec->socket;
        struct trial trial = batch_trial(&probe->direct, device->name);
        if (!trial.device || trial.evidence.reported || !socket || !socket->alternatives)
            continue;
        struct settings list[ALTERNATIVES_MAX];
        size_t count = socket->alternatives(&device->settings, list);
        for (size_t rank = 0; rank < count; rank++) {
            struct device_config other = *device;
            other.name =
                alternative_name(probe, device, rank, probe->alternative_names[batch->config.device_count]);
            other.settings = list[rank];
            batch_add(batch, &other);
        }
    }
    return batch_start(batch, &probe->loop, NULL);
}

static struct trials trials_of(struct probe *probe, const struct device_config *device)
{
    struct trials trials = { batch_trial(batch_of(probe, device), device->name) };
    for (char name[DEVICE_NAME_MAX + 1]; trials.other_count < ALTERNATIVES_MAX; trials.other_count++) {
        struct trial other =
            batch_trial(&probe->alternatives, alternative_name(probe, device, trials.other_count, name));
        if (!other.device)
            break;
        trials.others[trials.other_count] = other;
    }
    return trials;
}

static bool has_run_for(const struct probe *probe, const struct batch *batch, usec_t duration)
{
    return batch->started && probe->loop.clock.now - batch->started_at >= duration;
}

/* Sets *waiting while it is not yet known which of these robots may be tried. */
static int advance_exclusive(struct probe *probe, bool out_of_time, bool *waiting)
{
    bool any = false;
    FOR_EACH_OWN_DEVICE(device, probe->config) {
        any |= batch_of(probe, device) == &probe->exclusive;
    }
    if (!any || probe->exclusive.started || !probe->broker.outlet)
        return 0;
    if (!probe->survey.outlet)
        survey_start(&probe->survey, probe->config, probe->broker.outlet, &probe->loop.clock);
    if (survey_advance(&probe->survey))
        return start_batch(probe, &probe->exclusive, NULL);
    *waiting |= !out_of_time;
    return 0;
}

static int advance_make(struct probe *probe, size_t index, bool out_of_time, bool *waiting)
{
    const struct make_config *config = &probe->config->makes[index];
    struct make_probe *make = &probe->makes[index];
    struct batch *batch = &make->batch;
    *waiting |= !broker_trials_advance(&make->own_broker, out_of_time);
    int result = 0;
    if (!batch->started && make->broker->outlet)
        result = start_batch(probe, batch, make->broker->outlet);
    if (batch->started && config->discover && batch->config.device_count == 0)
        *waiting |= !has_run_for(
            probe, batch, batch->fleet.device_count > 0 ? SMALLER(DISCOVERY_TIME, probe->wait) : probe->wait);
    return result;
}

static bool any_robot_is_awaited(struct probe *probe)
{
    FOR_EACH_OWN_DEVICE(device, probe->config) {
        struct trials trials = trials_of(probe, device);
        if (trials.configured.device && !trials_are_conclusive(&trials) &&
            !has_run_for(probe, batch_of(probe, device), probe->wait))
            return true;
    }
    return false;
}

/* Starts what can start by now. Returns 1 while there is more to wait for. */
static int advance(struct probe *probe)
{
    bool out_of_time = probe->loop.clock.now - probe->started_at >= BROKER_PATIENCE;
    bool waiting = !broker_trials_advance(&probe->broker, out_of_time);
    int result = advance_exclusive(probe, out_of_time, &waiting);
    for (size_t i = 0; i < probe->config->make_count && result >= 0; i++)
        result = advance_make(probe, i, out_of_time, &waiting);
    if (result >= 0 && !probe->alternatives.started &&
        has_run_for(probe, &probe->direct, SMALLER(HEAD_START, probe->wait / 3)))
        result = start_alternatives(probe);
    return result < 0 ? result : waiting || any_robot_is_awaited(probe);
}

static int start(struct probe *probe)
{
    const struct config *config = probe->config;
    int result = loop_init(&probe->loop);
    probe->started_at = probe->loop.clock.now;
    if (result >= 0)
        result = broker_trials_start(&probe->broker, &probe->loop, &config->mqtt);
    for (size_t i = 0; i < config->make_count && result >= 0; i++) {
        struct make_probe *make = &probe->makes[i];
        make->broker = config->makes[i].broker ? &make->own_broker : &probe->broker;
        batch_listen_for(&make->batch, &config->makes[i]);
        if (config->makes[i].broker)
            result = broker_trials_start(&make->own_broker, &probe->loop, config->makes[i].broker);
    }
    return result < 0 ? result : start_batch(probe, &probe->direct, NULL);
}

static bool judge(struct probe *probe, const struct device_config *device, struct buffer *out)
{
    const struct batch *batch = batch_of(probe, device);
    const struct make_probe *make = make_of(probe, device);
    struct trials trials = trials_of(probe, device);
    if (trials.configured.device)
        return judge_robot(&trials, batch, make ? make->broker->outlet_url : NULL, out);
    if (batch->started)
        buffer_append_text(
            out, "a running gateway has it online; not tried, as a second client would disturb that");
    else if (make)
        buffer_append_text(out, "not tried; mend its broker first");
    else
        buffer_append_text(out,
                           "not tried, as only the broker can tell whether a running gateway has it, which a "
                           "second client would disturb; mend the broker first");
    return batch->started;
}

static int tell_findings(struct probe *probe, finding_function *tell)
{
    const struct config *config = probe->config;
    CLEANUP(buffer_done) struct buffer text = { 0 };
    int failures = broker_trials_tell(&probe->broker, "[mqtt]", tell);
    for (size_t i = 0; i < config->make_count; i++) {
        const struct make_probe *make = &probe->makes[i];
        char subject[64];
        snprintf(subject, sizeof subject, "[%s]", config->makes[i].codec->name);
        failures += broker_trials_tell(&make->own_broker, subject, tell);
        /* Where robots have sections, their findings tell what came. */
        if (!config->makes[i].discover || !make->batch.started || make->batch.config.device_count > 0)
            continue;
        buffer_clear(&text);
        bool good = judge_discovery(&make->batch, make->broker->outlet_url, &text);
        tell(good, subject, buffer_text(&text));
        failures += !good;
    }
    FOR_EACH_OWN_DEVICE(device, config) {
        buffer_clear(&text);
        bool good = judge(probe, device, &text);
        tell(good, device->name, buffer_text(&text));
        failures += !good;
    }
    return failures;
}

static void probe_done(struct probe *probe)
{
    batch_done(&probe->alternatives);
    free(probe->alternative_names);
    batch_done(&probe->direct);
    batch_done(&probe->exclusive);
    survey_done(&probe->survey);
    for (size_t i = 0; i < probe->config->make_count; i++) {
        batch_done(&probe->makes[i].batch);
        broker_trials_done(&probe->makes[i].own_broker);
    }
    broker_trials_done(&probe->broker);
    loop_done(&probe->loop);
}

int probe_run(const struct config *config, usec_t wait, finding_function *tell)
{
    /* The links would log what the findings say, and each alternative's failure too. */
    log_set_level(LOG_ERR);
    CLEANUP(probe_done) struct probe probe = { config, wait };
    int result = start(&probe);
    while (result >= 0 && (result = advance(&probe)) > 0)
        result = loop_run(&probe.loop, probe.loop.clock.now + LOOK_INTERVAL);
    return result < 0 ? result : tell_findings(&probe, tell);
}
