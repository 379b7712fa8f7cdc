/* A thread that keeps one broker connected, and what it shares with the loop. Private to this folder. */
#pragma once

#include <poll.h>

#include "gateway/mqtt/broker.h"
#include "gateway/mqtt/suspects.h"

#define RELIABLE_MEMORY_MAX (512 * KIB)
/* For each step of connecting, after the name is looked up. */
#define STEP_TIMEOUT (5 * SECOND)
#define REFUSALS_TOLD_MAX 100

struct outgoing {
    struct message_list reliable;
    struct message_list expendable;
};

/* What the thread has to tell the loop. */
struct connection_update {
    uint64_t session; /* Counts the times that it connected. */
    bool connected;
    const char *url;
    struct broker_limits limits;
    uint64_t acknowledged; /* In this session. */
    uint64_t subscriptions_answered;
    struct error problem; /* Why it is not connected. */

    /* These start anew each time that the update is taken. */
    bool progressed;
    uint64_t dropped;
    uint64_t set_aside;
    struct message_list refusals; /* The topic, or "", with the reason as the payload. */
    struct message_list received;
};

struct connection {
    /* Constant. */
    struct broker_config config; /* With the client id filled in. */
    const char *will_topic;
    bool lossless;
    bool tries_will;
    struct message_list texts; /* Owns the copied texts. */
    int wake_fd;

    atomic_int references;
    atomic_bool closing;
    atomic_bool room_wanted;
    atomic_size_t reliable_memory;
    struct quota expendable_quota;
    struct quota received_quota;

    /* The thread's. */
    struct suspects suspects;
    uint32_t told[REFUSALS_TOLD_MAX]; /* Hashes of what the loop knows to be refused. */
    size_t told_count;
    unsigned failed_logins;
    unsigned unexplained_hang_ups;
    const char
        *real_schemes[BROKER_URLS_MAX]; /* What a URL's port was found to speak instead, "", or NULL. */

    /* The loop's, until the thread starts. */
    pthread_t thread;
    bool started;
    pthread_t predecessor;
    bool has_predecessor;

    pthread_mutex_t lock;        /* Guards what follows. */
    const struct wakeup *wakeup; /* NULL once the loop has let go. */
    struct outgoing outgoing;
    struct connection_update update;
};

/* Thread: the loop. */
int connection_new(const struct broker_options *options, const struct wakeup *wakeup,
                   struct connection **ret);
int connection_start(struct connection *connection);
/* Empties `outgoing`. If that session has ended, the messages are dropped. */
void connection_send(struct connection *connection, uint64_t session, struct outgoing *outgoing);
void connection_take_update(struct connection *connection, struct connection_update *ret);
/* Lets go of the connection. It is freed when its thread has ended too. */
void connection_close(struct connection *connection, usec_t timeout);
/* Closes `old`. The new connection waits for it, so that the old one's `offline` comes first. */
void connection_succeed(struct connection *connection, struct connection *old);

/* Thread: the connection's. */
/* Change the update between these two calls. */
struct connection_update *connection_begin_update(struct connection *connection);
void connection_end_update(struct connection *connection);
void connection_take_outgoing(struct connection *connection, struct outgoing *outgoing);
void connection_discard(struct connection *connection, struct outgoing *outgoing);
/* Sleeps until it is woken, `fd` (which may be -1) has one of `events`, or the time is up. Returns its
 * events. */
int connection_wait(struct connection *connection, int fd, short events, usec_t timeout);
/* Waits for one of `fds`, of which the first is left free for its own use. Returns 0, -ETIMEDOUT, or
 * -ECANCELED as soon as the connection closes. */
int connection_poll(struct connection *connection, struct pollfd *fds, size_t count, usec_t deadline);
