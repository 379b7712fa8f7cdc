#include "gateway/cli/status/fleet_reader.h"

#include "gateway/mqtt/topic.h"

/* No broker cuts off fewer messages than this. */
#define SMALLEST_BROKER_QUEUE 100

static void ask(struct survey *survey, const char *device, const char *leaf)
{
    char topic[TOPIC_MAX];
    outlet_subscribe(survey->outlet, topic_of_device(topic, survey->roll.config, device, leaf), 0);
}

static void begin_round(struct survey *survey, enum survey_round round)
{
    survey->round = round;
    handover_restart(&survey->handover, survey->clock->now);
}

static void on_connected(struct listener *listener)
{
    struct survey *survey = CONTAINER_OF(listener, struct survey, listener);
    roll_clear(&survey->roll);
    begin_round(survey, ROUND_AVAILABILITY);
    ask(survey, "gateways/+", "availability");
    ask(survey, "gateways/+", "state");
    ask(survey, "+", "availability");
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct survey *survey = CONTAINER_OF(listener, struct survey, listener);
    roll_take(&survey->roll, message);
    if (message->retain)
        begin_round(survey, survey->round);
}

void survey_start(struct survey *survey, const struct config *config, struct outlet *outlet,
                  const struct clock *clock)
{
    *survey = (struct survey){ { config }, { on_connected, .received = on_received }, outlet, clock };
    outlet_listen(outlet, &survey->listener);
    if (outlet->connected)
        on_connected(&survey->listener);
}

void survey_done(struct survey *survey)
{
    if (survey->outlet)
        outlet_unlisten(TAKE(survey->outlet), &survey->listener);
    roll_clear(&survey->roll);
}

/* Returns whether anything was. */
static bool ask_for_missing(struct survey *survey, const char *name, const struct entry *entry)
{
    bool has_availability = entry && entry->has_availability;
    bool has_state = entry && entry->has_state;
    if (!has_availability)
        ask(survey, name, "availability");
    if (!has_state)
        ask(survey, name, "state");
    /* A robot that never reported has no state to give its type. */
    if (!has_state && !(entry && entry->says_online))
        ask(survey, name, "info");
    return !has_availability || !has_state;
}

static bool ask_by_name(struct survey *survey)
{
    const struct entries *devices = &survey->roll.devices;
    const struct config *config = survey->roll.config;
    bool asked = false;
    for (size_t i = 0; i < devices->count; i++)
        asked |= ask_for_missing(survey, devices->items[i]->name, devices->items[i]);
    for (size_t i = 0; devices->count > 0 && i < config->device_count; i++)
        if (!entries_find(devices, config->devices[i].name))
            asked |= ask_for_missing(survey, config->devices[i].name, NULL);
    return asked;
}

static bool is_empty(const struct roll *roll)
{
    return roll->gateways.count == 0 && roll->devices.count == 0;
}

static void end_round(struct survey *survey)
{
    if (survey->round == ROUND_AVAILABILITY) {
        ask(survey, "+", "state");
        begin_round(survey, ROUND_STATES);
    } else {
        begin_round(survey, survey->round == ROUND_STATES && ask_by_name(survey) ? ROUND_NAMES : ROUND_OVER);
    }
}

bool survey_advance(struct survey *survey)
{
    struct outlet *outlet = survey->outlet;
    if (!outlet->connected || survey->round == ROUND_OVER)
        return outlet->connected;

    if (handover_is_over(&survey->handover, outlet, survey->roll.config, survey->clock->now,
                         is_empty(&survey->roll)))
        end_round(survey);
    return survey->round == ROUND_OVER;
}

/* At least so many devices should be there. A stopped gateway's count may be out of date, and its devices may
 * have gone to another, so it is never added to the others'. */
static double expected_count(const struct roll *roll)
{
    double running = 0;
    double stopped = 0;
    for (size_t i = 0; i < roll->gateways.count; i++) {
        const struct entry *gateway = roll->gateways.items[i];
        if (gateway->says_online && gateway->device_count > 0)
            running += gateway->device_count;
        else if (roll->devices.count >= SMALLEST_BROKER_QUEUE && gateway->device_count > stopped)
            stopped = gateway->device_count;
    }
    return LARGER(running, stopped);
}

int survey_check(const struct survey *survey, struct error *error)
{
    const struct roll *roll = &survey->roll;
    if (roll->overflowed)
        return error_set(error, -ENOSPC, "the list is incomplete: there is room for only %zu devices",
                         roll->devices.count);
    if (survey->outlet->dropped > 0)
        return error_set(error, -ENOBUFS, "the list may be incomplete: messages came too fast; try again");
    double expected = expected_count(roll);
    if ((double)roll->devices.count < expected)
        return error_set(
            error, -ENODATA,
            "the list is incomplete: the gateways count %.0f devices, but the broker gave %zu; "
            "raise its limit for queued messages (Mosquitto: max_queued_messages), and check its "
            "access rules",
            expected, roll->devices.count);
    return 0;
}
