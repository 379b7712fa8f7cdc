#include "gateway/mqtt/reasons.h"
#include "gateway/mqtt/session.h"

/* With room for its topic and properties. */
#define PACKET_MAX (PAYLOAD_MAX + 128 * KIB)

/* Packets in a row that are Paho's to read. */
struct run {
    size_t start;
    size_t count;
};

static void keep_message(struct session *session, struct message message)
{
    message.too_big |= message.size > PAYLOAD_MAX;
    message.size = message.too_big ? 0 : message.size;
    message.arrived_at = session->now;
    struct message *copy = quota_take(&session->connection->received_quota, &message);
    if (copy)
        message_list_push(&session->unreported.received, copy);
    else
        session->unreported.dropped++;
}

static void on_arrived(void *session, const struct message *message)
{
    keep_message(session, *message);
}

static int end_run(struct session *session, struct run *run, size_t end)
{
    struct run ended = *run;
    *run = (struct run){ end };
    if (ended.count == 0)
        return 0;
    return paho_read(&session->login.paho, session->login.stream.in.data + ended.start, end - ended.start,
                     ended.count, on_arrived, session);
}

/* Keeps only the topic, so that no packet can fill the memory. Returns false if that has not all come. */
static bool pass_over(struct session *session, const char *data, size_t size, const struct packet *packet)
{
    const char *start;
    size_t length;
    unsigned id;
    if (!packet_read_topic(data, size, packet, &start, &length, &id))
        return false;
    CLEANUP(freep) char *topic = strndup(start, length);
    if (topic)
        keep_message(session,
                     (struct message){
                         .topic = topic, .qos = packet->qos, .retain = packet->retain, .too_big = true });
    if (packet->qos > 0)
        buffer_append(&session->login.stream.out,
                      (uint8_t[]){ PACKET_PUBACK << 4, 2, (uint8_t)(id >> 8), (uint8_t)id }, 4);
    session->unread_size = packet->size;
    return true;
}

static void remove_awaited(struct session *session, struct awaited **at)
{
    struct awaited *awaited = *at;
    *at = awaited->next;
    if (!*at)
        session->awaited_end = at;
    session->pings_awaited -= awaited->answer == PACKET_PINGRESP;
    session->subscriptions_awaited -= awaited->answer == PACKET_SUBACK;
    session->messages_awaited -= awaited->answer == PACKET_PUBACK || awaited->answer == PACKET_PUBREC;
    session->unreported.progressed |= awaited->number > 0;
    free(awaited->message);
    free(awaited);
}

static void end_alone(struct session *session)
{
    struct suspects *suspects = &session->connection->suspects;
    CLEANUP(freep) struct message *message = TAKE(session->alone);
    if (session->alone_is_probe)
        suspects_probe_ended(suspects, session->alone_size, true);
    suspects_clear(suspects, message, session->alone_size);
    suspects->witnessed |= !message->subscription;
    session->alone_is_probe = false;
}

/* A refusal that may not last, such as for a quota, ends the session, and the message is sent again. */
static int take_refusal(struct session *session, struct awaited *awaited, unsigned reason)
{
    const char *words = reason_for_message(reason);
    if (!words && awaited->answer == PACKET_SUBACK)
        words =
            session->login.limits.mqtt5 ? reason_for_connection(reason) : "check the broker's access rules";
    if (words && !session->alone_is_probe) {
        session_set_aside(session, awaited->message, words);
        free(session->refused);
        session->refused = TAKE(awaited->message);
        session->refused_at = session->now;
        return 0;
    }
    if (!session->alone) {
        session->alone = TAKE(awaited->message);
        session->alone_size = awaited->size;
    }
    session->reason = reason;
    return -ECONNRESET;
}

static int take_answer(struct session *session, enum packet_type type, const struct broker_answer *answer)
{
    struct suspects *suspects = &session->connection->suspects;
    struct awaited **at = &session->awaited;
    while (*at && ((*at)->answer != type || (*at)->id != answer->id))
        at = &(*at)->next;
    if (!*at)
        return 0;

    bool refused = reason_is_refusal(answer->reason);
    if (refused && take_refusal(session, *at, answer->reason) < 0)
        return -ECONNRESET;
    session->held += type == PACKET_PUBREC && !refused;
    suspects->confirmed = LARGER(suspects->confirmed, (*at)->position);
    suspects->witnessed |= type == PACKET_PUBACK && !refused;
    /* An answer that overtakes an older one does not excuse it. */
    if (type == PACKET_PINGRESP)
        session->pinged_at = session->now;
    else if (at == &session->awaited)
        session->awaited_since = session->now;
    remove_awaited(session, at);
    if (session->alone && !session->awaited)
        end_alone(session);
    return 0;
}

static int take_packet(struct session *session, const char *data, const struct packet *packet)
{
    struct broker_answer answer;
    if (packet->type == PACKET_PUBLISH)
        return packet->qos > 1 ? -EPROTO : 0;
    if (!packet_read_answer(data, packet, session->login.limits.mqtt5, &answer))
        return -EPROTO;
    if (packet->type != PACKET_DISCONNECT)
        return take_answer(session, packet->type, &answer);
    session->reason = answer.reason;
    return -ECONNRESET;
}

static int take_packets(struct session *session)
{
    struct buffer *in = &session->login.stream.in;
    size_t at = SMALLER(session->unread_size, in->size);
    session->unread_size -= at;
    struct run run = { at };
    struct packet packet;
    int result = 0;
    while (at < in->size && (result = packet_read_header(in->data + at, in->size - at, &packet)) > 0) {
        bool too_big = packet.size > PACKET_MAX;
        result = too_big && packet.type != PACKET_PUBLISH ? -EPROTO : 0;
        if (result < 0 || packet.size > in->size - at ||
            (result = take_packet(session, in->data + at, &packet)) < 0)
            break;
        bool for_paho = packet.type == PACKET_PUBLISH || packet.type == PACKET_PUBACK;
        if (!for_paho && (result = end_run(session, &run, at)) < 0)
            break;
        at += packet.size;
        run.count += for_paho;
        run.start = for_paho ? run.start : at;
    }
    int ended = end_run(session, &run, at);
    if (result == 0 && at < in->size && packet_read_header(in->data + at, in->size - at, &packet) > 0 &&
        packet.size > PACKET_MAX && pass_over(session, in->data + at, in->size - at, &packet)) {
        session->unread_size -= in->size - at;
        at = in->size;
    }
    if (at > 0)
        buffer_consume(in, at);
    return result < 0 ? result : ended;
}

int session_receive(struct session *session, struct error *error)
{
    struct broker_stream *stream = &session->login.stream;
    size_t size_before = stream->in.size;
    /* A broker's last packet may say why it hung up. */
    int reading = stream_read(stream, error);
    if (stream->in.size > size_before)
        session->heard_at = session->now;
    int result = take_packets(session);
    if (result == -ECONNRESET)
        return error_set(error, result, "it hung up");
    if (result < 0)
        return error_set(error, result, "it sent a packet that could not be read (%s)", strerror(-result));
    return reading;
}
