#include "gateway/outputs/http/server.h"

#include "gateway/config/http.h"
#include "gateway/outputs/http/changes.h"
#include "gateway/outputs/http/later.h"
#include "gateway/outputs/http/response.h"

#define CLIENTS_MAX 128
#define CLIENTS_OF_ADDRESS_MAX 64
/* A limit on the total time, so that a client cannot hold a connection by sending slowly. */
#define REQUEST_TIMEOUT (10 * SECOND)
#define ANSWER_TIMEOUT MINUTE
#define TURN_MAX (10 * MILLISECOND)

/* A connection that is cut keeps its slot until the library has seen that. */
#define SLOTS (CLIENTS_MAX + 16)

struct client {
    struct server *server; /* NULL: the slot is free. */
    struct address peer;
    int fd;
    struct timer deadline; /* Not armed once the connection is cut. */
    char body[CHANGE_BODY_MAX + 1];
    size_t body_size; /* One more than fits marks a body that is too large. */
    struct later *later;
    struct MHD_Connection *suspended; /* Until that answer is ready. */
};

struct server {
    struct clock *clock;
    const struct site *site;
    struct MHD_Daemon *daemon;
    sd_event_source *source;
    struct timer turn;
    usec_t turn_ended;
    struct client clients[SLOTS];
};

/* Gives each ready connection one step. Returns how soon the next is due, or NEVER. */
static usec_t step(struct server *server)
{
    MHD_UNSIGNED_LONG_LONG milliseconds = 0;
    mhd.MHD_run(server->daemon);
    return mhd.MHD_get_timeout(server->daemon, &milliseconds) ? (usec_t)milliseconds * MILLISECOND : NEVER;
}

/* HTTP may run for a quarter of the time that the loop spent on other work. So an idle loop delays a report
 * by one step at most, and an overloaded one still finishes a scrape. */
static void take_turn(struct server *server)
{
    usec_t start = monotonic_now();
    usec_t end = start + SMALLER((start - server->turn_ended) / 4, TURN_MAX);
    usec_t wait = 0;
    do {
        wait = step(server);
        server->turn_ended = monotonic_now();
    } while (wait == 0 && server->turn_ended < end);
    /* Not at `now`: the timer would fire again before the loop has read any socket. */
    timer_set(server->clock, &server->turn, wait == NEVER ? NEVER : server->clock->now + 1 + wait);
}

static int on_ready(sd_event_source *source, int fd, uint32_t events, void *server)
{
    take_turn(server);
    return 0;
}

static void on_turn(struct timer *timer)
{
    take_turn(CONTAINER_OF(timer, struct server, turn));
}

/* The library then finds the socket dead, and closes it. The kernel drops what the client has not read. */
static void cut_off(struct client *client)
{
    timer_stop(client->server->clock, &client->deadline);
    setsockopt(client->fd, SOL_SOCKET, SO_LINGER, &(struct linger){ .l_onoff = 1 }, sizeof(struct linger));
    shutdown(client->fd, SHUT_RDWR);
}

static void on_deadline(struct timer *timer)
{
    cut_off(CONTAINER_OF(timer, struct client, deadline));
}

static void set_deadline(struct client *client, usec_t time)
{
    if (client && timer_is_armed(&client->deadline))
        timer_set(client->server->clock, &client->deadline, client->server->clock->now + time);
}

/* At the limit, the connection with the least time left goes: refusing the newcomer instead would let a few
 * idle sockets lock everyone out. With a `peer`, only its connections count. */
static void make_room(struct server *server, const struct address *peer, size_t limit)
{
    struct client *first = NULL;
    size_t count = 0;
    for (struct client *client = server->clients; client < server->clients + SLOTS; client++) {
        if (!timer_is_armed(&client->deadline) || (peer && !address_same_host(&client->peer, peer)))
            continue;
        count++;
        if (!first || client->deadline.due < first->deadline.due)
            first = client;
    }
    if (first && count >= limit)
        cut_off(first);
}

static struct client *client_open(struct server *server, struct MHD_Connection *connection)
{
    struct client *client = server->clients;
    /* A free slot exists, since the library has the same limit. */
    while (client->server)
        client++;
    *client = (struct client){
        server,
        .fd = mhd.MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
        .deadline = { on_deadline },
    };
    const struct sockaddr *peer =
        mhd.MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    client->peer.size = peer->sa_family == AF_INET ? sizeof client->peer.v4 : sizeof client->peer.v6;
    memcpy(&client->peer.storage, peer, client->peer.size);
    timer_set(server->clock, &client->deadline, server->clock->now + REQUEST_TIMEOUT);
    return client;
}

static void on_connection(void *context, struct MHD_Connection *connection, void **socket_context,
                          enum MHD_ConnectionNotificationCode code)
{
    struct server *server = context;
    struct client *client = *socket_context;
    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        *socket_context = client_open(server, connection);
    } else if (client) {
        timer_stop(server->clock, &client->deadline);
        later_cancel(TAKE(client->later));
        client->server = NULL;
    }
}

static struct client *client_of(struct MHD_Connection *connection)
{
    return mhd.MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

static bool is_trusted_proxy(const struct client *client)
{
    char peer[NI_MAXHOST];
    return client &&
           getnameinfo(&client->peer.any, client->peer.size, peer, sizeof peer, NULL, 0, NI_NUMERICHOST) ==
               0 &&
           http_trusts_proxy(client->server->site->fleet->config, peer);
}

static const char *header_of(struct MHD_Connection *connection, const char *name)
{
    return mhd.MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static void keep_body(struct client *client, const char *piece, size_t size)
{
    size_t kept = SMALLER(size, sizeof client->body - client->body_size);
    if (kept > 0)
        memcpy(client->body + client->body_size, piece, kept);
    client->body_size += kept;
    client->body[SMALLER(client->body_size, CHANGE_BODY_MAX)] = '\0';
}

static const char *parameter_of(void *connection, const char *name)
{
    return mhd.MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, name);
}

/* The library then asks for the answer again. */
static void resume(void *context)
{
    struct client *client = context;
    mhd.MHD_resume_connection(TAKE(client->suspended));
    timer_set(client->server->clock, &client->server->turn, client->server->clock->now);
}

/* Called for the headers, for each piece of a body, and at the request's end. An answer before the end closes
 * the connection. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *body,
                                  size_t *body_size, void **begun)
{
    struct server *server = context;
    struct client *client = client_of(connection);
    if ((method_only_reads(method) || path_is_change(path)) && (!*begun || *body_size > 0)) {
        client->body_size = *begun ? client->body_size : 0;
        keep_body(client, body, *body_size);
        *begun = server;
        *body_size = 0;
        return MHD_YES;
    }
    set_deadline(client, ANSWER_TIMEOUT);
    struct request request = { method, path, header_of(connection, "Host"),
                               header_of(connection, "Authorization") };
    request.content_type = header_of(connection, "Content-Type");
    request.origin = header_of(connection, "Origin");
    request.fetch_site = header_of(connection, "Sec-Fetch-Site");
    request.body = client->body;
    request.body_size = client->body_size;
    request.by_proxy = is_trusted_proxy(client);
    request.parameter = parameter_of;
    request.connection = connection;
    struct answer answer =
        client->later ? later_take(TAKE(client->later)) : site_answer(server->site, &request);
    if (answer.later) {
        client->later = answer.later;
        client->suspended = connection;
        later_await(answer.later, resume, client);
        mhd.MHD_suspend_connection(connection);
        return MHD_YES;
    }
    answer.may_be_framed = request.by_proxy;
    return response_queue(connection, method, &answer);
}

static void on_answered(void *context, struct MHD_Connection *connection, void **begun,
                        enum MHD_RequestTerminationCode code)
{
    set_deadline(client_of(connection), REQUEST_TIMEOUT);
}

int server_new(struct loop *loop, const struct site *site, struct server **ret)
{
    if (!mhd_load())
        return -ELIBACC;
    struct server *server = malloc(sizeof *server);
    if (!server)
        return -ENOMEM;
    *server = (struct server){ &loop->clock, site, .turn = { on_turn } };
    server->daemon = mhd.MHD_start_daemon(
        MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_request,
        server, MHD_OPTION_CONNECTION_LIMIT, (unsigned)SLOTS, MHD_OPTION_NOTIFY_CONNECTION, on_connection,
        server, MHD_OPTION_NOTIFY_COMPLETED, on_answered, server, MHD_OPTION_END);
    int result = -ENOMEM;
    if (server->daemon)
        result = sd_event_add_io(loop->event, &server->source,
                                 mhd.MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd,
                                 EPOLLIN, on_ready, server);
    if (result < 0) {
        server_free(server);
        return result;
    }
    *ret = server;
    return 0;
}

void server_free(struct server *server)
{
    if (!server)
        return;
    sd_event_source_disable_unref(server->source);
    /* The library does not stop with a suspended connection. */
    for (struct client *client = server->clients; client < server->clients + SLOTS; client++) {
        later_cancel(TAKE(client->later));
        if (client->suspended)
            resume(client);
    }
    if (server->daemon)
        mhd.MHD_stop_daemon(server->daemon);
    timer_stop(server->clock, &server->turn);
    free(server);
}

void server_add_client(struct server *server, int fd, const struct address *peer)
{
    make_room(server, peer, CLIENTS_OF_ADDRESS_MAX);
    make_room(server, NULL, CLIENTS_MAX);
    mhd.MHD_add_connection(server->daemon, fd, &peer->any, peer->size);
    take_turn(server);
}
