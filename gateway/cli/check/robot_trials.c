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
    struct evidence *evidence = device ? device_attachment(device, observer)
                                       : &CONTAINER_OF(observer, struct batch, observer)->strangers;
    /* Cipher text can pass for other kinds of junk, but not the other way round. */
    if (evidence->refusal == REFUSAL_ENCRYPTED_LINK || evidence->refusal == REFUSAL_UNDECRYPTABLE)
        return;
    evidence->refusal = cause;
    keep(&evidence->refusal_reason, reason);
}

int batch_init(struct batch *batch, const struct config *config, size_t capacity)
{
    batch->observer = (struct observer){ sizeof(struct evidence), .removed = on_removed, .report = on_report,
                                         .reply = on_reply, .refused = on_refused };
    batch->config = *config;
    batch->config.device_count = batch->config.rule_count = 0;
    batch->config.makes = &batch->make;
    batch->config.make_count = batch->make.codec != NULL;
    /* The caller has chosen the devices. */
    batch->config.shard = batch->config.shard_count = 1;
    batch->config.devices = calloc(LARGER(capacity, 1), sizeof *batch->config.devices);
    return batch->config.devices ? 0 : -ENOMEM;
}

void batch_done(struct batch *batch)
{
    if (batch->started) {
        links_done(&batch->links);
        fleet_done(&batch->fleet);
    }
    evidence_done(&batch->strangers);
    free(TAKE(batch->config.devices));
}

void batch_add(struct batch *batch, const struct device_config *device)
{
    batch->config.devices[batch->config.device_count++] = *device;
}

void batch_listen_for(struct batch *batch, const struct make_config *make)
{
    batch->make = (struct make_config){ make->codec, .discover = true, .discovered = make->discovered };
}

int batch_start(struct batch *batch, struct loop *loop, struct outlet *outlet)
{
    batch->started = true;
    batch->started_at = loop->clock.now;
    fleet_init(&batch->fleet, &loop->clock, &batch->config, "check");
    fleet_observe(&batch->fleet, &batch->observer);
    int result = links_init(&batch->links, loop, &batch->fleet, outlet);
    if (result >= 0)
        result = fleet_configure(&batch->fleet, &batch->config);
    return result < 0 ? result : links_configure(&batch->links);
}

struct trial batch_trial(const struct batch *batch, const char *name)
{
    const struct device *device = fleet_find(&batch->fleet, name);
    if (!device)
        return (struct trial){ 0 };
    return (struct trial){ device, *(const struct evidence *)device_attachment(device, &batch->observer),
                           links_problem(&batch->links, device), links_cause(&batch->links, device) };
}
