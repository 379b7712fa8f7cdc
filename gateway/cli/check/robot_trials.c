#include "gateway/cli/check/robot_trials.h"

static void keep(char **kept, const char *text)
{
    free(*kept);
    *kept = strdup(text);
}

static void evidence_done(struct evidence *evidence)
{
    free(TAKE(evidence->refusal_reason));
    free(TAKE(evidence->failure));
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    evidence_done(device_attachment(device, observer));
}

static void on_report(struct observer *observer, struct device *device, const struct report *report)
{
    ((struct evidence *)device_attachment(device, observer))->reported = true;
}

static void on_reply(struct observer *observer, struct device *device, const struct reply *reply)
{
    if (reply->failure)
        keep(&((struct evidence *)device_attachment(device, observer))->failure, reply->failure);
}

static void on_refused(struct observer *observer, struct device *device, enum refusal cause,
                       const char *reason)
{
    struct evidence *evidence = device
                                    ? device_attachment(device, observer)
                                    : &CONTAINER_OF(observer, struct robot_trials, observer)->unknown_devices;
    /* Encrypted data can also be refused as malformed, so a refusal that names encryption is kept. */
    if (evidence->refusal == REFUSAL_ENCRYPTED_LINK || evidence->refusal == REFUSAL_UNDECRYPTABLE)
        return;
    evidence->refusal = cause;
    keep(&evidence->refusal_reason, reason);
}

int robot_trials_init(struct robot_trials *group, const struct config *config, size_t capacity)
{
    group->observer = (struct observer){ sizeof(struct evidence), .removed = on_removed, .report = on_report,
                                         .reply = on_reply, .refused = on_refused };
    group->config = *config;
    group->config.device_count = group->config.rule_count = 0;
    group->config.makes = &group->make;
    group->config.make_count = group->make.codec != NULL;
    /* The caller has already chosen the devices, so sharding is off. */
    group->config.shard = group->config.shard_count = 1;
    group->config.devices = calloc(LARGER(capacity, 1), sizeof *group->config.devices);
    return group->config.devices ? 0 : -ENOMEM;
}

void robot_trials_done(struct robot_trials *group)
{
    if (group->started) {
        links_done(&group->links);
        fleet_done(&group->fleet);
    }
    evidence_done(&group->unknown_devices);
    free(TAKE(group->config.devices));
}

void robot_trials_add(struct robot_trials *group, const struct device_config *device)
{
    group->config.devices[group->config.device_count++] = *device;
}

void robot_trials_listen_for(struct robot_trials *group, const struct make_config *make)
{
    group->make = (struct make_config){ make->codec, .discover = true, .discovered = make->discovered };
}

int robot_trials_start(struct robot_trials *group, struct loop *loop, struct mqtt_client *mqtt)
{
    group->started = true;
    group->started_at = loop->clock.now;
    fleet_init(&group->fleet, &loop->clock, &group->config, "check");
    fleet_observe(&group->fleet, &group->observer);
    int result = links_init(&group->links, loop, &group->fleet, mqtt);
    if (result >= 0)
        result = fleet_configure(&group->fleet, &group->config);
    return result < 0 ? result : links_configure(&group->links);
}

struct trial robot_trials_find(const struct robot_trials *group, const char *name)
{
    const struct device *device = fleet_find(&group->fleet, name);
    if (!device)
        return (struct trial){ 0 };
    return (struct trial){ device, *(const struct evidence *)device_attachment(device, &group->observer),
                           links_problem(&group->links, device), links_cause(&group->links, device) };
}
