#include "gateway/commands/commands.h"

#include <inttypes.h>
#include <stdio.h>

#include "gateway/commands/pending_command.h"
#include "gateway/mqtt/topic.h"

/* A robot takes this many commands in a row, and then one in each interval. */
#define RATE_BURST 10
#define RATE_INTERVAL (2 * SECOND)
#define PULSE_INTERVAL (500 * MILLISECOND)

#define RETAINED "it is retained, so it could be old; publish commands without the retain flag"

static struct commands *commands_of(struct observer *observer)
{
    return CONTAINER_OF(observer, struct commands, observer);
}

static struct clock *clock_of(const struct commands *commands)
{
    return commands->links->fleet->clock;
}

/* NULL if there is no memory. */
static struct device_commands *device_commands_make(struct commands *commands, struct device *device)
{
    struct commands_attachment *attachment = device_attachment(device, &commands->observer);
    if (!attachment->own && (attachment->own = calloc(1, sizeof *attachment->own)))
        fact_times_init(&attachment->own->fact_times, &attachment->notes, device);
    return attachment->own;
}

static void abandon_all(struct device_commands *own, const char *reason)
{
    FOR_EACH_PENDING_COMMAND(pending, own)
        pending_command_abandon(pending, reason);
}

/* A late pulse shows that the process was held up. Messages that waited in the kernel meanwhile would look
 * new, so they are not trusted. */
static void on_pulse(struct timer *timer)
{
    struct commands *commands = CONTAINER_OF(timer, struct commands, pulse);
    struct clock *clock = clock_of(commands);
    if (commands->pulsed_at && clock->now - commands->pulsed_at > WAIT_MAX)
        commands->trusted_from = clock->now + PULSE_INTERVAL;
    commands->pulsed_at = clock->now;
    timer_set(clock, timer, clock->now + PULSE_INTERVAL);
}

static bool is_late(const struct commands *commands, const struct message *message)
{
    usec_t now = clock_of(commands)->now;
    return !commands->links->mqtt->connected || message->arrived_at < commands->trusted_from ||
           now - message->arrived_at > WAIT_MAX || now - commands->pulsed_at > WAIT_MAX;
}

static int refuse_unlisted(const struct device *device, struct error *error)
{
    const struct text_list *allowed = &device->config->commands;
    CLEANUP(buffer_done) struct buffer list = { 0 };
    for (size_t i = 0; i < allowed->count; i++)
        buffer_printf(&list, "%s%s", i > 0 ? ", " : "only ", allowed->items[i]);
    return error_set(error, -EPERM, "it is not allowed: the device's `commands =` lists %s",
                     allowed->count > 0 ? buffer_text(&list) : "none");
}

static int read_request(struct commands *commands, const struct device *device, const struct message *message,
                        struct command_request *ret, struct error *error)
{
    struct facts facts = fact_times_facts(&device_commands_of(commands, device)->fact_times, device, 0);
    const struct value *activity = facts_find(&facts, (struct field_ref){ FIELD_ACTIVITY });
    bool paused = activity && same_text(activity->text, word_for_code(activity_words, ACTIVITY_PAUSED));
    const struct command_set *set = device->config->codec->commands;
    paused = paused || (set && set->can_resume && set->can_resume(&facts));
    /* A payload that was too big has not been kept. The parser refuses it by its size alone. */
    int result = request_parse(device->config->codec, paused, message->payload,
                               message->too_big ? PAYLOAD_MAX : message->size, ret, error);
    if (message->retain)
        return error_set(error, -EPERM, RETAINED);
    if (ret->order.command && !device_allows(device, ret->order.command))
        return refuse_unlisted(device, error);
    if (result < 0)
        return result;
    if (is_late(commands, message))
        return error_set(error, -ETIME, "it waited too long before the gateway could read it");
    if (ret->id[0] && ids_has(&commands->ids, device->name, ret->id))
        return error_set(error, -EEXIST, "it is a duplicate: this id was already used");
    return 0;
}

/* A halt ends the other commands, even if it cannot be sent itself: whoever asks wants no more steps. */
static void cancel_for_halt(struct device_commands *own, const struct command *halt)
{
    struct error reason;
    error_set(&reason, 0, "it was cancelled by %s", halt->name);
    FOR_EACH_PENDING_COMMAND(pending, own)
        if (!pending->request.order.command->halts)
            pending_command_abandon(pending, reason.message);
}

/* Until a command is confirmed, the reports that the next one's preconditions rest on may be out of date. */
static int check_none_under_way(const struct device_commands *own, const struct command *command,
                                struct error *error)
{
    FOR_EACH_PENDING_COMMAND(pending, own) {
        const struct command *other = pending->request.order.command;
        if (!other->halts || (pending->stage != STAGE_CONFIRMING && (!command->halts || command == other)))
            return error_set(error, -EBUSY, "too frequent: %s is still under way", other->name);
    }
    return 0;
}

static int count_against_rate_limit(struct device_commands *own, const struct device *device,
                                    const struct command *command, struct error *error)
{
    usec_t now = device->fleet->clock->now;
    usec_t *rate_clear_at =
        command->halts ? &own->halt_rate_clear_at[command - device->config->codec->commands->commands]
                       : &own->rate_clear_at;
    usec_t then = LARGER(*rate_clear_at, now) + RATE_INTERVAL;
    if (then > now + RATE_BURST * RATE_INTERVAL)
        return error_set(error, -EBUSY, "too frequent: after %d in a row, the rate limit is one in %d s",
                         RATE_BURST, (int)(RATE_INTERVAL / SECOND));
    *rate_clear_at = then;
    return 0;
}

static int admit(struct commands *commands, struct device *device, const struct command_request *request,
                 struct error *error)
{
    struct device_commands *own = device_commands_of(commands, device);
    const struct command *command = request->order.command;
    if (command->halts && clock_of(commands)->wall < request->expires)
        cancel_for_halt(own, command);

    struct command_request trial = *request;
    int result = check_none_under_way(own, command, error);
    if (result == 0)
        result = pending_command_check(commands, device, &trial, error);
    if (result == 0)
        result = count_against_rate_limit(own, device, command, error);
    if (result < 0)
        return result;
    /* The replies to two commands of one kind could not be told apart. */
    FOR_EACH_PENDING_COMMAND(pending, own)
        if (pending->request.order.command == command)
            pending_command_abandon(pending, "it was asked for again before a report showed the effect");
    return 0;
}

/* Each subscription brings the retained commands again. Returns whether this one is answered already. */
static bool note_retained(struct device_commands *own, uint64_t hash)
{
    if (hash == own->retained_hash)
        return true;
    own->retained_hash = hash;
    bool answered = false;
    FOR_EACH_PENDING_COMMAND(pending, own) {
        if (pending->payload_hash != hash)
            continue;
        answered = true;
        if (pending->stage != STAGE_CONFIRMING)
            pending_command_abandon(pending, RETAINED);
    }
    return answered;
}

static void take_message(struct commands *commands, struct device *device, const struct message *message)
{
    struct device_commands *own = device_commands_make(commands, device);
    if (!own) {
        commands->links->mqtt->dropped++;
        return;
    }
    /* Someone has cleared a retained command. */
    if (message->size == 0 && !message->too_big) {
        own->retained_hash = 0;
        return;
    }
    uint64_t hash = nonzero_hash(message->payload, SMALLER(message->size, REQUEST_SIZE_MAX), 0);
    if (message->retain && note_retained(own, hash))
        return;

    struct command_request request;
    struct error error;
    int result = read_request(commands, device, message, &request, &error);
    bool has_own_id = request.id[0];
    if (!has_own_id)
        snprintf(request.id, sizeof request.id, "%s-c%" PRIu64, device->fleet->run_id, ++commands->ids_made);
    if (result == 0)
        result = admit(commands, device, &request, &error);
    if (result == 0 && ((has_own_id && ids_add(&commands->ids, device->name, request.id) < 0) ||
                        pending_command_start(commands, device, &request, hash) < 0))
        result = error_set(&error, -ENOMEM, "the gateway has no memory for it");
    if (result < 0)
        results_refuse(&commands->results, device, &own->refusals, &request, error.message);
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct commands *commands = CONTAINER_OF(listener, struct commands, listener);
    struct fleet *fleet = commands->links->fleet;
    char name[DEVICE_NAME_MAX + 1];
    /* A device that we do not have may be another gateway's, and that one answers. */
    struct device *device =
        topic_device(fleet->config, message->topic, "command", name) ? fleet_find(fleet, name) : NULL;
    if (device && !device_is_followed(device))
        take_message(commands, device, message);
}

static void on_connected(struct listener *listener)
{
    struct commands *commands = CONTAINER_OF(listener, struct commands, listener);
    commands->trusted_from = LARGER(commands->trusted_from, clock_of(commands)->now);
    subscribe_to_commands(commands);
}

static void on_disconnected(struct listener *listener)
{
    struct commands *commands = CONTAINER_OF(listener, struct commands, listener);
    FOR_EACH_LOCAL_DEVICE(device, commands->links->fleet) {
        struct device_commands *own = device_commands_of(commands, device);
        if (own)
            own->retained_hash = 0;
        FOR_EACH_PENDING_COMMAND(pending, own)
            if (pending->stage != STAGE_CONFIRMING)
                pending_command_abandon(pending, "the connection to the broker was lost");
    }
}

static void on_added(struct observer *observer, struct device *device)
{
    struct commands *commands = commands_of(observer);
    if (device->config->commands.count == 0)
        return;
    device_commands_make(commands, device);
    if (!timer_is_armed(&commands->pulse))
        on_pulse(&commands->pulse);
}

static void on_removed(struct observer *observer, struct device *device, enum removal why)
{
    struct commands_attachment *attachment = device_attachment(device, observer);
    if (!attachment->own)
        return;
    abandon_all(attachment->own, "the device was removed from the gateway");
    fact_times_done(&attachment->own->fact_times);
    free(TAKE(attachment->own));
}

static void on_reconfigured(struct observer *observer, struct device *device,
                            const struct device_config *before)
{
    struct commands_attachment *attachment = device_attachment(device, observer);
    on_added(observer, device);
    struct device_commands *own = attachment->own;
    bool relinked = !device_config_same_link(before, device->config);
    if (relinked)
        attachment->notes.relinked_at = device->fleet->clock->now;
    if (relinked && own) {
        abandon_all(own, "a reload changed the robot's settings");
        fact_times_done(&own->fact_times);
        fact_times_init(&own->fact_times, &attachment->notes, device);
    }
    FOR_EACH_PENDING_COMMAND(pending, own)
        if (!device_allows(device, pending->request.order.command))
            pending_command_abandon(pending, "since a reload it is not allowed");
}

static void on_report(struct observer *observer, struct device *device, const struct report *report)
{
    struct commands_attachment *attachment = device_attachment(device, observer);
    struct device_commands *own = attachment->own;
    if (!device->config->codec->commands)
        return;
    robot_notes_update(&attachment->notes, device, report);
    if (own)
        fact_times_update(&own->fact_times, device, report);
    FOR_EACH_PENDING_COMMAND(pending, own)
        pending_command_take_report(pending);
}

static void on_reply(struct observer *observer, struct device *device, const struct reply *reply)
{
    FOR_EACH_PENDING_COMMAND(pending, device_commands_of(commands_of(observer), device))
        pending_command_take_reply(pending, reply);
}

void commands_init(struct commands *commands, struct links *links, struct outbox *outbox, struct store *store)
{
    *commands = (struct commands){
        { sizeof(struct commands_attachment), on_added, on_removed, on_reconfigured, .report = on_report,
          .reply = on_reply },
        { on_connected, on_disconnected, .received = on_received },
        links,
        .ids = { store },
        .pulse = { on_pulse },
    };
    results_init(&commands->results, links->fleet, links->mqtt, outbox);
    commands->observer.own_only = true;
    fleet_observe(links->fleet, &commands->observer);
    mqtt_listen(links->mqtt, &commands->listener);
}

void commands_stop(struct commands *commands)
{
    mqtt_unlisten(commands->links->mqtt, &commands->listener);
    timer_stop(clock_of(commands), &commands->pulse);
    FOR_EACH_LOCAL_DEVICE(device, commands->links->fleet)
        abandon_all(device_commands_of(commands, device), "the gateway is stopping");
    results_done(&commands->results);
}
