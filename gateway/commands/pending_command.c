#include "gateway/commands/pending_command.h"

#include "gateway/mqtt/topic.h"
#include "gateway/runtime/wall_time.h"

#define POLL_INTERVAL (10 * MILLISECOND)
#define SETTLE_TIME (100 * MILLISECOND)
#define REPLY_PATIENCE (5 * SECOND)
/* How long a refusal may take, when the reports showed the effect even before. */
#define REFUSAL_TIME (2 * SECOND)

#define ID_NOT_STORED "its id could not be stored, so a repeat could not be refused"

static struct clock *clock_of(const struct pending_command *pending)
{
    return pending->device->fleet->clock;
}

static const struct step *next_step(const struct pending_command *pending)
{
    return &pending->request.order.command->steps[pending->steps_sent];
}

static struct facts facts_of(const struct commands *commands, const struct device *device, usec_t after)
{
    return fact_times_facts(&device_commands_of(commands, device)->fact_times, device, after);
}

static void finish(struct pending_command *pending, enum outcome outcome, const char *reason)
{
    struct pending_command **at = &device_commands_of(pending->commands, pending->device)->pending;
    while (*at != pending)
        at = &(*at)->next;
    *at = pending->next;
    timer_stop(clock_of(pending), &pending->timer);
    results_tell(&pending->commands->results, pending->device, &pending->request, outcome, reason);
    free(pending);
}

void pending_command_abandon(struct pending_command *pending, const char *reason)
{
    struct error words;
    bool half_sent = pending->steps_sent > 0 && pending->stage != STAGE_CONFIRMING;
    error_set(&words, 0, "%s%s", half_sent ? "only its first step was sent: " : "", reason);
    finish(pending, pending->steps_sent > 0 ? OUTCOME_UNCONFIRMED : OUTCOME_REFUSED, words.message);
}

/* A halt is always sent: the robot may have set out since its last report, or be about to. While one awaits
 * its effect, the reports are about to change, and prove nothing. */
static bool is_needless(const struct commands *commands, const struct device *device,
                        const struct order *order)
{
    FOR_EACH_PENDING_COMMAND(other, device_commands_of(commands, device))
        if (other->request.order.command->halts)
            return false;
    struct facts facts = facts_of(commands, device, 0);
    return !order->command->halts && !order_has_settings(order) && order_is_shown(order, &facts);
}

/* Returns 1 if the command is needless, which only one that has not begun can be. */
static int check(struct commands *commands, const struct device *device, struct command_request *request,
                 bool begun, struct error *error)
{
    const struct clock *clock = device->fleet->clock;
    const struct command *command = request->order.command;
    if (request->expires != NEVER && !wall_time_is_plausible(clock->wall))
        return error_set(
            error, -ETIME,
            "the gateway's clock is wrong, so it cannot tell whether the command has expired; set the clock");
    if (clock->wall >= request->expires)
        return error_set(error, -ETIME, "it has expired");
    if (!device_is_online(device) || !links_connection(commands->links, device))
        return error_set(error, -ENOTCONN, "the robot is offline");
    /* offline_after can be long. A halt is worth a try all the same. */
    if (!command->halts && clock->now - device->heard_at > device->config->codec->commands->facts_last)
        return error_set(error, -ENOTCONN, "the robot has gone silent, and may be offline");
    struct facts facts = facts_of(commands, device, 0);
    if (command_check_safety(device->config->codec->commands, command, &facts, error) < 0)
        return -EPERM;
    if (!begun && is_needless(commands, device, &request->order))
        return 1;
    return order_prepare(&request->order, &facts, error);
}

int pending_command_check(struct commands *commands, const struct device *device,
                          struct command_request *request, struct error *error)
{
    int result = check(commands, device, request, false, error);
    return SMALLER(result, 0);
}

void subscribe_to_commands(struct commands *commands)
{
    char filter[TOPIC_MAX];
    struct links *links = commands->links;
    mqtt_subscribe(links->mqtt, topic_of_device(filter, links->fleet->config, "+", "command"), 1);
}

static void enter(struct pending_command *pending, enum stage stage, usec_t look_in, usec_t deadline)
{
    pending->stage = stage;
    pending->deadline = deadline;
    timer_set(clock_of(pending), &pending->timer, clock_of(pending)->now + look_in);
}

static void start_round_trip(struct pending_command *pending)
{
    struct links *links = pending->commands->links;
    subscribe_to_commands(pending->commands);
    pending->own_round_trip = links->mqtt->subscriptions_sent;
    pending->link_round_trip = links_start_round_trip(links, pending->device);
    enter(pending, STAGE_ROUND_TRIP, POLL_INTERVAL, clock_of(pending)->now + WAIT_MAX);
}

static int transmit(struct pending_command *pending, const struct facts *facts)
{
    struct device *device = pending->device;
    struct links *links = pending->commands->links;
    struct device_commands *own = device_commands_of(pending->commands, device);
    usec_t wall = clock_of(pending)->wall;
    if (own->counter == 0)
        own->counter = (uint32_t)(wall / MILLISECOND % INT32_MAX);

    struct dispatch dispatch = { &device->config->settings, facts,
                                 own->fact_times.serial[0] ? own->fact_times.serial : device->serial,
                                 links_session(links, device), .counter = &own->counter };
    localtime_r(&(time_t){ wall / SECOND }, &dispatch.local_time);
    int result = next_step(pending)->encode(next_step(pending), &pending->request.order, &dispatch);
    if (result == 0)
        result = links_send(links, device, dispatch.topic, &dispatch.bytes);
    pending->request_id = dispatch.id;
    buffer_done(&dispatch.bytes);
    return result;
}

static int send_step(struct pending_command *pending, struct error *error)
{
    /* A switch that was left out is filled in only now, from the newest report. */
    int result = check(pending->commands, pending->device, &pending->request, pending->steps_sent > 0, error);
    if (result < 0)
        return result;
    if (result > 0) {
        usec_t patience = pending->request.order.command->patience;
        pending->sent_at = clock_of(pending)->now;
        enter(pending, STAGE_NEEDLESS, patience, pending->sent_at + patience);
        return 0;
    }
    struct facts facts = facts_of(pending->commands, pending->device, 0);
    result = transmit(pending, &facts);
    if (result < 0)
        return error_set(error, result, "it cannot be sent: %s", strerror(-result));

    results_log_sent(pending->device, &pending->request, pending->steps_sent++);
    pending->sent_at = clock_of(pending)->now;
    pending->accepted = false;
    pending->shown_before = order_is_shown(&pending->request.order, &facts);
    bool last = !next_step(pending)->encode;
    usec_t patience = last ? pending->request.order.command->patience : REPLY_PATIENCE;
    enter(pending, last ? STAGE_CONFIRMING : STAGE_BETWEEN, patience, pending->sent_at + patience);
    return 0;
}

/* After a crash, an id that was not on disk could move the robot twice. A halt does no harm twice. */
static bool waits_for_its_id(const struct pending_command *pending)
{
    return pending->steps_sent == 0 && !pending->request.order.command->halts &&
           ids_is_unsaved(&pending->commands->ids, pending->device->name, pending->request.id);
}

static const char *why_too_late(const struct pending_command *pending)
{
    if (waits_for_its_id(pending))
        return ID_NOT_STORED ": the disk is too slow";
    if (pending->stage == STAGE_CONFIRMING)
        return pending->accepted ? "the robot accepted it, but no report showed the effect"
                                 : "the robot did not answer, and no report showed the effect";
    if (pending->stage == STAGE_NEEDLESS)
        return "its effect seemed to hold already, so nothing was sent, but no newer report showed it";
    if (pending->stage == STAGE_BETWEEN && !pending->accepted)
        return "the robot did not answer";
    return "the broker or the gateway is too slow, and it would come late";
}

static int advance(struct pending_command *pending, struct error *error)
{
    struct links *links = pending->commands->links;
    if (clock_of(pending)->now >= pending->deadline)
        return error_set(error, -ETIME, "%s", why_too_late(pending));
    if (links_connection(links, pending->device) != pending->connection)
        return error_set(error, -ENOTCONN, "the connection to the robot was lost");

    if (waits_for_its_id(pending) && store_problem(pending->commands->ids.store))
        return error_set(error, -EIO,
                         ID_NOT_STORED ": the store does not work; see the log, or leave the id out");

    if (pending->stage == STAGE_SETTLING)
        return send_step(pending, error);
    if (pending->stage == STAGE_BETWEEN)
        start_round_trip(pending);
    else if (!waits_for_its_id(pending) && links->mqtt->subscriptions_answered >= pending->own_round_trip &&
             links_round_trip_done(links, pending->device, pending->link_round_trip))
        enter(pending, STAGE_SETTLING, SETTLE_TIME, pending->deadline);
    else
        enter(pending, STAGE_ROUND_TRIP, POLL_INTERVAL, pending->deadline);
    return 0;
}

static void on_timer(struct timer *timer)
{
    struct pending_command *pending = CONTAINER_OF(timer, struct pending_command, timer);
    struct error error;
    if (advance(pending, &error) < 0)
        pending_command_abandon(pending, error.message);
}

int pending_command_start(struct commands *commands, struct device *device,
                          const struct command_request *request, uint64_t payload_hash)
{
    struct pending_command *pending = malloc(sizeof *pending);
    if (!pending)
        return -ENOMEM;
    struct device_commands *own = device_commands_of(commands, device);
    *pending = (struct pending_command){ commands,
                                         device,
                                         *request,
                                         payload_hash,
                                         links_connection(commands->links, device),
                                         .timer = { on_timer },
                                         .next = own->pending };
    own->pending = pending;
    start_round_trip(pending);
    return 0;
}

/* If the robot has changed meanwhile, the command is not sent after all: it would come late. */
static void confirm_needless(struct pending_command *pending)
{
    struct facts newer = facts_of(pending->commands, pending->device, pending->sent_at);
    struct facts latest = facts_of(pending->commands, pending->device, 0);
    if (order_is_shown(&pending->request.order, &newer))
        finish(pending, OUTCOME_DONE,
               "the robot's report shows that it was already so, and nothing was sent");
    else if (!order_is_shown(&pending->request.order, &latest))
        pending_command_abandon(pending, "its effect seemed to hold already, so nothing was sent, but it no "
                                         "longer does; ask again");
}

void pending_command_take_report(struct pending_command *pending)
{
    if (pending->stage == STAGE_NEEDLESS) {
        confirm_needless(pending);
        return;
    }
    if (pending->stage != STAGE_CONFIRMING || (pending->shown_before && !pending->accepted &&
                                               clock_of(pending)->now - pending->sent_at < REFUSAL_TIME))
        return;
    struct facts facts = facts_of(pending->commands, pending->device, pending->sent_at);
    if (order_is_shown(&pending->request.order, &facts))
        finish(pending, OUTCOME_DONE,
               pending->shown_before ? "the robot's report shows it, as it did before"
                                     : "the robot's report shows the effect");
}

void pending_command_take_reply(struct pending_command *pending, const struct reply *reply)
{
    /* Ids start anew with each connection. */
    if (pending->steps_sent == 0 || !same_text(reply->request, next_step(pending)[-1].request) ||
        reply->id != pending->request_id ||
        links_connection(pending->commands->links, pending->device) != pending->connection)
        return;
    if (reply->failure) {
        finish(pending, OUTCOME_FAILED, reply->failure);
        return;
    }
    pending->accepted = true;
    if (pending->stage == STAGE_BETWEEN)
        timer_set(clock_of(pending), &pending->timer, pending->sent_at + next_step(pending)->delay);
}
