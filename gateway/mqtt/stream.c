#include "gateway/mqtt/stream.h"

#include <linux/sockios.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "gateway/config/url.h"
#include "gateway/mqtt/http_proxy.h"

/* A whole TLS record, so that none stays in OpenSSL, where poll() does not see it. */
#define READ_SIZE (16 * KIB)
#define READS_MAX 4
#define HEAD_MAX (16 * KIB)
#define AUTHORITY_MAX (HOST_MAX + 16)

void route_done(struct route *route)
{
    addresses_freep(&route->broker.addresses);
    addresses_freep(&route->proxy.addresses);
}

static int explain(ssize_t result, struct error *error)
{
    if (result == -ECONNRESET || result == -EPIPE)
        return error_set(error, -ECONNRESET, "it hung up");
    return result == -EAGAIN ? 0 : error_set(error, (int)result, "%s", strerror((int)-result));
}

static ssize_t read_some(struct broker_stream *stream, void *data, struct error *error)
{
    if (stream->tls)
        return tls_read(stream->tls, data, READ_SIZE, error);
    ssize_t size = recv(stream->fd, data, READ_SIZE, 0);
    return size > 0 ? size : size == 0 ? -ECONNRESET : -errno;
}

static ssize_t write_some(struct broker_stream *stream, const void *data, size_t size, struct error *error)
{
    if (stream->tls)
        return tls_write(stream->tls, data, size, error);
    ssize_t written = send(stream->fd, data, size, MSG_NOSIGNAL);
    return written < 0 ? -errno : written;
}

/* TLS has worded its own failures. */
static int outcome(const struct broker_stream *stream, ssize_t result, struct error *error)
{
    bool worded = stream->tls && (result == -EPROTO || result == -EKEYREJECTED);
    return result >= 0 ? 0 : worded ? (int)result : explain(result, error);
}

int stream_flush(struct broker_stream *stream, struct error *error)
{
    struct buffer *wire = stream->framed ? &stream->frames_out : &stream->out;
    if (stream->out.failed)
        return explain(-ENOMEM, error);
    if (stream->framed && stream->out.size > 0) {
        websocket_write_data(stream->out.data, stream->out.size, wire);
        buffer_clear(&stream->out);
    }
    size_t at = 0;
    ssize_t result = wire->failed ? -ENOMEM : 0;
    while (at < wire->size && result >= 0) {
        result = write_some(stream, wire->data + at, wire->size - at, error);
        at += (size_t)LARGER(result, 0);
    }
    if (at > 0)
        buffer_consume(wire, at);
    return outcome(stream, result, error);
}

bool stream_is_idle(const struct broker_stream *stream)
{
    int unsent = 0;
    return stream->out.size < READ_SIZE && ioctl(stream->fd, SIOCOUTQNSD, &unsent) == 0 && unsent == 0;
}

int stream_read(struct broker_stream *stream, struct error *error)
{
    struct buffer *wire = stream->framed ? &stream->frames_in : &stream->in;
    ssize_t result = READ_SIZE;
    for (unsigned reads = 0; reads < READS_MAX && (result == READ_SIZE || (stream->tls && result > 0));
         reads++) {
        result =
            buffer_reserve(wire, READ_SIZE) ? read_some(stream, wire->data + wire->size, error) : -ENOMEM;
        wire->size += (size_t)LARGER(result, 0);
    }
    int framing =
        stream->framed ? websocket_read(&stream->websocket, wire, &stream->in, &stream->frames_out) : 0;
    if (framing == -EPROTO)
        return error_set(error, framing, "it sent a malformed WebSocket frame");
    return outcome(stream, framing < 0 ? framing : stream->in.failed ? -ENOMEM : result, error);
}

int stream_exchange(struct broker_stream *stream, struct connection *connection, usec_t deadline,
                    struct error *error)
{
    /* After a failed write, the read tells more: a TLS alert may be waiting. */
    int flushed = stream_flush(stream, error);
    struct pollfd fds[] = { { 0 }, { stream->fd, stream_is_flushed(stream) ? POLLIN : POLLIN | POLLOUT } };
    if (flushed == 0 && connection_poll(connection, fds, LENGTH_OF(fds), deadline) < 0)
        return -ETIMEDOUT;
    int result = stream_read(stream, error);
    return result < 0 ? result : flushed;
}

/* Sends the request in `out`, and moves the head of the reply to `head`. Returns the reply's status,
 * -ENOMSG if it is no HTTP, or what the stream failed with. */
static int ask_http(struct broker_stream *stream, struct connection *connection, struct buffer *head,
                    struct error *error)
{
    struct buffer *in = &stream->in;
    usec_t deadline = monotonic_now() + STEP_TIMEOUT;
    for (int result = 0; result == 0;) {
        result = stream_exchange(stream, connection, deadline, error);
        const char *text = buffer_text(in);
        const char *end = strstr(text, "\r\n\r\n");
        if (strncmp(text, "HTTP/1.", SMALLER(in->size, strlen("HTTP/1."))) != 0 ||
            (!end && in->size > HEAD_MAX))
            return -ENOMSG;
        if (end) {
            buffer_append(head, text, (size_t)(end - text));
            int status = (int)strtol(text + strcspn(text, " "), NULL, 10);
            buffer_consume(in, (size_t)(end - text) + 4);
            return LARGER(status, 0);
        }
        if (result < 0)
            return result == -ECONNRESET || result == -ETIMEDOUT ? -ENOMSG : result;
    }
    return -ENOMSG;
}

static const char *authority_of(const struct broker_url *url, bool with_port, char authority[AUTHORITY_MAX])
{
    int length = snprintf(authority, AUTHORITY_MAX, strchr(url->host, ':') ? "[%.*s]" : "%.*s",
                          (int)strcspn(url->host, "%"), url->host);
    if (with_port)
        snprintf(authority + length, AUTHORITY_MAX - (size_t)length, ":%u", url->port);
    return authority;
}

static int open_tunnel(struct broker_stream *stream, struct connection *connection, struct route *route,
                       const char *proxy_url, struct error *error)
{
    struct url proxy;
    CLEANUP(freep) char *copy = strdup(proxy_url);
    if (!copy || url_split_proxy(copy, &proxy))
        return error_set(error, -EINVAL,
                         "the proxy in the environment is not like http://proxy.example:3128");
    route->proxy.host = proxy.host;
    route->proxy.port = proxy.port;
    struct error cause;
    stream->fd = tcp_connect(connection, &route->proxy, &cause);
    route->proxy.host = NULL;
    if (stream->fd < 0)
        return error_set(error, stream->fd, "the proxy %s, port %u, cannot be reached: %.*s", proxy.host,
                         proxy.port, (int)strcspn(cause.message, ";"), cause.message);

    char authority[AUTHORITY_MAX];
    CLEANUP(buffer_done) struct buffer head = { 0 };
    http_proxy_write_request(authority_of(route->url, true, authority), proxy.username, proxy.password,
                             &stream->out);
    int status = ask_http(stream, connection, &head, error);
    if (status < 0)
        return error_set(error, -EPROTO, "the proxy %s, port %u, gives no HTTP reply", proxy.host,
                         proxy.port);
    if (status / 100 != 2)
        return error_set(error, -EPROTO, "the proxy %s, port %u, answers with status %d: %s", proxy.host,
                         proxy.port, status,
                         status == 407  ? "it wants a user name and password in its URL"
                         : status < 500 ? "it allows no tunnel to that host and port"
                                        : "it cannot reach the broker");
    return 0;
}

/* A proxy from the environment may be meant for other things, so the direct way is tried after it. */
static int open_socket(struct broker_stream *stream, struct connection *connection, struct route *route,
                       struct error *error)
{
    if (connection->config.proxy)
        return open_tunnel(stream, connection, route, connection->config.proxy, error);
    const char *proxy = route->avoids_proxy ? NULL : http_proxy_from_environment(route->url);
    struct error through_proxy;
    if (proxy && open_tunnel(stream, connection, route, proxy, &through_proxy) == 0)
        return 0;
    stream_close(stream);
    route->avoids_proxy = true;
    route->broker.host = route->url->host;
    route->broker.port = route->url->port;
    struct error direct;
    stream->fd = tcp_connect(connection, &route->broker, &direct);
    if (stream->fd >= 0)
        return 0;
    return error_set(error, stream->fd, "%s%s%s", proxy ? through_proxy.message : "",
                     proxy ? "; and without the proxy: " : "", direct.message);
}

static int open_websocket(struct broker_stream *stream, struct connection *connection,
                          const struct broker_url *url, struct error *error)
{
    char authority[AUTHORITY_MAX];
    CLEANUP(buffer_done) struct buffer head = { 0 };
    websocket_write_request(&stream->websocket,
                            authority_of(url, url->port != (url->tls ? 443 : 80), authority), url->path,
                            &stream->out);
    int status = ask_http(stream, connection, &head, error);
    if (status == -ENOMSG)
        return error_set(
            error, status,
            "the port is open, but no WebSocket reply came; check the port, and whether it wants %s",
            url->tls ? "mqtts://" : "wss:// or mqtt://");
    if (status < 0)
        return status;
    if (status != 101)
        return error_set(
            error, -EPROTO, "a web server answers with HTTP status %d, and opens no WebSocket; %s", status,
            status >= 500 ? "it may be a proxy that cannot reach the broker"
                          : "check the URL's path and port, and that a proxy passes on `Upgrade`");
    if (!websocket_is_accepted(&stream->websocket, buffer_text(&head)))
        return error_set(error, -EPROTO, "its WebSocket handshake is wrong; check any proxy on the way");
    stream->framed = true;
    stream->frames_in = stream->in;
    stream->in = (struct buffer){ 0 };
    return 0;
}

int stream_open(struct broker_stream *stream, struct connection *connection, struct route *route,
                struct error *error)
{
    *stream = (struct broker_stream){ .fd = -1 };
    int result = open_socket(stream, connection, route, error);
    if (result == 0 && route->url->tls)
        result = tls_connect(connection, route->url, stream->fd, &stream->tls, error);
    if (result == 0 && route->url->path)
        result = open_websocket(stream, connection, route->url, error);
    return result;
}

void stream_trim(struct broker_stream *stream)
{
    struct buffer *buffers[] = { &stream->in, &stream->out, &stream->frames_in, &stream->frames_out };
    for (size_t i = 0; i < LENGTH_OF(buffers); i++)
        if (buffers[i]->size == 0 && buffers[i]->capacity > 2 * READ_SIZE)
            buffer_done(buffers[i]);
}

void stream_close(struct broker_stream *stream)
{
    if (stream->tls)
        tls_free(stream->tls);
    closep(&stream->fd);
    buffer_done(&stream->in);
    buffer_done(&stream->out);
    buffer_done(&stream->frames_in);
    buffer_done(&stream->frames_out);
    *stream = (struct broker_stream){ .fd = -1 };
}
