#include "gateway/mqtt/connection.h"

#include <sys/eventfd.h>

#include "gateway/mqtt/session.h"

#define EXPENDABLE_MEMORY_MAX (4 * MIB)
#define RECEIVED_MEMORY_MAX (4 * MIB)
#define FIRST_RETRY (250 * MILLISECOND)
#define QUICK_RETRY (20 * MILLISECOND)
#define LONGEST_RETRY (10 * SECOND)
/* A connection that ends sooner counts as a failure, so the delays go on growing. */
#define STEADY_AFTER (2 * SECOND)
/* It takes its leave sooner, unless it waits for a name server. */
#define PREDECESSOR_TIMEOUT (2 * SECOND)

static bool keep_text(struct connection *connection, const char **text)
{
    if (!*text)
        return true;
    struct message *copy = message_copy(&(struct message){ .topic = *text });
    if (!copy)
        return false;
    message_list_push(&connection->texts, copy);
    *text = copy->topic;
    return true;
}

/* The thread may outlive the configuration that it was made from. */
static bool keep_options(struct connection *connection, const struct broker_options *options)
{
    struct broker_config *config = &connection->config;
    *config = *options->config;
    config->client_id = options->client_id;
    connection->will_topic = options->will_topic;
    connection->lossless = options->lossless;
    connection->tries_will = options->tries_will;
    config->urls = calloc(config->url_count, sizeof *config->urls);

    bool kept = config->urls;
    for (size_t i = 0; kept && i < config->url_count; i++) {
        config->urls[i] = options->config->urls[i];
        kept = keep_text(connection, &config->urls[i].text) && keep_text(connection, &config->urls[i].host) &&
               keep_text(connection, &config->urls[i].path);
    }
    const char **texts[] = { &config->username,  &config->password,    &config->ca_file,
                             &config->cert_file, &config->key_file,    &config->client_id,
                             &config->proxy,     &config->probe_topic, &connection->will_topic };
    for (size_t i = 0; kept && i < LENGTH_OF(texts); i++)
        kept = keep_text(connection, texts[i]);
    return kept;
}

static void release(struct connection *connection)
{
    if (--connection->references > 0)
        return;
    message_list_clear(&connection->outgoing.reliable);
    message_list_clear(&connection->outgoing.expendable);
    message_list_clear(&connection->update.received);
    message_list_clear(&connection->update.refusals);
    suspects_forget(&connection->suspects);
    message_list_clear(&connection->texts);
    closep(&connection->wake_fd);
    free(connection->config.urls);
    free(connection);
}

int connection_new(const struct broker_options *options, const struct wakeup *wakeup, struct connection **ret)
{
    struct connection *connection = calloc(1, sizeof *connection);
    if (!connection)
        return -ENOMEM;
    connection->references = 1;
    connection->wakeup = wakeup;
    connection->expendable_quota.limit = EXPENDABLE_MEMORY_MAX;
    connection->received_quota.limit = RECEIVED_MEMORY_MAX;
    pthread_mutex_init(&connection->lock, NULL);
    connection->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);

    int result = connection->wake_fd < 0 ? -errno : keep_options(connection, options) ? 0 : -ENOMEM;
    if (result < 0) {
        release(connection);
        return result;
    }
    *ret = connection;
    return 0;
}

static void connection_wake(struct connection *connection)
{
    eventfd_write(connection->wake_fd, 1);
}

int connection_wait(struct connection *connection, int fd, short events, usec_t timeout)
{
    struct pollfd fds[] = { { connection->wake_fd, POLLIN }, { fd, events } };
    poll(fds, LENGTH_OF(fds), (int)((LARGER(timeout, 0) + MILLISECOND - 1) / MILLISECOND));
    if (fds[0].revents)
        eventfd_read(connection->wake_fd, &(eventfd_t){ 0 });
    return fds[1].revents;
}

int connection_poll(struct connection *connection, struct pollfd *fds, size_t count, usec_t deadline)
{
    fds[0] = (struct pollfd){ connection->wake_fd, POLLIN };
    for (usec_t left; !connection->closing; eventfd_read(connection->wake_fd, &(eventfd_t){ 0 })) {
        if ((left = deadline - monotonic_now()) <= 0)
            return -ETIMEDOUT;
        if (poll(fds, count, (int)((left + MILLISECOND - 1) / MILLISECOND)) > (fds[0].revents != 0))
            return 0;
    }
    return -ECANCELED;
}

struct connection_update *connection_begin_update(struct connection *connection)
{
    pthread_mutex_lock(&connection->lock);
    return &connection->update;
}

void connection_end_update(struct connection *connection)
{
    if (connection->wakeup)
        wakeup_signal(connection->wakeup);
    pthread_mutex_unlock(&connection->lock);
}

void connection_take_update(struct connection *connection, struct connection_update *ret)
{
    pthread_mutex_lock(&connection->lock);
    struct connection_update *update = &connection->update;
    *ret = *update;
    update->progressed = false;
    update->dropped = 0;
    update->set_aside = 0;
    update->refusals = (struct message_list){ 0 };
    update->received = (struct message_list){ 0 };
    pthread_mutex_unlock(&connection->lock);
}

static void move_outgoing(struct outgoing *to, struct outgoing *from)
{
    message_list_move(&to->reliable, &from->reliable);
    message_list_move(&to->expendable, &from->expendable);
}

void connection_discard(struct connection *connection, struct outgoing *outgoing)
{
    if (outgoing->expendable.count > 0) {
        connection_begin_update(connection)->dropped += outgoing->expendable.count;
        connection_end_update(connection);
    }
    while (outgoing->expendable.first)
        quota_give_back(&connection->expendable_quota, message_list_pop(&outgoing->expendable));
    connection->reliable_memory -= outgoing->reliable.memory;
    message_list_clear(&outgoing->reliable);
}

void connection_send(struct connection *connection, uint64_t session, struct outgoing *outgoing)
{
    pthread_mutex_lock(&connection->lock);
    bool current = connection->update.connected && connection->update.session == session;
    if (current)
        move_outgoing(&connection->outgoing, outgoing);
    pthread_mutex_unlock(&connection->lock);
    if (current)
        connection_wake(connection);
    else
        connection_discard(connection, outgoing);
}

void connection_take_outgoing(struct connection *connection, struct outgoing *outgoing)
{
    pthread_mutex_lock(&connection->lock);
    move_outgoing(outgoing, &connection->outgoing);
    pthread_mutex_unlock(&connection->lock);
}

static void tell_problem(struct connection *connection, const char *problem)
{
    error_set(&connection_begin_update(connection)->problem, 0, "%s", problem);
    connection_end_update(connection);
}

/* Tries each URL once, until one connects. */
static struct session_end connect_and_serve(struct connection *connection, size_t *next_url)
{
    CLEANUP(buffer_done) struct buffer problems = { 0 };
    size_t url_count = connection->config.url_count;
    for (size_t tried = 0; tried < url_count && !connection->closing; tried++) {
        const struct broker_url *url = &connection->config.urls[(*next_url + tried) % url_count];
        struct error error = { "" };
        struct session_end end = session_run(connection, url, &error);
        if (end.lasted > 0) {
            /* A node that has just dropped us may be hanging, so the others get their turn first. */
            *next_url += tried + !end.informative;
            tell_problem(connection, error.message);
            return end;
        }
        buffer_printf(&problems, "%scannot connect to the broker at %s: %s", tried ? "; " : "", url->text,
                      error.message);
    }
    tell_problem(connection, buffer_text(&problems));
    /* A size limit costs several connections to find again, and every outage would end with those. */
    size_t packet_max = connection->suspects.packet_max;
    suspects_forget(&connection->suspects);
    connection->suspects.packet_max = packet_max;
    connection->unexplained_hang_ups = 0;
    return (struct session_end){ 0 };
}

static void *keep_connected(void *context)
{
    struct connection *connection = context;
    if (connection->has_predecessor)
        thread_join(connection->predecessor, PREDECESSOR_TIMEOUT);

    size_t next_url = 0;
    for (usec_t delay = FIRST_RETRY; !connection->closing; delay = SMALLER(2 * delay, LONGEST_RETRY)) {
        struct session_end last = connect_and_serve(connection, &next_url);
        if (last.informative || last.lasted >= STEADY_AFTER)
            delay = last.informative ? QUICK_RETRY : FIRST_RETRY;
        for (usec_t end = monotonic_now() + delay; !connection->closing && monotonic_now() < end;)
            connection_wait(connection, -1, 0, end - monotonic_now());
    }
    release(connection);
    return NULL;
}

int connection_start(struct connection *connection)
{
    connection->references++;
    int result = thread_start(&connection->thread, "mqtt", keep_connected, connection);
    connection->started = result == 0;
    connection->references -= result < 0;
    return result;
}

/* Returns whether there is a thread to wait for. */
static bool let_go(struct connection *connection, pthread_t *ret)
{
    bool has_thread = connection->started || connection->has_predecessor;
    *ret = connection->started ? connection->thread : connection->predecessor;
    pthread_mutex_lock(&connection->lock);
    connection->wakeup = NULL;
    pthread_mutex_unlock(&connection->lock);
    connection->closing = true;
    connection_wake(connection);
    release(connection);
    return has_thread;
}

void connection_close(struct connection *connection, usec_t timeout)
{
    pthread_t thread;
    if (let_go(connection, &thread))
        thread_join(thread, timeout);
}

void connection_succeed(struct connection *connection, struct connection *old)
{
    connection->has_predecessor = let_go(old, &connection->predecessor);
}
