#include "gateway/commands/pending_command.h"

#include "gateway/mqtt/topic.h"

#define PROBE_INTERVAL (10 * MILLISECOND)
#define SETTLE_TIME (100 * MILLISECOND)
#define REPLY_PATIENCE (5 * SECOND)
/* How long a refusal may take, when the reports showed the effect even before. */
#define REFUSAL_TIME (2 * SECOND)

static struct clock *clock_of(const struct errand *errand)
{
    return errand->device->fleet->clock;
}

static const struct step *next_step(const struct errand *errand)
{
    return &errand->request.order.command->steps[errand->steps_sent];
}

static struct facts facts_of(const struct commands *commands, const struct device *device, usec_t after)
{
    return witness_facts(&desk_of(commands, device)->witness, device, after);
}

static void finish(struct errand *errand, enum outcome outcome, const char *reason)
{
    struct errand **at = &desk_of(errand->commands, errand->device)->errands;
    while (*at != errand)
        at = &(*at)->next;
    *at = errand->next;
    timer_stop(clock_of(errand), &errand->timer);
    results_tell(&errand->commands->results, errand->device, &errand->request, outcome, reason);
    free(errand);
}

void errand_abandon(struct errand *errand, const char *reason)
{
    struct error words;
    bool half_sent = errand->steps_sent > 0 && errand->stage != STAGE_CONFIRMING;
    error_set(&words, 0, "%s%s", half_sent ? "only its first step was sent: " : "", reason);
    finish(errand, errand->steps_sent > 0 ? OUTCOME_UNCONFIRMED : OUTCOME_REFUSED, words.message);
}

int errand_check(struct commands *commands, const struct device *device, struct command_request *request,
                 struct error *error)
{
    const struct clock *clock = device->fleet->clock;
    const struct command *command = request->order.command;
    if (clock->wall >= request->expires)
        return error_set(error, -ETIME, "it has expired");
    if (!device_is_online(device) || !links_connection(commands->links, device))
        return error_set(error, -ENOTCONN, "the robot is offline");
    /* offline_after can be long. A halt is worth a try all the same. */
    if (!command->halts && clock->now - device->heard_at > device->config->codec->commands->facts_last)
        return error_set(error, -ENOTCONN, "the robot has gone silent, and may be offline");
    struct facts facts = facts_of(commands, device, 0);
    return order_prepare(&request->order, &facts, error);
}

void subscribe_to_commands(struct commands *commands)
{
    char filter[TOPIC_MAX];
    struct links *links = commands->links;
    outlet_subscribe(links->outlet, topic_of_device(filter, links->fleet->config, "+", "command"), 1);
}

static void enter(struct errand *errand, enum stage stage, usec_t look_in, usec_t deadline)
{
    errand->stage = stage;
    errand->deadline = deadline;
    timer_set(clock_of(errand), &errand->timer, clock_of(errand)->now + look_in);
}

static void probe(struct errand *errand)
{
    struct links *links = errand->commands->links;
    subscribe_to_commands(errand->commands);
    errand->own_probe = links->outlet->subscriptions_sent;
    errand->link_probe = links_probe(links, errand->device);
    enter(errand, STAGE_PROBING, PROBE_INTERVAL, clock_of(errand)->now + WAIT_MAX);
}

static int transmit(struct errand *errand, const struct facts *facts)
{
    struct device *device = errand->device;
    struct links *links = errand->commands->links;
    struct desk *desk = desk_of(errand->commands, device);
    usec_t wall = clock_of(errand)->wall;
    if (desk->counter == 0)
        desk->counter = (uint32_t)(wall / MILLISECOND % INT32_MAX);

    struct dispatch dispatch = { &device->config->settings, facts, device->serial,
                                 links_session(links, device), .counter = &desk->counter };
    localtime_r(&(time_t){ wall / SECOND }, &dispatch.local_time);
    int result = next_step(errand)->encode(next_step(errand), &errand->request.order, &dispatch);
    if (result == 0)
        result = links_send(links, device, dispatch.topic, &dispatch.bytes);
    errand->request_id = dispatch.id;
    buffer_done(&dispatch.bytes);
    return result;
}

static int send_step(struct errand *errand, struct error *error)
{
    /* A switch that was left out is filled in only now, from the newest report. */
    int result = errand_check(errand->commands, errand->device, &errand->request, error);
    if (result < 0)
        return result;
    struct facts facts = facts_of(errand->commands, errand->device, 0);
    result = transmit(errand, &facts);
    if (result < 0)
        return error_set(error, result, "it cannot be sent: %s", strerror(-result));

    results_log_sent(errand->device, &errand->request, errand->steps_sent++);
    errand->sent_at = clock_of(errand)->now;
    errand->accepted = false;
    errand->shown_before = order_is_shown(&errand->request.order, &facts);
    bool last = !next_step(errand)->encode;
    usec_t patience = last ? errand->request.order.command->patience : REPLY_PATIENCE;
    enter(errand, last ? STAGE_CONFIRMING : STAGE_BETWEEN, patience, errand->sent_at + patience);
    return 0;
}

static const char *why_too_late(const struct errand *errand)
{
    if (errand->stage == STAGE_CONFIRMING)
        return errand->accepted ? "the robot accepted it, but no report showed the effect"
                                : "the robot did not answer, and no report showed the effect";
    if (errand->stage == STAGE_BETWEEN && !errand->accepted)
        return "the robot did not answer";
    return "the broker or the gateway is too slow, and it would come late";
}

static int advance(struct errand *errand, struct error *error)
{
    struct links *links = errand->commands->links;
    if (clock_of(errand)->now >= errand->deadline)
        return error_set(error, -ETIME, "%s", why_too_late(errand));
    if (links_connection(links, errand->device) != errand->connection)
        return error_set(error, -ENOTCONN, "the connection to the robot was lost");

    if (errand->stage == STAGE_SETTLING)
        return send_step(errand, error);
    if (errand->stage == STAGE_BETWEEN)
        probe(errand);
    else if (links->outlet->subscriptions_answered >= errand->own_probe &&
             links_probe_answered(links, errand->device, errand->link_probe))
        enter(errand, STAGE_SETTLING, SETTLE_TIME, errand->deadline);
    else
        enter(errand, STAGE_PROBING, PROBE_INTERVAL, errand->deadline);
    return 0;
}

static void on_timer(struct timer *timer)
{
    struct errand *errand = CONTAINER_OF(timer, struct errand, timer);
    struct error error;
    if (advance(errand, &error) < 0)
        errand_abandon(errand, error.message);
}

int errand_start(struct commands *commands, struct device *device, const struct command_request *request,
                 uint64_t payload_hash)
{
    struct errand *errand = malloc(sizeof *errand);
    if (!errand)
        return -ENOMEM;
    struct desk *desk = desk_of(commands, device);
    *errand = (struct errand){ commands,
                               device,
                               *request,
                               payload_hash,
                               links_connection(commands->links, device),
                               .timer = { on_timer },
                               .next = desk->errands };
    desk->errands = errand;
    probe(errand);
    return 0;
}

void errand_hear_report(struct errand *errand)
{
    if (errand->stage != STAGE_CONFIRMING ||
        (errand->shown_before && !errand->accepted && clock_of(errand)->now - errand->sent_at < REFUSAL_TIME))
        return;
    struct facts facts = facts_of(errand->commands, errand->device, errand->sent_at);
    if (order_is_shown(&errand->request.order, &facts))
        finish(errand, OUTCOME_DONE,
               errand->shown_before ? "the robot's report shows it, as it did before"
                                    : "the robot's report shows the effect");
}

void errand_hear_reply(struct errand *errand, const struct reply *reply)
{
    /* Ids start anew with each connection. */
    if (errand->steps_sent == 0 || !same_text(reply->request, next_step(errand)[-1].request) ||
        reply->id != errand->request_id ||
        links_connection(errand->commands->links, errand->device) != errand->connection)
        return;
    if (reply->failure) {
        finish(errand, OUTCOME_FAILED, reply->failure);
        return;
    }
    errand->accepted = true;
    if (errand->stage == STAGE_BETWEEN)
        timer_set(clock_of(errand), &errand->timer, errand->sent_at + next_step(errand)->delay);
}
