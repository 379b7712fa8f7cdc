/* A robot that runs ROS 2. We only read its topics, and say which of them nobody writes. */
#include "gateway/inputs/dds/dds_link.h"
#include "gateway/inputs/dds/participants.h"

#define REVIEW_INTERVAL SECOND
/* Longer than a round of discovery. */
#define PATIENCE (4 * SECOND)

struct dds_link {
    struct link base;
    struct participant *participant;
    struct subscription *subscription; /* The participant owns it. */
    struct timer review;
    usec_t searching_since; /* When a topic was last matched, or the search could begin. */
    usec_t found_since;     /* The last time at which no topic was matched. */
    struct log_limit log_limit;
};

static struct clock *clock_of(const struct dds_link *link)
{
    return &link->base.links->loop->clock;
}

static void deliver(struct device *device, const struct message *sample)
{
    if (sample->too_big) {
        struct error reason;
        error_set(&reason, -EMSGSIZE, "a sample of %s: %s", sample->topic, refusal_reason(REFUSAL_TOO_BIG));
        fleet_refuse(device->fleet, device, REFUSAL_TOO_BIG, reason.message);
        return;
    }
    fleet_receive(device, &(struct payload){ sample->topic, (const uint8_t *)sample->payload, sample->size });
}

static void on_samples(struct wakeup *wakeup)
{
    struct subscription *subscription = CONTAINER_OF(wakeup, struct subscription, wakeup);
    CLEANUP(message_list_clear) struct message_list samples = { 0 };
    uint64_t dropped = subscription_take(subscription, &samples);
    struct dds_link *link = subscription->link;
    if (!link)
        return;

    if (link->base.links->mqtt)
        link->base.links->mqtt->dropped += dropped;
    subscription->heard_at = clock_of(link)->now;
    link_clear_problem(&link->base);
    for (const struct message *sample = samples.first; sample; sample = sample->next)
        deliver(link->base.device, sample);
}

static void tell_none_found(struct dds_link *link)
{
    const struct device_config *config = link->base.device->config;
    const char *peer = participant_unknown_peer(link->participant);
    if (link->subscription->reader_count == 0) {
        link_set_problem(&link->base, "all of its topics are " TOPIC_OFF "; name at least one");
        return;
    }
    if (peer) {
        link_set_problem(&link->base, "the peer %s was not found; check its spelling and the DNS", peer);
        return;
    }
    link_set_problem(
        &link->base,
        "no topic is matched, such as %s in DDS domain %u on %s; check that the robot is on, and the "
        "namespace, domain and interface. If multicast does not reach the robot, name it in `peers =`",
        link->subscription->readers[0].ros_name, config->dds.domain,
        config->dds.interface ? config->dds.interface : "the default interface");
}

/* Tells once of each topic that stays unmatched while others are matched. */
static void review_topic(struct dds_link *link, struct topic_reader *reader)
{
    usec_t now = clock_of(link)->now;
    if (reader->matched) {
        reader->missing_since = now;
        reader->told_missing = false;
    }
    if (reader->topic->rare || reader->told_missing ||
        now - LARGER(reader->missing_since, link->found_since) < PATIENCE)
        return;
    reader->told_missing = true;
    if (log_allowed(&link->log_limit, now, (unsigned)link->subscription->reader_count))
        log_line(
            LOG_WARNING, link->base.device->name,
            "the topic %s is not matched, though others are; the robot's service for it may be off, or its "
            "firmware may use another name, or a type other than %s%s",
            reader->ros_name, reader->topic->type,
            reader->topic->reliable ? ", or a writer that is not reliable" : "");
}

static void review_topics(struct dds_link *link)
{
    struct subscription *subscription = link->subscription;
    usec_t now = clock_of(link)->now;
    bool any = false;
    for (size_t i = 0; i < subscription->reader_count; i++)
        any |= subscription->readers[i].matched;
    if (!any) {
        link->found_since = now;
        if (now - link->searching_since >= PATIENCE)
            tell_none_found(link);
        return;
    }

    link->searching_since = now;
    for (size_t i = 0; i < subscription->reader_count; i++)
        review_topic(link, &subscription->readers[i]);
    if (now - LARGER(subscription->heard_at, link->found_since) >=
        LARGER(PATIENCE, link->base.device->config->offline_after))
        link_set_problem(&link->base, "its topics are matched, but no sample comes; check that the robot is "
                                      "still on and in range, and any firewall on the way");
}

static int subscribe(struct dds_link *link)
{
    struct links *links = link->base.links;
    const struct device_config *config = link->base.device->config;
    struct error error;
    if (cyclone_load(&error) < 0) {
        link_set_problem(&link->base, "%s", error.message);
        return -ELIBACC;
    }
    if (links->participants || participants_new(links->loop, &links->participants) == 0)
        link->subscription = subscription_new(links->loop, config, on_samples);
    if (link->subscription) {
        link->subscription->link = link;
        link->participant = participant_join(links->participants, config, link->subscription);
    }
    if (link->participant)
        return 0;
    link->subscription = NULL;
    link_set_problem(&link->base, "DDS cannot start, for lack of memory or file descriptors; trying again");
    return -ENOMEM;
}

static void review(struct timer *timer)
{
    struct dds_link *link = CONTAINER_OF(timer, struct dds_link, review);
    usec_t now = clock_of(link)->now;
    timer_set(clock_of(link), timer, (now / REVIEW_INTERVAL + 1) * REVIEW_INTERVAL);
    if (!link->participant && subscribe(link) < 0)
        return;

    const char *problem = participant_problem(link->participant);
    if (problem) {
        link_set_problem(&link->base, "%s", problem);
        link->searching_since = link->found_since = now;
    } else {
        review_topics(link);
    }
}

static void open_link(struct link *base)
{
    struct dds_link *link = CONTAINER_OF(base, struct dds_link, base);
    link->searching_since = link->found_since = clock_of(link)->now;
    link->review.fire = review;
    review(&link->review);
}

static void close_link(struct link *base)
{
    struct dds_link *link = CONTAINER_OF(base, struct dds_link, base);
    timer_stop(clock_of(link), &link->review);
    if (link->participant)
        participant_leave(link->participant, link->subscription);
}

static void done(struct links *links)
{
    participants_free(TAKE(links->participants));
}

static bool serves(const struct codec *codec)
{
    return codec->dds;
}

const struct link_kind dds_link_kind = {
    serves, sizeof(struct dds_link), open_link, close_link, .prepare = cyclone_load, .done = done,
};
