#include "gateway/mqtt/reasons.h"
#include "gateway/mqtt/session.h"

/* With room for its topic and properties. */
#define PACKET_MAX (PAYLOAD_MAX + 128 * KIB)
/* After a read of this size, more is likely to be waiting. */
#define BURST_SIZE (32 * KIB)

/* Takes a PUBLISH from its first `size` bytes. Returns false if they do not reach the payload. Of one that is
 * too big only the topic is kept, so that no packet can fill the memory. */
static bool take_message(struct session *session, const char *data, size_t size, const struct packet *packet)
{
    struct publish publish;
    if (!packet_read_publish(data, size, packet, session->login.limits.mqtt5, &publish))
        return false;
    size_t payload_size = packet->size - publish.payload_offset;
    bool too_big = packet->size > size || payload_size > PAYLOAD_MAX;
    CLEANUP(freep) char *topic = strndup(publish.topic, publish.topic_length);
    struct message message = { .topic = topic,
                               .payload = data + publish.payload_offset,
                               .size = too_big ? 0 : payload_size,
                               .qos = packet->qos,
                               .retain = packet->retain,
                               .too_big = too_big,
                               .arrived_at = session->now };
    struct message *copy = topic ? quota_take(&session->connection->received_quota, &message) : NULL;
    if (copy)
        message_list_push(&session->unreported.received, copy);
    else
        session->unreported.dropped++;
    if (packet->qos > 0)
        buffer_append(&session->login.stream.out,
                      (uint8_t[]){ PACKET_PUBACK << 4, 2, (uint8_t)(publish.id >> 8), (uint8_t)publish.id },
                      4);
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
        return packet->qos <= 1 && take_message(session, data, packet->size, packet) ? 0 : -EPROTO;
    if (!packet_read_answer(data, packet, session->login.limits.mqtt5, &answer))
        return -EPROTO;
    if (packet->type != PACKET_DISCONNECT)
        return take_answer(session, packet->type, &answer);
    session->reason = answer.reason;
    return -ECONNRESET;
}

/* Returns -EAGAIN while too little of it has come. */
static int take_large_packet(struct session *session, const char *data, size_t size,
                             const struct packet *packet)
{
    if (packet->type != PACKET_PUBLISH || packet->qos > 1)
        return -EPROTO;
    if (take_message(session, data, size, packet))
        return 0;
    return size > PACKET_MAX ? -EPROTO : -EAGAIN;
}

static int take_packets(struct session *session)
{
    struct buffer *in = &session->login.stream.in;
    CLEANUP(buffer_done) struct buffer pubacks = { 0 };
    size_t at = session->unread_size;
    struct packet packet;
    int result = 0;
    while (at < in->size && (result = packet_read_header(in->data + at, in->size - at, &packet)) > 0) {
        const char *data = in->data + at;
        result = packet.size > PACKET_MAX       ? take_large_packet(session, data, in->size - at, &packet)
                 : packet.size <= in->size - at ? take_packet(session, data, &packet)
                                                : -EAGAIN;
        if (result < 0)
            break;
        at += packet.size;
        if (packet.type == PACKET_PUBACK)
            buffer_append(&pubacks, data, packet.size);
        /* After any other packet, the broker may be waiting for us. */
        if (packet.type == PACKET_PUBLISH && packet.qos == 0)
            load_add(&session->load, session->now, 1);
        else
            session->read_at = 0;
    }
    session->unread_size = at - SMALLER(at, in->size);
    buffer_consume(in, at - session->unread_size);
    if (result < 0 && result != -EAGAIN)
        return result;
    return pubacks.failed     ? -ENOMEM
           : pubacks.size > 0 ? paho_read_pubacks(&session->login.paho, pubacks.data, pubacks.size)
                              : 0;
}

int session_receive(struct session *session, struct error *error)
{
    struct broker_stream *stream = &session->login.stream;
    size_t size_before = stream->in.size;
    /* A broker's last packet may say why it hung up. */
    int reading = stream_read(stream, error);
    if (stream->in.size > size_before)
        session->heard_at = session->now;
    bool may_wait = session->load.busy && stream->in.size - size_before < BURST_SIZE;
    session->read_at = may_wait ? next_tick(session->now) : 0;
    int result = take_packets(session);
    if (result == -ECONNRESET)
        return error_set(error, result, "it hung up");
    if (result < 0)
        return error_set(error, result, "it sent a packet that could not be read (%s)", strerror(-result));
    return reading;
}
