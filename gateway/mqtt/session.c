#include "gateway/mqtt/session.h"

#include <unistd.h>

#include "base/hash.h"
#include "gateway/mqtt/reasons.h"

#define FAREWELL_TIMEOUT SECOND
/* In keepalives. A silent broker is given up sooner, so this is for one that skips a message. */
#define ACKNOWLEDGEMENT_TIMEOUT 3
#define SUBSCRIPTION_TIMEOUT (10 * SECOND)
/* A lossless connection reads on below this, and what one read brings then still fits the quota. */
#define LOSSLESS_MEMORY_MAX (512 * KIB)
/* So many short sessions in a row, with no message to blame, point to a rival for the client id. */
#define HANG_UPS_FOR_RIVAL 3
#define SHORT_SESSION MINUTE
/* A hang-up so soon after a refusal belongs to it. */
#define REFUSAL_AFTERMATH SECOND

static bool is_news(struct connection *connection, uint32_t hash)
{
    for (size_t i = 0; i < connection->told_count; i++)
        if (connection->told[i] == hash)
            return false;
    if (connection->told_count == LENGTH_OF(connection->told))
        return false;
    connection->told[connection->told_count++] = hash;
    return true;
}

void session_set_aside(struct session *session, const struct message *message, const char *reason)
{
    const char *subject = message ? message->topic : reason;
    bool subscription = message && message->subscription;
    session->unreported.set_aside += message && !subscription;
    if (!is_news(session->connection, hash32(HASH32_START + subscription, subject, strlen(subject))))
        return;
    struct message *refusal = message_copy(&(struct message){ .topic = message ? message->topic : "",
                                                              .payload = reason,
                                                              .size = strlen(reason),
                                                              .subscription = subscription });
    if (refusal)
        message_list_push(&session->unreported.refusals, refusal);
}

/* How many are answered, with all before them. */
static uint64_t count_answered(const struct session *session, bool subscriptions)
{
    uint64_t count = subscriptions ? session->subscriptions_taken : session->messages_taken;
    for (const struct awaited *each = session->awaited; each; each = each->next)
        if (each->number > 0 && (each->answer == PACKET_SUBACK) == subscriptions)
            return each->number - 1;
    return count;
}

static void tell_news(struct session *session)
{
    struct connection_update *unreported = &session->unreported;
    if (!unreported->progressed && !unreported->dropped && !unreported->set_aside &&
        !unreported->received.first && !unreported->refusals.first)
        return;
    struct connection_update *update = connection_begin_update(session->connection);
    if (unreported->progressed) {
        update->acknowledged = count_answered(session, false);
        update->subscriptions_answered = count_answered(session, true);
        update->progressed = true;
    }
    update->dropped += unreported->dropped;
    update->set_aside += unreported->set_aside;
    message_list_move(&update->received, &unreported->received);
    message_list_move(&update->refusals, &unreported->refusals);
    connection_end_update(session->connection);
    unreported->progressed = false;
    unreported->dropped = unreported->set_aside = 0;
}

static void tell_connected(struct session *session, bool connected)
{
    struct connection_update *update = connection_begin_update(session->connection);
    update->connected = connected;
    if (connected) {
        update->session++;
        update->url = session->url->text;
        update->limits = session->login.limits;
        update->acknowledged = update->subscriptions_answered = 0;
        update->problem.message[0] = '\0';
    }
    connection_end_update(session->connection);
}

static void tell_limits(struct session *session)
{
    const struct login *login = &session->login;
    if (!session->connection->will_topic && !session->connection->tries_will)
        return;
    if (!login->limits.retains)
        session_set_aside(
            session, NULL,
            "it keeps no retained messages, so states go out without: `status` finds nothing, and "
            "a new subscriber waits for the next one");
    if (login->limits.qos_max == 0)
        session_set_aside(session, NULL,
                          "it allows only QoS 0, so a subscriber that is away or slow misses events");
    if (login->will_refused)
        session_set_aside(session, NULL,
                          "it refuses our last will, so nobody sees when the gateway dies; check its access "
                          "rules");
}

static usec_t ping_due_at(const struct session *session)
{
    /* A little early, since brokers count in whole seconds. */
    usec_t interval = session->login.keepalive * 3 / 4;
    return (session->pings_awaited ? session->sent_at : SMALLER(session->sent_at, session->heard_at)) +
           interval;
}

static usec_t silence_ends_at(const struct session *session)
{
    usec_t since = LARGER(session->pinged_at, session->heard_at);
    return session->pings_awaited ? since + session->login.keepalive * 3 / 2 : NEVER;
}

static usec_t answer_due_at(const struct session *session)
{
    if (session->subscriptions_awaited)
        return session->awaited_since + SUBSCRIPTION_TIMEOUT;
    return session->awaited ? session->awaited_since + ACKNOWLEDGEMENT_TIMEOUT * session->login.keepalive
                            : NEVER;
}

/* The broker answers pings, but has skipped a packet. That counts as a hang-up on it. */
static int blame_unanswered(struct session *session, struct error *error)
{
    struct awaited *oldest = session->awaited;
    while (oldest && !oldest->message)
        oldest = oldest->next;
    /* After a skipped ping, each answer is taken for the one before, and whatever must go alone waits for
     * ever. */
    if (!oldest || session->connection->suspects.confirmed < oldest->position)
        return error_set(error, -ETIMEDOUT, "it does not answer");
    if (!session->alone) {
        session->alone = TAKE(oldest->message);
        session->alone_size = oldest->size;
    }
    return error_set(error, -ECONNRESET, "it gave no answer");
}

static int keep_alive(struct session *session, struct error *error)
{
    if (session->now >= silence_ends_at(session))
        return error_set(error, -ETIMEDOUT, "it does not answer");
    if (session->now >= answer_due_at(session))
        return blame_unanswered(session, error);
    if (session->now >= ping_due_at(session)) {
        stream_trim(&session->login.stream);
        session_ping(session);
    }
    return 0;
}

/* A DISCONNECT makes the broker drop the will, so we say it ourselves. */
static void queue_will(struct session *session)
{
    struct connection *connection = session->connection;
    struct message will = { .topic = connection->will_topic,
                            .payload = WILL_PAYLOAD,
                            .size = strlen(WILL_PAYLOAD),
                            .qos = 1,
                            .retain = true };
    struct message *copy = will.topic ? message_copy(&will) : NULL;
    if (copy) {
        connection->reliable_memory += message_memory(copy);
        message_list_push(&session->outgoing.reliable, copy);
    }
}

static bool has_said_all(const struct session *session)
{
    return !session->outgoing.reliable.first && !session->outgoing.expendable.first &&
           stream_is_flushed(&session->login.stream) &&
           (!session->connection->will_topic || !session->awaited);
}

/* Held messages fill the broker's window for good, and a barred subscription is asked for only on connecting.
 */
static bool needs_new_session(const struct session *session)
{
    const struct message *next = session->outgoing.reliable.first;
    return session->now >= session->retry_subscriptions_at ||
           (session->held >= session->login.limits.in_flight_max && next && !next->subscription &&
            next->qos > 0);
}

static void wait_for_loop(struct session *session)
{
    struct connection *connection = session->connection;
    while (connection->lossless && !connection->closing &&
           connection->received_quota.used > LOSSLESS_MEMORY_MAX) {
        usleep(MILLISECOND);
        session->awaited_since = session->heard_at = monotonic_now();
    }
}

/* Sends, waits until `deadline` at most, and reads. */
static int take_turn(struct session *session, usec_t deadline, struct error *error)
{
    struct connection *connection = session->connection;
    struct broker_stream *stream = &session->login.stream;
    int result = session_can_send(session) ? session_send(session, error) : 0;
    if (result == 0)
        result = stream_flush(stream, error);
    if (connection->room_wanted && connection->reliable_memory < RELIABLE_MEMORY_MAX)
        session->unreported.progressed |= atomic_exchange(&connection->room_wanted, false);
    if (result == -ECONNRESET)
        session_receive(session, &(struct error){ "" });
    if (result < 0)
        return result;
    tell_news(session);
    wait_for_loop(session);

    deadline = SMALLER(SMALLER(deadline, ping_due_at(session)),
                       SMALLER(silence_ends_at(session), answer_due_at(session)));
    bool has_more = session_can_send(session) || (connection->closing && has_said_all(session));
    usec_t now = monotonic_now();
    bool reads = now >= session->read_at;
    deadline = has_more ? now : reads ? deadline : SMALLER(deadline, session->read_at);
    int events = connection_wait(connection, stream->fd,
                                 (short)((reads ? POLLIN : 0) | (stream_is_flushed(stream) ? 0 : POLLOUT)),
                                 deadline - now);
    session->now = monotonic_now();
    result = events & ~POLLOUT ? session_receive(session, error) : 0;
    return result < 0 ? result : keep_alive(session, error);
}

/* Returns 0 if we end it ourselves, with the link in order. */
static int serve(struct session *session, struct error *error)
{
    struct connection *connection = session->connection;
    usec_t leave_by = NEVER;
    int result = 0;
    while (result == 0 && !needs_new_session(session)) {
        bool closing = connection->closing;
        connection_take_outgoing(connection, &session->outgoing);
        if (closing && leave_by == NEVER) {
            leave_by = session->now + FAREWELL_TIMEOUT;
            queue_will(session);
        }
        if (closing && (has_said_all(session) || session->now >= leave_by))
            return has_said_all(session) ? 0 : -ETIMEDOUT;
        result = take_turn(session, leave_by, error);
    }
    return result;
}

/* Returns whether the search for a refused message has come a step on. */
static bool blame_alone(struct session *session, struct error *error)
{
    struct connection *connection = session->connection;
    struct suspects *suspects = &connection->suspects;
    const struct message *message = session->alone;
    const char *stated = reason_for_message(session->reason);
    connection->unexplained_hang_ups = 0;
    if (session->alone_is_probe) {
        suspects_probe_ended(suspects, session->alone_size, false);
        if (suspects->witnessed)
            error_set(error, 0, "it refused a test message of %zu bytes", session->alone_size);
        else
            error_set(error, 0,
                      "it refuses even a small message on %s; check its access rules, and see its log",
                      message->topic);
        return suspects->witnessed;
    }

    enum evidence_kind evidence = stated                           ? EVIDENCE_STATED
                                  : connection->config.probe_topic ? EVIDENCE_HANG_UP
                                                                   : EVIDENCE_UNCHECKED;
    suspects_strike(suspects, message, session->alone_size, evidence, session->now);
    if (stated) {
        session_set_aside(session, message, stated);
        /* It is counted when it comes again. */
        session->unreported.set_aside -= !message->subscription;
    }
    error_set(error, 0, "it refused %s %s%s%s",
              message->subscription ? "the subscription to" : "a message on", message->topic,
              session->reason ? ": " : "",
              stated            ? stated
              : session->reason ? reason_for_connection(session->reason)
                                : "");
    return stated || suspects->witnessed || (evidence == EVIDENCE_HANG_UP && !suspects->probe_failed);
}

static bool is_about_connection(unsigned reason)
{
    return reason == MQTTREASONCODE_SESSION_TAKEN_OVER || reason == MQTTREASONCODE_SERVER_SHUTTING_DOWN ||
           reason == MQTTREASONCODE_KEEP_ALIVE_TIMEOUT || reason == MQTTREASONCODE_ADMINISTRATIVE_ACTION;
}

static bool explain_hang_up(struct session *session, usec_t lasted, struct error *error)
{
    struct connection *connection = session->connection;
    if (session->refused && session->now - session->refused_at < REFUSAL_AFTERMATH &&
        !is_about_connection(session->reason)) {
        suspects_strike(&connection->suspects, session->refused, 0, EVIDENCE_STATED, session->now);
        error_set(error, 0, "it hung up after refusing %s", session->refused->topic);
        return true;
    }
    if (session->alone && !is_about_connection(session->reason))
        return blame_alone(session, error);
    suspects_accuse_recent(&connection->suspects, session->now);
    connection->unexplained_hang_ups = lasted < SHORT_SESSION ? connection->unexplained_hang_ups + 1 : 0;
    if (reason_for_message(session->reason))
        error_set(error, 0, "it refused a message or a subscription: %s",
                  reason_for_message(session->reason));
    else if (session->reason)
        error_set(error, 0, "%s", reason_for_connection(session->reason));
    else if (connection->unexplained_hang_ups >= HANG_UPS_FOR_RIVAL)
        error_set(error, 0,
                  "it keeps hanging up, as it does when another client has the same client id, %s; give each "
                  "gateway its own name or client_id",
                  connection->config.client_id);
    return false;
}

static void session_done(struct session *session)
{
    while (session->awaited) {
        struct awaited *awaited = session->awaited;
        session->awaited = awaited->next;
        free(awaited->message);
        free(awaited);
    }
    free(session->alone);
    free(session->refused);
    connection_take_outgoing(session->connection, &session->outgoing);
    connection_discard(session->connection, &session->outgoing);
}

struct session_end session_run(struct connection *connection, const struct broker_url *url,
                               struct error *error)
{
    struct session session = { connection, url, .retry_subscriptions_at = NEVER };
    struct suspects *suspects = &connection->suspects;
    if (login_open(&session.login, connection, url, error) < 0)
        return (struct session_end){ 0 };

    usec_t start = session.now = session.sent_at = session.heard_at = monotonic_now();
    session.awaited_end = &session.awaited;
    if (suspects->packet_max > 0)
        session.login.limits.packet_max = SMALLER(session.login.limits.packet_max, suspects->packet_max);
    suspects_begin_session(suspects);
    tell_connected(&session, true);
    tell_limits(&session);

    struct error cause = { "" };
    int result = serve(&session, &cause);
    struct session_end end = { LARGER(session.now - start, 1), result == 0 };
    if (result == -ECONNRESET)
        end.informative = explain_hang_up(&session, end.lasted, &cause);
    if (result == 0 && !connection->closing && session.now >= session.retry_subscriptions_at)
        suspects_forget(suspects);
    /* After a failed write, messages may be counted as taken that no answer is awaited for. */
    session.unreported.progressed &= (result == 0 || result == -ECONNRESET) && !session.first_without_answer;
    tell_news(&session);
    tell_connected(&session, false);
    session_done(&session);
    login_close(&session.login, result == 0);
    if (result < 0)
        error_set(error, 0, "lost the broker at %s: %s; trying again", url->text, cause.message);
    return end;
}
