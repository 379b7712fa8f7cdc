#include "gateway/inputs/dds/participants.h"

#include "gateway/inputs/dds/cyclone_log.h"
#include "gateway/inputs/dds/network.h"
#include "gateway/runtime/worker.h"

/* How often the network is looked at while a robot is silent. */
#define SURVEY_INTERVAL (2 * SECOND)
#define STOP_TIMEOUT SECOND

struct participants {
    struct loop *loop;
    struct worker *worker; /* NULL while stopping. */
    struct cyclone_log log;
    struct participant *first;
    dds_domainid_t last_id;
    /* Jobs look names up in parallel, but only one at a time starts or stops Cyclone. */
    pthread_mutex_t turn;
};

struct participant {
    struct participants *all;
    struct participant *next;
    struct timer timer;
    struct subscription *joining;
    bool busy;    /* The worker has the job. */
    bool changed; /* A subscription has come or gone since the job began. */
    struct error problem;
    const char *unknown_peer;

    /* While the worker has the job, the loop changes none of these, and reads only what network_serves()
     * needs. */
    struct job job;
    struct network network;
    struct subscription *members;
    dds_domainid_t id; /* Only within this process. */
    dds_entity_t domain;
    dds_entity_t entity;
    struct buffer xml; /* What it was started with. */
    struct error outcome;
};

#define FOR_EACH_MEMBER(member, participant) \
    for (struct subscription * (member) = (participant)->members; (member); (member) = (member)->next)

static void stop(struct participant *participant)
{
    FOR_EACH_MEMBER(member, participant)
        subscription_stop(member);
    if (participant->domain > 0)
        cyclone.dds_delete(participant->domain);
    participant->domain = participant->entity = 0;
}

static dds_return_t start(struct participant *participant)
{
    if (participant->entity <= 0) {
        participant->domain = cyclone.dds_create_domain(participant->id, buffer_text(&participant->xml));
        if (participant->domain < 0)
            return participant->domain;
        participant->entity = cyclone.dds_create_participant(participant->id, NULL, NULL);
    }
    dds_return_t result = participant->entity;
    FOR_EACH_MEMBER(member, participant) {
        if (member->leaving)
            subscription_stop(member);
        else if (result >= 0)
            result = subscription_start(member, participant->entity);
    }
    return result;
}

static void start_or_explain(struct participant *participant)
{
    cyclone_log_take_last();
    dds_return_t result = start(participant);
    if (result >= 0)
        return;
    const char *words = cyclone_log_take_last();
    error_set(&participant->outcome, -EIO, "DDS domain %u cannot be joined (%s); trying again",
              participant->network.domain, words[0] ? words : cyclone.dds_strretcode(result));
    stop(participant);
}

/* Thread: the worker. */
static void run_job(struct job *job)
{
    struct participant *participant = CONTAINER_OF(job, struct participant, job);
    bool needed = false;
    FOR_EACH_MEMBER(member, participant)
        needed |= !member->leaving;
    participant->outcome.message[0] = '\0';
    struct buffer xml = { 0 };
    bool usable = needed && network_look_up(&participant->network, &xml, &participant->outcome) == 0;

    pthread_mutex_lock(&participant->all->turn);
    if (!usable || !same_text(buffer_text(&xml), buffer_text(&participant->xml)))
        stop(participant);
    buffer_done(&participant->xml);
    participant->xml = xml;
    if (usable)
        start_or_explain(participant);
    pthread_mutex_unlock(&participant->all->turn);
}

static void admit_joining(struct participant *participant)
{
    while (participant->joining) {
        struct subscription *subscription = participant->joining;
        participant->joining = subscription->next;
        subscription->next = participant->members;
        participant->members = subscription;
    }
    FOR_EACH_MEMBER(member, participant)
        member->leaving = !member->link;
}

static void free_leaving(struct participant *participant)
{
    for (struct subscription **at = &participant->members, *member; (member = *at);) {
        if (member->leaving) {
            *at = member->next;
            subscription_free(member);
        } else {
            at = &member->next;
        }
    }
}

static void participant_free(struct participant *participant)
{
    struct participant **at = &participant->all->first;
    while (*at != participant)
        at = &(*at)->next;
    *at = participant->next;
    timer_stop(&participant->all->loop->clock, &participant->timer);
    network_done(&participant->network);
    buffer_done(&participant->xml);
    free(participant);
}

static void finish_job(struct job *job)
{
    struct participant *participant = CONTAINER_OF(job, struct participant, job);
    struct clock *clock = &participant->all->loop->clock;
    if (!participant->all->worker)
        return;
    participant->busy = false;
    participant->problem = participant->outcome;
    participant->unknown_peer = network_unknown_peer(&participant->network);
    free_leaving(participant);
    if (participant->members || participant->joining)
        timer_set(clock, &participant->timer, clock->now + (participant->changed ? 0 : SURVEY_INTERVAL));
    else
        participant_free(participant);
}

static void on_timer(struct timer *timer)
{
    struct participant *participant = CONTAINER_OF(timer, struct participant, timer);
    struct clock *clock = &participant->all->loop->clock;
    if (participant->busy)
        return;
    bool due = participant->changed;
    FOR_EACH_MEMBER(member, participant)
        due |= member->heard_at + SURVEY_INTERVAL <= clock->now;
    if (due) {
        admit_joining(participant);
        int result = worker_submit(participant->all->worker, &participant->job);
        participant->busy = result == 0;
        participant->changed = result < 0;
        if (result < 0)
            error_set(&participant->problem, result, "DDS cannot start: %s", strerror(-result));
    }
    timer_set(clock, timer, clock->now + SURVEY_INTERVAL);
}

/* By a timer, so that one job serves all the robots of a start or a reload. */
static void note_change(struct participant *participant)
{
    struct clock *clock = &participant->all->loop->clock;
    participant->changed = true;
    timer_set(clock, &participant->timer, clock->now);
}

static struct participant *find_or_add(struct participants *all, const struct device_config *config)
{
    for (struct participant *each = all->first; each; each = each->next)
        if (network_serves(&each->network, config))
            return each;

    struct participant *participant = malloc(sizeof *participant);
    if (!participant)
        return NULL;
    *participant = (struct participant){
        all, all->first, { on_timer }, .job = { run_job, finish_job }, .id = ++all->last_id,
    };
    all->first = participant;
    if (network_init(&participant->network, config) == 0)
        return participant;
    participant_free(participant);
    return NULL;
}

struct participant *participant_join(struct participants *all, const struct device_config *config,
                                     struct subscription *subscription)
{
    struct participant *participant = find_or_add(all, config);
    if (!participant) {
        subscription_free(subscription);
        return NULL;
    }
    subscription->next = participant->joining;
    participant->joining = subscription;
    note_change(participant);
    return participant;
}

void participant_leave(struct participant *participant, struct subscription *subscription)
{
    subscription->link = NULL;
    note_change(participant);
}

const char *participant_problem(const struct participant *participant)
{
    return participant->problem.message[0] ? participant->problem.message : NULL;
}

const char *participant_unknown_peer(const struct participant *participant)
{
    return participant->unknown_peer;
}

int participants_new(struct loop *loop, struct participants **ret)
{
    CLEANUP(freep) struct participants *all = malloc(sizeof *all);
    if (!all)
        return -ENOMEM;
    *all = (struct participants){ loop, .turn = PTHREAD_MUTEX_INITIALIZER };
    int result = worker_new(loop, "dds", WORKER_THREADS_MAX, &all->worker);
    if (result >= 0)
        result = cyclone_log_init(&all->log, loop);
    if (result < 0) {
        worker_free(all->worker, 0);
        return result;
    }
    *ret = TAKE(all);
    return 0;
}

static void *stop_all(void *all)
{
    for (struct participant *each = ((struct participants *)all)->first; each; each = each->next)
        stop(each);
    return NULL;
}

void participants_free(struct participants *all)
{
    if (!all)
        return;
    for (struct participant *each = all->first; each; each = each->next)
        timer_stop(&all->loop->clock, &each->timer);

    /* A thread that hangs still uses the memory, which is then left to the end of the process. */
    static struct participants *volatile abandoned;
    pthread_t thread;
    abandoned = all;
    if (!worker_free(TAKE(all->worker), STOP_TIMEOUT) || thread_start(&thread, "dds", stop_all, all) < 0 ||
        !thread_join(thread, STOP_TIMEOUT))
        return;

    while (all->first) {
        admit_joining(all->first);
        free_leaving(all->first);
        participant_free(all->first);
    }
    cyclone_log_done(&all->log);
    free(TAKE(abandoned));
}
