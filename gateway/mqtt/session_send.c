#include <stdio.h>

#include "gateway/mqtt/session.h"

#define BATCH_SIZE (64 * KIB)
#define IN_FLIGHT_MAX 1024
/* The retained messages of so many subscriptions must fit the broker's queue. */
#define SUBSCRIPTIONS_IN_FLIGHT_MAX 50
#define TELEMETRY_BACKLOG (256 * KIB)
#define UNCHECKED_BAR_TIME (5 * MINUTE)

static struct message *without_payload(struct message message)
{
    message.size = 0;
    return message_copy(&message);
}

static int await(struct session *session, struct awaited wanted, const struct message *message)
{
    struct awaited *awaited = malloc(sizeof *awaited);
    if (!awaited || (message && !(wanted.message = without_payload(*message)))) {
        free(awaited);
        return -ENOMEM;
    }
    if (!session->awaited)
        session->awaited_since = session->now;
    session->messages_awaited += message && !message->subscription;
    session->subscriptions_awaited += message && message->subscription;
    wanted.position = session->connection->suspects.sent;
    *awaited = wanted;
    *session->awaited_end = awaited;
    session->awaited_end = &awaited->next;
    return 0;
}

void session_ping(struct session *session)
{
    struct buffer *out = &session->login.stream.out;
    paho_collect(&session->login.paho);
    buffer_append(out, (uint8_t[]){ 0xC0, 0 }, 2);
    struct awaited ping = { .answer = PACKET_PINGRESP, .number = session->first_without_answer };
    if (await(session, ping, NULL) < 0) {
        out->failed = true;
        return;
    }
    session->first_without_answer = 0;
    if (session->pings_awaited++ == 0)
        session->pinged_at = session->now;
    session->sent_at = session->now;
}

static int write_unacknowledged(struct session *session, const struct message *message, uint64_t number)
{
    struct paho *paho = &session->login.paho;
    paho_collect(paho);
    packet_write_publish(paho->out, message, paho->mqtt5);
    if (paho->out->failed)
        return -ENOMEM;
    if (!session->first_without_answer)
        session->first_without_answer = number;
    return 0;
}

/* `number` is as in struct awaited. */
static int write_packet(struct session *session, struct message message, uint64_t key, uint64_t number)
{
    struct login *login = &session->login;
    size_t size = packet_size_of(&message);
    struct message asked = message;
    message.qos = SMALLER(message.qos, login->limits.qos_max);
    message.retain &= login->limits.retains;
    suspects_note_sent(&session->connection->suspects, key, size);
    session->sent_at = session->now;
    if (session->messages_awaited + session->subscriptions_awaited == 0)
        session->awaited_since = session->now;
    if (!message.subscription && message.qos == 0)
        return write_unacknowledged(session, &message, number);
    int id = message.subscription ? paho_subscribe(&login->paho, message.topic, message.qos)
                                  : paho_publish(&login->paho, &message);
    if (id < 0)
        return id;
    enum packet_type answer = message.subscription ? PACKET_SUBACK
                              : message.qos > 1    ? PACKET_PUBREC
                                                   : PACKET_PUBACK;
    return await(session, (struct awaited){ NULL, answer, (unsigned)id, number, .size = size }, &asked);
}

static int write_alone(struct session *session, const struct message *message, uint64_t key, uint64_t number)
{
    session->alone = without_payload(*message);
    session->alone_size = packet_size_of(message);
    int result = session->alone ? write_packet(session, *message, key, number) : -ENOMEM;
    if (!session->awaited)
        session_ping(session);
    return result;
}

static int write_probe(struct session *session, size_t size)
{
    struct message probe = { .topic = session->connection->config.probe_topic, .qos = 1 };
    probe.size = LARGER(size, packet_size_of(&probe) + 2) - packet_size_of(&probe);
    CLEANUP(freep) char *payload = malloc(probe.size);
    if (!payload)
        return -ENOMEM;
    memset(payload, ' ', probe.size);
    payload[0] = '{';
    payload[probe.size - 1] = '}';
    probe.payload = payload;
    session->alone_is_probe = true;
    return write_alone(session, &probe, suspects_key(&probe), 0);
}

static size_t next_probe(const struct session *session)
{
    const struct connection *connection = session->connection;
    return connection->closing ? 0 : suspects_next_probe(&connection->suspects);
}

static enum standing_of_topic judge(const struct session *session, const struct message *message,
                                    uint64_t key)
{
    enum standing_of_topic standing =
        suspects_judge(&session->connection->suspects, message, key, session->now);
    return standing == TOPIC_SUSPECT && session->connection->closing ? TOPIC_TRUSTED : standing;
}

/* A message waits for the subscriptions before it, so that whoever it makes talk is heard. */
static bool has_window(const struct session *session, const struct message *message)
{
    if (message->subscription)
        return session->subscriptions_awaited < SUBSCRIPTIONS_IN_FLIGHT_MAX;
    return session->subscriptions_awaited == 0 &&
           (message->qos == 0 || session->messages_awaited + session->held <
                                     SMALLER(session->login.limits.in_flight_max, IN_FLIGHT_MAX));
}

/* Telemetry goes last, unless much of it waits while the link stands idle for an acknowledgement. */
static const struct message *next_message(const struct session *session)
{
    const struct outgoing *outgoing = &session->outgoing;
    const struct message *reliable = outgoing->reliable.first;
    bool cuts_in = reliable && outgoing->expendable.memory > TELEMETRY_BACKLOG &&
                   !has_window(session, reliable) && stream_is_idle(&session->login.stream);
    return reliable && !cuts_in ? reliable : outgoing->expendable.first;
}

bool session_can_send(const struct session *session)
{
    const struct message *message = next_message(session);
    if (session->alone || !stream_is_flushed(&session->login.stream))
        return false;
    if (next_probe(session) > 0)
        return !session->awaited;
    return message && has_window(session, message) &&
           (!session->awaited || judge(session, message, suspects_key(message)) != TOPIC_SUSPECT);
}

static void set_aside_barred(struct session *session, const struct message *message)
{
    session_set_aside(session, message,
                      "it refuses this topic each time, without saying why; check its access rules, and then "
                      "restart the gateway");
    /* Nothing has shown that the broker was well when it hung up. */
    if (message->subscription && !session->connection->config.probe_topic)
        session->retry_subscriptions_at = session->now + UNCHECKED_BAR_TIME;
}

static void set_aside_large(struct session *session, const struct message *message)
{
    char reason[128];
    snprintf(reason, sizeof reason, "it is too large: it has %zu bytes, and the limit on packet size is %zu",
             packet_size_of(message), session->login.limits.packet_max);
    session_set_aside(session, message, reason);
}

/* Returns 1 if the message is dealt with, and 0 if it must wait. */
static int send_message(struct session *session, const struct message *message)
{
    const struct suspects *suspects = &session->connection->suspects;
    uint64_t key = suspects_key(message);
    enum standing_of_topic standing = judge(session, message, key);
    bool too_large = packet_size_of(message) > session->login.limits.packet_max;
    if (standing == TOPIC_SUSPECT && (session->awaited || suspects->confirmed < suspects->sent)) {
        if (!session->awaited)
            session_ping(session);
        return 0;
    }

    uint64_t number = message->subscription ? ++session->subscriptions_taken
                      : message->qos > 0    ? ++session->messages_taken
                                            : 0;
    int result = 0;
    if (too_large)
        set_aside_large(session, message);
    else if (standing == TOPIC_BARRED)
        set_aside_barred(session, message);
    else if (message->send_by && monotonic_now() > message->send_by)
        return 1;
    else if (standing == TOPIC_SUSPECT)
        result = write_alone(session, message, key, number);
    else
        result = write_packet(session, *message, key, number);
    session->unreported.progressed |= number > 0 && (too_large || standing == TOPIC_BARRED);
    return result < 0 ? result : 1;
}

static void drop_sent(struct session *session, const struct message *message)
{
    struct connection *connection = session->connection;
    if (message == session->outgoing.reliable.first) {
        connection->reliable_memory -= message_memory(message);
        free(message_list_pop(&session->outgoing.reliable));
    } else {
        quota_give_back(&connection->expendable_quota, message_list_pop(&session->outgoing.expendable));
    }
}

static int send_batch(struct session *session)
{
    const struct message *message;
    for (size_t size = 0; size < BATCH_SIZE && !session->alone && (message = next_message(session)) &&
                          has_window(session, message);) {
        int result = send_message(session, message);
        if (result <= 0)
            return result;
        size += message_memory(message);
        drop_sent(session, message);
    }
    return 0;
}

int session_send(struct session *session, struct error *error)
{
    size_t probe_size = next_probe(session);
    int result = probe_size > 0 ? write_probe(session, probe_size) : send_batch(session);
    if (result < 0)
        return error_set(error, result, "a message could not be written (%s)", strerror(-result));
    /* The broker answers in order, so the answer to a ping stands in for acknowledgements. */
    if (session->first_without_answer)
        session_ping(session);
    paho_collect(&session->login.paho);
    return 0;
}
