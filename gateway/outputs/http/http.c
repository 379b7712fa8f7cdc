#include "gateway/outputs/http/http.h"

#include <stdio.h>
#include <unistd.h>

#include "gateway/runtime/log.h"

#define RETRY_INTERVAL (2 * SECOND)
#define BACKLOG 256

static void stop_serving(struct http *http)
{
    timer_stop(&http->loop->clock, &http->retry);
    http->listener = sd_event_source_disable_unref(http->listener);
    server_free(TAKE(http->server));
}

static const char *cure_for(int failure)
{
    switch (failure) {
    case -EADDRINUSE:
        return "; stop the program that has the port, or choose another in [http] listen";
    case -EADDRNOTAVAIL:
        return "; [http] listen must be an address of this machine";
    case -EACCES:
        return "; choose a port above 1023 in [http] listen";
    case -ELIBACC:
        return "; install " MICROHTTPD_SONAME;
    default:
        return "";
    }
}

static void retry_later(struct http *http, int failure)
{
    stop_serving(http);
    if (failure != http->failure)
        log_line(LOG_ERR, NULL,
                 "cannot serve HTTP on %s: %s%s. Telemetry goes on, and the port is tried again",
                 http->endpoint, strerror(-failure), cure_for(failure));
    http->failure = failure;
    timer_set(&http->loop->clock, &http->retry, http->loop->clock.now + RETRY_INTERVAL);
}

static int on_caller(sd_event_source *source, int listener, uint32_t events, void *context)
{
    struct http *http = context;
    struct address peer = { .size = sizeof peer.storage };
    int fd = accept4(listener, &peer.any, &peer.size, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (fd >= 0)
        server_add_client(http->server, fd, &peer);
    /* After these errors the connection stays pending, so the loop would spin. */
    else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM)
        retry_later(http, -errno);
    return 0;
}

static int open_port(struct http *http)
{
    const struct config *config = http->site.fleet->config;
    CLEANUP(addresses_freep) struct addrinfo *found = NULL;
    if (getaddrinfo(config->http.host, NULL, &(struct addrinfo){ .ai_flags = AI_NUMERICHOST }, &found) != 0)
        return -EADDRNOTAVAIL;
    struct address address = address_with_port(address_from(found), config->http.port);

    int fd = socket(address.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0)
        return -errno;
    bool listening = setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) == 0 &&
                     bind(fd, &address.any, address.size) == 0 && listen(fd, BACKLOG) == 0;
    int result = listening ? sd_event_add_io(http->loop->event, &http->listener, fd, EPOLLIN, on_caller, http)
                           : -errno;
    if (result < 0) {
        close(fd);
        return result;
    }
    return sd_event_source_set_io_fd_own(http->listener, true);
}

static void start_serving(struct timer *retry)
{
    struct http *http = CONTAINER_OF(retry, struct http, retry);
    int result = open_port(http);
    if (result >= 0)
        result = server_new(http->loop, &http->site, &http->server);
    if (result < 0) {
        retry_later(http, result);
        return;
    }
    http->failure = 0;
    log_line(LOG_INFO, NULL, "the status page is at http://%s/", http->endpoint);
}

void http_init(struct http *http, struct loop *loop, struct fleet *fleet, struct link_status links,
               const struct mqtt_client *mqtt, const struct store *store)
{
    *http = (struct http){ loop, { fleet, links, mqtt, store, loop->clock.now }, .retry = { start_serving } };
}

void http_configure(struct http *http)
{
    const struct config *config = http->site.fleet->config;
    const char *host = config->http.host;

    char endpoint[sizeof http->endpoint] = "";
    if (host)
        snprintf(endpoint, sizeof endpoint, strchr(host, ':') ? "[%s]:%u" : "%s:%u", host, config->http.port);
    if (same_text(endpoint, http->endpoint))
        return;

    stop_serving(http);
    memcpy(http->endpoint, endpoint, sizeof endpoint);
    http->failure = 0;
    if (host)
        start_serving(&http->retry);
}

void http_done(struct http *http)
{
    stop_serving(http);
}
