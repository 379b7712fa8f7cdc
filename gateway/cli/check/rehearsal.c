#include "gateway/cli/check/rehearsal.h"

#include "gateway/cli/check/rehearsal_plan.h"

/* How long after its acknowledgement a message may still come back to us. */
#define ECHO_TIME (500 * MILLISECOND)

static void add_finding(struct rehearsal *rehearsal, const char *topic, const char *text)
{
    messages_add(&rehearsal->findings, (struct message){ .topic = topic, .payload = text });
}

static void send_all(struct rehearsal *rehearsal, const struct message_list *list)
{
    for (struct message *each = list->first; each; each = each->next) {
        rehearsal->mqtt->send(rehearsal->mqtt, each);
        each->ticket = rehearsal->mqtt->sent;
    }
    rehearsal->answered_at = 0;
}

static void on_connected(struct listener *listener)
{
    struct rehearsal *rehearsal = CONTAINER_OF(listener, struct rehearsal, listener);
    if (rehearsal->stage == STAGE_OVER)
        return;
    send_all(rehearsal, &rehearsal->subscriptions);
    send_all(rehearsal, &rehearsal->messages);
}

/* Held messages fill the broker's window, so they take several connections. Each is sent until it is
 * answered. The others stay in the list until they come back. */
static void on_progressed(struct listener *listener)
{
    struct rehearsal *rehearsal = CONTAINER_OF(listener, struct rehearsal, listener);
    struct message_list *messages = &rehearsal->messages;
    while (rehearsal->holds_back && messages->first &&
           messages->first->ticket <= rehearsal->mqtt->acknowledged) {
        free(message_list_pop(messages));
        rehearsal->steps++;
    }
}

static void on_received(struct listener *listener, const struct message *message)
{
    struct rehearsal *rehearsal = CONTAINER_OF(listener, struct rehearsal, listener);
    struct message *sent = messages_find(&rehearsal->messages, message->topic);
    if (sent && sent->size == message->size)
        sent->arrived_at = message->arrived_at;
    /* A running gateway writes to the probe topic too, but never an empty message. */
    if (rehearsal->stage == STAGE_SUBSCRIPTIONS && message->size == 0 &&
        same_text(message->topic, rehearsal->config->mqtt.probe_topic))
        rehearsal->holds_back = false;
}

static void on_refused(struct listener *listener, const struct broker_refusal *refusal)
{
    struct rehearsal *rehearsal = CONTAINER_OF(listener, struct rehearsal, listener);
    const struct message *subscription =
        refusal->subscription ? messages_find(&rehearsal->subscriptions, refusal->topic) : NULL;
    bool only_for_echo = subscription && subscription->rank;
    rehearsal->steps++;
    rehearsal->hears_itself &= !only_for_echo;
    if (rehearsal->stage == STAGE_SUBSCRIPTIONS &&
        same_text(refusal->topic, rehearsal->config->mqtt.probe_topic))
        rehearsal->holds_back = false;
    if (!only_for_echo && rehearsal->stage < STAGE_SIZE)
        add_finding(rehearsal, refusal->topic ? refusal->topic : "", refusal->text);
}

/* Returns the next message that should have come back, and has not. */
static const struct message *next_missing(const struct rehearsal *rehearsal, const struct message *from)
{
    if (rehearsal->mqtt->limits.mqtt5 || !rehearsal->hears_itself)
        return NULL;
    while (from && (from->arrived_at || !mqtt_fits(rehearsal->mqtt, from) ||
                    messages_find(&rehearsal->findings, from->topic)))
        from = from->next;
    return from;
}

static void judge_topics(struct rehearsal *rehearsal)
{
    for (const struct message *each = rehearsal->messages.first; (each = next_missing(rehearsal, each));
         each = each->next) {
        struct error text;
        error_set(
            &text, 0,
            "the broker took a message on %s, but did not pass it on: its access rules deny us writing or "
            "reading there, and MQTT 3.1.1 does not say which",
            each->topic);
        add_finding(rehearsal, each->topic, text.message);
    }
}

static void judge_size(struct rehearsal *rehearsal)
{
    size_t limit = rehearsal->mqtt->limits.packet_max;
    struct error text;
    if (rehearsal->full_size > limit)
        error_set(&text, 0,
                  "the broker's limit on packet size is %zu bytes, and a robot's discovery message for Home "
                  "Assistant has up to %zu, so %s; raise the limit (Mosquitto: max_packet_size)",
                  limit, rehearsal->full_size,
                  rehearsal->lean_size > limit ? "it is too large, and is left out"
                                               : "it goes without its disabled entities");
    else if (next_missing(rehearsal, rehearsal->messages.first))
        error_set(
            &text, 0,
            "the broker silently drops a message of %zu bytes, the size of a robot's discovery message for "
            "Home Assistant; raise its limit (Mosquitto: message_size_limit)",
            rehearsal->full_size);
    else
        return;
    add_finding(rehearsal, "", text.message);
}

static void next_stage(struct rehearsal *rehearsal)
{
    if (rehearsal->stage == STAGE_TOPICS)
        judge_topics(rehearsal);
    if (rehearsal->stage == STAGE_SIZE)
        judge_size(rehearsal);
    message_list_clear(&rehearsal->messages);
    rehearsal->steps++;
    rehearsal->stage = rehearsal->make ? STAGE_OVER : rehearsal->stage + 1;
    rehearsal_plan(rehearsal);
    on_connected(&rehearsal->listener);
}

bool rehearsal_advance(struct rehearsal *rehearsal, usec_t now)
{
    const struct mqtt_client *mqtt = rehearsal->mqtt;
    if (rehearsal->stage == STAGE_OVER || !mqtt->connected || mqtt->acknowledged < mqtt->sent ||
        mqtt->subscriptions_answered < mqtt->subscriptions_sent)
        return rehearsal->stage == STAGE_OVER;
    rehearsal->answered_at = rehearsal->answered_at ? rehearsal->answered_at : now;
    bool listens = rehearsal->stage == STAGE_SUBSCRIPTIONS
                       ? rehearsal->holds_back
                       : next_missing(rehearsal, rehearsal->messages.first) != NULL;
    if (!listens || now - rehearsal->answered_at >= ECHO_TIME)
        next_stage(rehearsal);
    return rehearsal->stage == STAGE_OVER;
}

static void on_first_connected(struct listener *listener)
{
    struct rehearsal *rehearsal = CONTAINER_OF(listener, struct rehearsal, listener);
    rehearsal_plan(rehearsal);
    rehearsal->steps++;
    listener->connected = on_connected;
    on_connected(listener);
}

void rehearsal_start(struct rehearsal *rehearsal, const struct config *config, const struct make_config *make,
                     struct mqtt_client *mqtt)
{
    *rehearsal = (struct rehearsal){
        { .connected = on_first_connected,
          .progressed = on_progressed,
          .received = on_received,
          .refused = on_refused },
        mqtt,
        config,
        make,
        .hears_itself = true,
    };
    mqtt_listen(mqtt, &rehearsal->listener);
}

void rehearsal_done(struct rehearsal *rehearsal)
{
    message_list_clear(&rehearsal->subscriptions);
    message_list_clear(&rehearsal->messages);
    message_list_clear(&rehearsal->findings);
}
