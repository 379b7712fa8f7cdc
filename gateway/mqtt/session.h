/* One connection to a broker, from CONNECT to its end. Private to this folder. Thread: the connection's.
 *
 * session.c runs it and explains its end, session_send.c writes, and session_receive.c reads. */
#pragma once

#include "gateway/mqtt/login.h"
#include "gateway/mqtt/packet.h"
#include "gateway/runtime/load.h"

struct session_end {
    usec_t lasted;    /* 0 if it never connected. */
    bool informative; /* It has brought the search for a refused message a step on. */
};

/* Connects, and carries messages until the link is lost or the connection closes. `error` says why it ended,
 * unless that was our wish. Blocks. */
struct session_end session_run(struct connection *connection, const struct broker_url *url,
                               struct error *error);

/* A packet whose answer has not come. */
struct awaited {
    struct awaited *next;
    enum packet_type answer;
    unsigned id;
    uint64_t number;   /* Of the first QoS 1 message, or of the subscription, that waits for it. Or 0. */
    uint64_t position; /* See struct suspects. */
    size_t size;       /* Of its packet. */
    struct message *message; /* Without its payload. NULL for a ping. */
};

struct session {
    struct connection *connection;
    const struct broker_url *url;
    struct login login;
    struct outgoing outgoing;
    struct connection_update unreported; /* For the loop. */
    usec_t now;

    struct awaited *awaited; /* Oldest first. */
    struct awaited **awaited_end;
    size_t messages_awaited;
    size_t subscriptions_awaited;
    size_t pings_awaited;
    size_t held; /* Messages of QoS 2, which are never released. */
    uint64_t messages_taken;
    uint64_t subscriptions_taken;
    uint64_t
        first_without_answer; /* The first message that went at QoS 0 for lack of 1, until a ping follows. */

    /* What was sent alone, while its answer is awaited. */
    struct message *alone;
    size_t alone_size;
    bool alone_is_probe;

    /* What was last refused for good. Some brokers hang up right after saying so. */
    struct message *refused;
    usec_t refused_at;

    usec_t sent_at;
    usec_t heard_at;
    usec_t awaited_since; /* Of the next answer. If only pings wait, it is the last message's time. */
    usec_t pinged_at;
    usec_t retry_subscriptions_at;
    struct load load;
    usec_t read_at;     /* Under load, the socket is left alone until then. */
    size_t unread_size; /* What is left of a packet that is too big to keep. */
    unsigned reason;    /* Why the broker ended it, or 0. */
};

/* These return 0, or a negative errno with `error` set. */
bool session_can_send(const struct session *session);
int session_send(struct session *session, struct error *error);
void session_ping(struct session *session);
int session_receive(struct session *session, struct error *error);

/* Counts what is left out, and tells the loop of it once. `message` is NULL for a limit on all messages. */
void session_set_aside(struct session *session, const struct message *message, const char *reason);
